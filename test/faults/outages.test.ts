import { join } from 'node:path';
import { createRepository, type EntityManager } from 'perdure';
import { startChild } from '../support/child.js';
import { describeServers, type OwnDatabase } from '../support/describe-servers.js';
import { eventually, gate } from '../support/index.js';
import {
  AFTER,
  BEFORE,
  entities,
  expectNoLeak,
  expectRecovery,
  failureOf,
  Item,
  Label,
  rearrange,
  Shelf,
  stock,
  stored,
} from './shop.js';

const service = join(__dirname, 'service.ts');
const flushed = (em: EntityManager) => rearrange(em).then(() => em.flush());

describeServers('a service in trouble', { entities }, (db) => {
  beforeEach(() => stock(db));

  it('refuses the callers of a drained pool, and serves the next once it is free', async () => {
    const orm = await db.openOrm({ pool: { max: 1, acquireTimeoutMs: 2000 } });
    const [holding, done] = [gate(), gate()];
    const holder = orm.transaction(() => (holding.open(), done.opened));
    await holding.opened;
    const errors = await Promise.all([
      ...Array.from({ length: 20 }, () => failureOf(orm.transaction(rearrange))),
      failureOf(orm.transaction(rearrange, { timeoutMs: 20 })),
    ]);
    expect(errors.map((error) => error.code)).toEqual([...Array(20).fill('CONNECTION'), 'TRANSACTION']);

    // This one is given up while it waits, and gets the connection afterwards.
    await expect(orm.transaction(rearrange, { timeoutMs: 20 })).rejects.toMatchObject({ code: 'TRANSACTION' });
    done.open();
    await holder;
    await expectRecovery(db, orm);
  });

  it('sends no statement after its signal', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    for (let writes = 1; writes <= 6; writes++) {
      const controller = new AbortController();
      const sent: string[] = [];
      const stop = orm.onQuery(({ sql }) => {
        if (/^(insert|update|delete|commit)/.test(sql) && sent.push(sql) === writes) controller.abort('enough');
      });
      const error = await failureOf(orm.transaction(rearrange, { signal: controller.signal }));
      stop();
      expect([error.code, error.cause, sent.length]).toEqual(['TRANSACTION', 'enough', writes]);
    }
    await expectRecovery(db, orm);
  });

  it('closes only after its running and waiting transactions, and takes no new one', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const [begun, done] = [gate(), gate()];
    const running = orm.transaction(async (em) => {
      begun.open();
      await done.opened;
      await rearrange(em);
    });
    await begun.opened;
    const waiting = createRepository(orm, Label).save(new Label('waited'));
    const closing = orm.close();
    await expect(orm.transaction(rearrange)).rejects.toMatchObject({ code: 'CONNECTION' });
    done.open();
    await closing;
    expect(await stored(db)).toEqual([...AFTER, 'label waited'].sort());
    await Promise.all([running, waiting]);
  });

  it('exits by itself once it is closed', async () => {
    expect(await startChild(service, { url: db.url }).ended).toBe(0);
    expect(await stored(db)).toEqual(AFTER);
  });

  if (db.name !== 'mysql') deferredConstraint(db);
  if (db.name === 'sqlite') return killedProcess(db);
  lockWaits(db);
  restarts(db);
});

function deferredConstraint(db: OwnDatabase) {
  it('gets the error of a deferred constraint from COMMIT, with memory rolled back', async () => {
    await db.sql('create table tally (item_id int references item (id) deferrable initially deferred)');
    await db.sql('insert into tally values (-1)');
    const orm = await db.openOrm({ pool: { max: 1 } });
    let shelf!: Shelf;
    const error = await failureOf(orm.transaction(async (em) => ((shelf = await rearrange(em)), em.flush())));
    await db.sql('drop table tally');
    expect([error.code, shelf.id]).toEqual(['FOREIGN_KEY_VIOLATION', undefined]);
    await expectRecovery(db, orm);
  });
}

