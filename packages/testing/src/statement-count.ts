import { AssertionError } from 'node:assert';
import { ConfigurationError } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';

const TRANSACTION_CONTROL = /^\s*(begin|(start|set)\s+transaction|commit|rollback|savepoint|release)\b/i;
const MAX_LISTED = 20;
const MAX_TEXT = 300;

/**
 * Runs the block, and fails unless the ORM sent that many statements meanwhile. Transaction control does not count.
 * Gives the block's result.
 *
 * @example
 * ```ts
 * const all = await assertStatementCount(orm, 2, () => authors.findAll({}, { load: ['books'] }));
 * await assertStatementCount(orm, { max: 3 }, () => fetch(url));
 * ```
 */
export async function assertStatementCount<Result>(
  orm: Orm,
  expected: number | { readonly max: number },
  block: () => Result,
): Promise<Awaited<Result>> {
  runtimeOf(orm);
  const isExact = typeof expected === 'number';
  const limit = isExact ? expected : Number((expected as { max?: number } | undefined)?.max);
  if (!Number.isInteger(limit) || limit < 0 || typeof block !== 'function')
    throw new ConfigurationError('assertStatementCount takes the ORM, a whole number or { max }, and a function.');

  const sent: string[] = [];
  const stop = orm.onQuery(({ sql }) => TRANSACTION_CONTROL.test(sql) || sent.push(sql));
  let result: Awaited<Result>;
  try {
    result = await block();
  } finally {
    stop();
  }
  if (isExact ? sent.length === limit : sent.length <= limit) return result;
  const wanted = `${isExact ? '' : 'at most '}${limit} statement${limit === 1 ? '' : 's'}`;
  throw new AssertionError({
    message: [`Expected ${wanted}, but the ORM sent ${sent.length}.`, ...listed(sent)].join('\n'),
  });
}

/** Repeats share a line, which is how a query in a loop shows. */
function listed(statements: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const sql of statements) counts.set(sql, (counts.get(sql) ?? 0) + 1);
  const lines = [...counts].map(
    ([sql, count]) => `  ${count} x ${sql.length > MAX_TEXT ? `${sql.slice(0, MAX_TEXT)}...` : sql}`,
  );
  return lines.length > MAX_LISTED
    ? [...lines.slice(0, MAX_LISTED), `  and ${lines.length - MAX_LISTED} others`]
    : lines;
}
