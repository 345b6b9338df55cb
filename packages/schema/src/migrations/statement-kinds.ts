import type { SqlSyntax } from '@perdure/core/internal';
import { is, tokenize } from '../sql/tokens.js';

export type StatementKind = 'transaction' | 'query' | 'rows' | 'other';

/** Only the start of a long statement is looked at. */
const LOOKED_AT = 2000;

/** By its first word. `rows` writes rows; `other` is DDL, or anything that is not known. */
export function kindOf(sql: string, syntax: SqlSyntax): StatementKind {
  const tokens = tokenize(sql.slice(0, LOOKED_AT), syntax).filter((token) => !is(token, '('));
  const [first, second] = tokens;
  if (is(first, 'begin', 'start', 'commit', 'rollback', 'savepoint', 'release') || is(second, 'transaction')) {
    return 'transaction';
  }
  if (is(first, 'pragma')) return tokens.some((token) => is(token, '=')) ? 'other' : 'query';
  if (is(first, 'with')) return tokens.some((token) => is(token, 'insert', 'update', 'delete')) ? 'rows' : 'query';
  if (is(first, 'select', 'show')) return 'query';
  return is(first, 'insert', 'update', 'delete', 'replace') ? 'rows' : 'other';
}
