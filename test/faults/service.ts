// A process of the fault tests: a small service that is shut down or killed while it writes.
import { createOrm, createRepository } from 'perdure';
import { entities, Item, rearrange, Shelf } from './shop-model.js';

const { url, dieAfter } = JSON.parse(process.argv[2]!) as { url: string; dieAfter?: number };

/** Dies once it has sent so many writes. */
async function crash(writes: number): Promise<void> {
  const orm = await createOrm({ url, entities });
  // With so small a cache, uncommitted pages reach the file.
  await orm.knex.raw('pragma cache_size = 1');
  let sent = 0;
  orm.onQuery(({ sql }) => {
    if (/^(insert|update|delete|commit)/.test(sql) && ++sent === writes) process.kill(process.pid, 'SIGKILL');
  });
  await orm.transaction(rearrange);
}

/** Closes with everything still going that could keep a process alive. It never calls `process.exit`. */
async function shutDown(): Promise<void> {
  const orm = await createOrm({ url, entities, pool: { min: 2, idleTimeoutMs: 3_600_000 } });
  await createRepository(orm, Item).stream({}, { chunkSize: 1 }).next();
  await orm.createEntityManager().find(Shelf, -1);
  const running = orm.transaction(rearrange, { timeoutMs: 3_600_000 });
  await orm.close();
  await running;
}

void (dieAfter === undefined ? shutDown() : crash(dieAfter));
