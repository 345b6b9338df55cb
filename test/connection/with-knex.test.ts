import type { Knex } from 'knex';
import { createRepository } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Item, storedNames } from './model.js';

const row = (name: string) => ({ name, version: 1, count: 0 });

describeDatabases('withKnex', { entities }, (db) => {
  it('flushes first, and runs in the transaction', async () => {
    const work = db.orm.transaction(async (em) => {
      em.persist(new Item('pending'));
      await db.orm.withKnex((knex) => knex('item').insert(row('raw')));
      expect(await db.orm.withKnex((knex) => knex('item').orderBy('name').pluck('name'))).toEqual(['pending', 'raw']);
      throw new Error('undo');
    });
    await expect(work).rejects.toThrow('undo');
    expect(await storedNames(db)).toEqual([]);
  });

  it('commits each statement outside a transaction, and can open one of its own', async () => {
    await db.orm.withKnex(async (knex) => {
      await knex('item').insert(row('first'));
      expect(await storedNames(db)).toEqual(['first']);
      await knex.transaction((trx) => trx('item').insert(row('second')));
      await knex.transaction((trx) => trx('item').insert([row('lost'), row('first')])).catch(() => undefined);
    });
    expect(await storedNames(db)).toEqual(['first', 'second']);
  });

  it('lends an instance that is of no use afterwards', async () => {
    const keep = async () =>
      (await db.orm.withKnex((knex): { knex: Knex } => ({ knex }))).knex('item').insert(row('late'));
    await expect(keep()).rejects.toMatchObject({ code: 'TRANSACTION' });
    await db.orm.transaction(() => expect(keep()).rejects.toMatchObject({ code: 'TRANSACTION' }));
    expect(await storedNames(db)).toEqual([]);
  });

  it('fails the transaction with a failed statement, even if that is caught', async () => {
    const work = db.orm.transaction(async (em) => {
      em.persist(new Item('taken'));
      const outcomes = await db.orm.withKnex((knex) =>
        Promise.allSettled([knex('item').insert(row('taken')), knex('item').insert(row('queued'))]),
      );
      expect(outcomes).toMatchObject([
        { reason: { code: 'UNIQUE_VIOLATION', entity: 'Item', property: 'name' } },
        { reason: { code: 'TRANSACTION' } },
      ]);
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION' });
    expect(await storedNames(db)).toEqual([]);
  });

  it("makes Knex's own transaction a savepoint, after which work goes on", async () => {
    await db.orm.transaction(() =>
      db.orm.withKnex(async (knex) => {
        await knex.batchInsert('item', [row('before')]);
        const failing = knex.transaction(async (trx) => {
          await trx('item').insert(row('undone'));
          await trx('item').insert(row('before'));
        });
        await expect(failing).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
        await knex('item').insert(row('after'));
      }),
    );
    expect(await storedNames(db)).toEqual(['after', 'before']);
  });

  it('does not go on once a statement has ended the transaction', async () => {
    const work = db.orm.transaction(async (em) => {
      await db.orm.withKnex((knex) => knex.raw('rollback')).catch(() => undefined);
      em.persist(new Item('on its own'));
    });
    await expect(work).rejects.toMatchObject({
      code: 'TRANSACTION',
      message: expect.stringContaining('ended the transaction'),
    });
    expect(await storedNames(db)).toEqual([]);
  });

  it('refuses a bare BEGIN outside a transaction, which the next statement would not be part of', async () => {
    await expect(db.orm.withKnex((knex) => knex.raw('begin'))).rejects.toMatchObject({ code: 'TRANSACTION' });
    await db.orm.withKnex((knex) => knex('item').insert(row('committed')));
    expect(await storedNames(db)).toEqual(['committed']);
  });

  it("takes turns with the ORM's own statements, so that none follows a failure", async () => {
    const sent = await db.capture(async () => {
      const work = db.orm.transaction(() =>
        db.orm.withKnex((knex) => {
          const counted = new Promise((resolve) => knex.once('query', resolve)).then(() =>
            createRepository(db.orm, Item).count({}),
          );
          return Promise.allSettled([knex('missing'), counted]);
        }),
      );
      await expect(work).rejects.toMatchObject({ code: 'TRANSACTION' });
    });
    expect(sent).toHaveLength(1);
  });

  // On PostgreSQL, Knex's streams need a package that Perdure does not.
  if (db.name === 'postgres') return;

  it('streams inside the transaction, which can then commit', async () => {
    await db.orm.transaction(async (em) => {
      for (const name of ['a', 'b']) em.persist(new Item(name));
      const names = await db.orm.withKnex(async (knex) =>
        (await knex('item').orderBy('name').stream().toArray()).map(({ name }) => name),
      );
      expect(names).toEqual(['a', 'b']);
      await db.orm.withKnex(async (knex) => {
        for await (const _row of knex('item').stream()) break;
        expect(await knex('item').pluck('name')).toHaveLength(2);
      });
      em.persist(new Item('c'));
    });
    expect(await storedNames(db)).toEqual(['a', 'b', 'c']);
  });
});
