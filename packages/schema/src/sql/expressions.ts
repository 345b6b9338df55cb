import type { SqlSyntax } from '@perdure/core/internal';
import { is, isIdentifier, textOf, tokenize, withoutOuterParentheses, type Token } from './tokens.js';

// What can be told about an expression from its tokens alone.

/** Those of `names` that the SQL mentions. It may list one that is there only as a keyword. */
export function columnsNamedIn(sql: string, names: readonly string[], syntax: SqlSyntax): string[] {
  const words = tokenize(sql, syntax).filter(isIdentifier);
  const mentioned = new Set(words.map(({ text }) => text.toLowerCase()));
  return names.filter((name) => mentioned.has(name.toLowerCase()));
}

/** Equal for texts that differ only in spaces, comments, quotes around names, the case of words and outer parentheses. */
export function spelling(sql: string, syntax: SqlSyntax): string {
  const tokens = withoutOuterParentheses(tokenize(sql, syntax).filter((token) => !is(token, ';')));
  const parts = tokens.map(({ kind, text }) => {
    if (kind === 'string' || kind === 'bytes') return `${kind}${JSON.stringify(text)}`;
    return text.toLowerCase();
  });
  return parts.join(' ').replace(/\b(?:now|current_timestamp) \( (?:\d )?\)/g, 'current_timestamp');
}

export function bare(sql: string, syntax: SqlSyntax): string {
  return textOf(sql, withoutOuterParentheses(tokenize(sql, syntax)));
}

/** Renames the columns inside the parentheses of a constraint. */
export function withColumnsRenamed(sql: string, rename: (name: string) => string, syntax: SqlSyntax): string {
  const tokens = tokenize(sql, syntax);
  let result = sql;
  for (const token of tokens.slice(tokens.findIndex((each) => is(each, '('))).toReversed()) {
    if (!isIdentifier(token) || rename(token.text) === token.text) continue;
    result = result.slice(0, token.start) + syntax.quoteIdentifier(rename(token.text)) + result.slice(token.end);
  }
  return result;
}

const TYPE_WORDS = ['varying', 'precision', 'with', 'without', 'time', 'zone', '[', ']'];

/** Without the casts that PostgreSQL adds, and without any parentheses. */
function plainTokens(sql: string, syntax: SqlSyntax): Token[] {
  const tokens = tokenize(sql, syntax);
  const kept: Token[] = [];
  for (let position = 0; position < tokens.length; position++) {
    if (is(tokens[position], '::')) {
      for (position++; is(tokens[position + 1], '.', ...TYPE_WORDS);) {
        position += is(tokens[position + 1], '.') ? 2 : 1;
      }
    } else if (!is(tokens[position], '(', ')')) {
      kept.push(tokens[position]!);
    }
  }
  return kept;
}

/** The value of a literal as text, bytes in hexadecimal. Undefined for any other expression. */
export function constantOf(sql: string, syntax: SqlSyntax): string | undefined {
  const tokens = plainTokens(sql, syntax);
  const [first, second] = tokens;
  if (tokens.length === 2) {
    if (is(first, '-', '+') && second!.kind === 'number') return (is(first, '-') ? '-' : '') + second!.text;
    // MySQL's bit values.
    return is(first, 'b') && second!.kind === 'string' ? String(parseInt(second!.text, 2)) : undefined;
  }
  if (!first || tokens.length > 1 || first.kind === 'symbol') return undefined;
  if (is(first, 'true', 'false')) return is(first, 'true') ? '1' : '0';
  // SQLite reads a default in double quotes as text.
  return first.kind === 'word' ? undefined : first.text;
}

export interface Membership {
  readonly column: string;
  readonly values: readonly string[];
}

/** For a condition that keeps one column to a list of texts, in any database's spelling of `in`. */
export function membershipOf(condition: string, syntax: SqlSyntax): Membership | undefined {
  const [column, operator, ...rest] = plainTokens(condition, syntax);
  if (!isIdentifier(column) || !is(operator, 'in', '=')) return undefined;
  const isArray = is(rest[0], 'any') && is(rest[1], 'array');
  const list = isArray ? rest.slice(2).filter((token) => !is(token, '[', ']')) : rest;
  const isList = list.every((token, index) => (index % 2 === 0 ? token.kind === 'string' : is(token, ',')));
  if (!isList || list.length === 0) return undefined;
  return {
    column: column.text,
    values: [...new Set(list.filter((_, index) => index % 2 === 0).map(({ text }) => text))],
  };
}