function killedProcess(db: OwnDatabase) {
  it('has all or nothing of a flush in which its process is killed', async () => {
    const orm = await db.openOrm();
    let writes = 0;
    const stop = orm.onQuery(({ sql }) => /^(insert|update|delete)/.test(sql) && writes++);
    await orm.transaction(rearrange);
    stop();
    await orm.close();

    for (const dieAfter of [Math.ceil(writes / 2), writes, writes + 1]) {
      await stock(db);
      expect(await startChild(service, { url: db.url, dieAfter }).ended).toBe('SIGKILL');
      expect(await db.sql('pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);
      if (dieAfter > writes) expect(await stored(db)).toEqual(AFTER);
      else await expectRecovery(db, await db.openOrm());
    }
  });
}

function lockWaits(db: OwnDatabase) {
  const waiters =
    db.name === 'postgres'
      ? `select 1 from pg_stat_activity where wait_event_type = 'Lock'`
      : `select 1 from information_schema.processlist where info like 'update%'`;
  const expectWaiters = (count: number) => eventually(async () => expect(await db.sql(waiters)).toHaveLength(count));

  it.each(['signal', 'timeoutMs'])('has a statement that waits for a lock stopped on the server by %s', async (how) => {
    const [orm, other] = [await db.openOrm({ pool: { max: 1 } }), await db.openOrm()];
    const [locked, done] = [gate(), gate()];
    const holder = other.transaction((em) =>
      em.find(Shelf, -1, { lock: 'read' }).then(() => (locked.open(), done.opened)),
    );
    await locked.opened;
    const controller = new AbortController();
    const options = how === 'signal' ? { signal: controller.signal } : { timeoutMs: 1000 };
    const outcome = failureOf(orm.transaction(rearrange, options));
    try {
      if (how === 'signal') await expectWaiters(1).then(() => controller.abort());
      expect(await outcome).toMatchObject({ code: 'TRANSACTION', message: expect.stringContaining(how) });
      // The lock is still held, so only a cancellation can have ended the wait.
      expect(await db.sql(waiters)).toEqual([]);
    } finally {
      done.open();
    }
    await holder;
    await expectRecovery(db, orm);
  });

  it('loses all of the victim of a deadlock, and nothing of the other', async () => {
    const orm = await db.openOrm({ pool: { max: 2 } });
    const gates = [gate(), gate()];
    const errors = await Promise.all(
      gates.map(({ open }, index) =>
        failureOf(
          orm.transaction(async (em) => {
            em.persist(new Label(`by ${index}`));
            (await em.find(Item, -1 - index))!.name = `by ${index}`;
            await em.flush();
            open();
            await gates[1 - index]!.opened;
            (await em.find(Item, -2 + index))!.name = `by ${index}`;
          }),
        ),
      ),
    );
    const winner = errors.indexOf(undefined);
    expect(errors[1 - winner]).toMatchObject({ code: 'DEADLOCK' });
    const item = `item by ${winner} on old`;
    expect(await stored(db)).toEqual([item, item, `label by ${winner}`, ...BEFORE.slice(2)]);
    await expectNoLeak(orm);
    await stock(db);
    await expectRecovery(db, orm);
  });
}

function restarts(db: OwnDatabase) {
  it.each([false, true])('outlives a restart of the server (a crash: %s)', async (crash) => {
    const orm = await db.openOrm({ pool: { max: 3 } });
    const labels = createRepository(orm, Label);
    await Promise.all(['a', 'b', 'c'].map((id) => labels.save(new Label(id))));

    const error = await failureOf(orm.transaction((em) => flushed(em).then(() => db.server.halt({ crash }))));
    expect(['CONNECTION', 'COMMIT_UNKNOWN']).toContain(error.code);
    await expect(labels.count({})).rejects.toMatchObject({ code: 'CONNECTION' });
    await expect(orm.transaction(rearrange)).rejects.toMatchObject({ code: 'CONNECTION' });

    await db.server.restart();
    await db.reconnect();
    expect(await labels.deleteWhere((label) => label.id.ne('stale'))).toBe(3);
    await expectRecovery(db, orm);
  });
}
