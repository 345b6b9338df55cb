import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createRepository, type Orm } from 'perdure';
import { describeDatabases, eventually } from '../support/index.js';
import { entities, gate, Item, storedNames } from './model.js';

const waitsForEver = { code: 'TRANSACTION', message: expect.stringContaining('for ever') };

describeDatabases('the pool', { entities }, (db) => {
  it('refuses at once a second connection where the transaction holds the only one', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    await orm.transaction(async (em) => {
      await expect(orm.transaction(() => 1, { propagation: 'requires-new' })).rejects.toMatchObject(waitsForEver);
      await expect(orm.knex('item')).rejects.toMatchObject(waitsForEver);
      const outside = orm.transaction(() => createRepository(orm, Item).count({}), { propagation: 'not-supported' });
      await expect(outside).rejects.toMatchObject(waitsForEver);
      em.persist(new Item('saved'));
    });
    expect(await storedNames(db)).toEqual(['saved']);
  });

  it('lets transactions that are not inside one another wait their turn', async () => {
    const items = createRepository(await db.openOrm({ pool: { max: 1 } }), Item);
    await Promise.all(['a', 'b', 'c'].map((name) => items.save(new Item(name))));
    expect(await storedNames(db)).toEqual(['a', 'b', 'c']);
  });

  it('serves those who wait while a loop of calls would keep the only connection', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    await items.count({});
    const writing = orm.knex('item').insert({ name: 'waited', count: 0, version: 1 }).then();
    let calls = 1;
    while ((await items.count({})) === 0 && calls < 100) calls++;
    await writing;
    expect(calls).toBeLessThan(100);
  });

  it('serves one who began to wait while the only connection was in use', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    const [begun, done] = [gate(), gate()];
    const loop = (async () => {
      await orm.transaction(() => (begun.open(), done.opened));
      return items.count({});
    })();
    await begun.opened;
    const writing = orm.knex('item').insert({ name: 'waited', count: 0, version: 1 }).then();
    await eventually(() => expect(orm.knex.client.pool.numPendingAcquires()).toBe(1));
    done.open();
    expect(await loop).toBe(1);
    await writing;
  });

  it('rolls back a transaction that a query on orm.knex left open, and warns', async () => {
    const warnings: string[] = [];
    const orm = await db.openOrm({ pool: { max: 1 }, onWarning: (message) => warnings.push(message) });
    await orm.knex.raw('begin');
    await orm.knex('item').insert({ name: 'abandoned', version: 1, count: 0 });
    await createRepository(orm, Item).save(new Item('saved'));
    expect(await storedNames(db)).toEqual(['saved']);
    expect(warnings).toEqual([expect.stringContaining('left a transaction open')]);
  });

  it('gives up on a connection that does not become free', async () => {
    const orm = await db.openOrm({ pool: { max: 1, acquireTimeoutMs: 500 } });
    const [holding, done] = [gate(), gate()];
    const holder = orm.transaction(() => (holding.open(), done.opened));
    await holding.opened;
    const error = await createRepository(orm, Item)
      .count({})
      .catch((thrown) => thrown);
    done.open();
    await holder;
    expect(error).toMatchObject({ code: 'CONNECTION', message: expect.stringContaining('pool.max') });
  });
});

describeDatabases('the pool of a server', { entities, only: ['postgres', 'mysql'] }, (db) => {
  async function killSessionOf(orm: Orm) {
    const ownId = db.name === 'postgres' ? 'pg_backend_pid()' : 'connection_id()';
    const [{ id }] = await orm.withKnex((knex) => knex.select(knex.raw(`${ownId} as id`)));
    await db.sql(db.name === 'postgres' ? `select pg_terminate_backend(${id}, 5000)` : `kill ${id}`);
  }

  it('fails one transaction when all wait for a second connection, and lets the others finish', async () => {
    const orm = await db.openOrm({ pool: { max: 3 } });
    const gates = [gate(), gate(), gate()];
    const outcomes = await Promise.allSettled(
      gates.map(({ open }, index) =>
        orm.transaction(async () => {
          open();
          await Promise.all(gates.map(({ opened }) => opened));
          await orm.transaction((em) => em.persist(new Item(`item ${index}`)), { propagation: 'requires-new' });
        }),
      ),
    );
    expect(outcomes.filter(({ status }) => status === 'rejected')).toMatchObject([{ reason: waitsForEver }]);
    expect(await storedNames(db)).toHaveLength(2);
  });

  it('replaces a connection that died while it was idle', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    await killSessionOf(orm);
    await items.save(new Item('saved'));
    await killSessionOf(orm);
    expect(await items.count({})).toBe(1);
  });

  it('reports a connection lost in a transaction, stores nothing, and recovers', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const work = orm.transaction(async (em) => {
      em.persist(new Item('first'));
      await killSessionOf(orm);
      em.persist(new Item('second'));
    });
    await expect(work).rejects.toMatchObject({ code: 'CONNECTION' });
    await createRepository(orm, Item).save(new Item('later'));
    expect(await storedNames(db)).toEqual(['later']);
  });

  it("keeps the callback's own error when the rollback fails too", async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const work = orm.transaction(async () => {
      await killSessionOf(orm);
      throw new Error('the real reason');
    });
    await expect(work).rejects.toThrow('the real reason');
  });
});

describeDatabases('one file', { entities, only: ['sqlite'] }, (db) => {
  it('loses no write between two processes', async () => {
    await db.sql('insert into "owner" ("id", "name") values (1, \'0\')');
    const run = () =>
      promisify(execFile)(process.execPath, ['--import', 'tsx', join(__dirname, 'count-up.ts'), db.url], {
        cwd: join(__dirname, '../..'),
      });
    await Promise.all([run(), run()]);
    expect(await db.sql('select "name" from "owner" where "id" = 1')).toEqual([{ name: '200' }]);
  });

  it('lets a second ORM in the same process wait for the first', async () => {
    const other = createRepository(await db.openOrm(), Item);
    const holding = gate();
    const waiting = holding.opened.then(() => other.save(new Item('second')));
    await db.orm.transaction(async (em) => {
      em.persist(new Item('first'));
      holding.open();
      await new Promise((resolve) => setTimeout(resolve, 30));
    });
    await waiting;
    expect(await db.sql('select "name" from "item" order by "id"')).toEqual([{ name: 'first' }, { name: 'second' }]);
  });
});
