import { MigrationError, sentenceOf } from '../errors.js';
import { unlessRefused } from '../sql/rows.js';
import type { Direction, MigrationRun } from './apply.js';
import type { Migration } from './files.js';
import type { Interceptor, Session } from './session.js';
import { kindOf } from './statement-kinds.js';

const NOTHING = 'select 1 from (select 1) as one where 1 = 0';

/**
 * Runs a migration's code, and notes its statements in place of sending them. Its queries are sent, as it may need
 * their answers, but where they cannot write.
 */
export async function rehearse(
  session: Session,
  name: string,
  migration: Migration,
  direction: Direction,
): Promise<MigrationRun> {
  const { engine, knex, run } = session;
  const statements: string[] = [];
  const asked = new Set<string>();
  let queue: Promise<unknown> = Promise.resolve();

  const answer: Interceptor = async (query, send) => {
    const kind = kindOf(query.sql, engine.syntax);
    const spelled = session.spell(query);
    if (kind !== 'transaction') statements.push(spelled);
    // Asked again, a query finds nothing, so that a loop which works rows off comes to an end.
    if (kind === 'query' && !asked.has(spelled)) {
      asked.add(spelled);
      await run('start transaction read only');
      const result = await unlessRefused(send({ ...query }));
      await run('rollback');
      if (result) return result;
    }
    return send({ ...query, sql: NOTHING, bindings: [], options: {} });
  };
  // One at a time, so that no query is sent after another's rollback.
  const intercept: Interceptor = (query, send) => (queue = queue.then(() => answer(query, send)));
  try {
    await session.intercepting(intercept, () => migration[direction](knex));
  } catch (cause) {
    throw new MigrationError(
      `The dry run of ${name} failed: ${sentenceOf(cause)} It may need what an earlier statement would have made.`,
      { cause, migration: name },
    );
  }
  return { name, statements };
}
