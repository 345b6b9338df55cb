import { setTimeout as sleep } from 'node:timers/promises';
import type { Location } from './options.js';
import type { Session } from './session.js';

const PAUSE_MS = 100;

/**
 * Waits until no other deployer is at work. Knex's own lock is a row, so it cannot guard the making of its table, it
 * fails rather than wait, and it outlives a process that is killed. This one is the server's.
 */
export async function withLock<Result>(
  { engine: { migrations }, run }: Session,
  { table }: Location,
  work: () => Promise<Result>,
): Promise<Result> {
  while (!(await migrations.tryLock(run, table))) await sleep(PAUSE_MS);
  try {
    return await work();
  } finally {
    // It fails only on a lost connection, and then the lock is gone too.
    await migrations.unlock(run, table).catch(() => undefined);
  }
}
