import { DatabaseError } from '@perdure/core';
import type { Ddl } from '@perdure/knex/internal';
import type { RunSql } from '../sql/rows.js';
import type { Statement } from './statements.js';

/** The failure that is being reported matters more than one in clearing up after it. */
async function attempt(work: Promise<unknown>): Promise<void> {
  await work.catch(() => undefined);
}

/** On a failure, takes back the statements that ran: by a rollback, or else by their own `undo`. */
export async function runStatements(
  run: RunSql,
  ddl: Ddl,
  statements: readonly Statement[],
  advice: string,
): Promise<void> {
  if (ddl.transactional) await run('begin');
  const undos: string[] = [];
  for (const { sql, purpose, undo } of statements) {
    try {
      await run(sql);
    } catch (error) {
      await attempt(ddl.transactional ? run('rollback') : runUndos(run, ddl, undos));
      throw explained(error, purpose, advice);
    }
    if (undo !== undefined) undos.unshift(undo);
  }
  if (ddl.transactional) await run('commit');
}

async function runUndos(run: RunSql, ddl: Ddl, undos: readonly string[]): Promise<void> {
  if (undos.length === 0) return;
  await withoutForeignKeyChecks(run, ddl, async () => {
    for (const sql of undos) await run(sql);
  });
}

export async function withoutForeignKeyChecks(
  run: RunSql,
  { foreignKeyChecks }: Ddl,
  work: () => Promise<void>,
): Promise<void> {
  if (!foreignKeyChecks) return work();
  await run(foreignKeyChecks.off);
  try {
    await work();
  } finally {
    await run(foreignKeyChecks.on);
  }
}

/** Errors of a more exact kind, such as a lost connection, keep it. */
function explained(error: unknown, purpose: string, advice: string): unknown {
  if (!(error instanceof DatabaseError) || error.code !== 'DATABASE') return error;
  return new DatabaseError(`Could not ${purpose}: ${error.message.replace(/\.$/, '')}. ${advice}`, { cause: error });
}
