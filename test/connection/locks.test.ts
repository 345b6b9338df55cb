import { createRepository, defineEntity, t } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, gate, Item, Owner } from './model.js';

abstract class Account {
  id = 1;
}
class Savings extends Account {
  balance = 0;
}

const all = [
  ...entities,
  defineEntity(Account, { inheritance: 'joined', abstract: true, fields: { id: t.int().id() } }),
  defineEntity(Savings, { discriminatorValue: 'savings', fields: { balance: t.int() } }),
];

describeDatabases('a locking read', { entities: all, only: ['postgres', 'mysql'] }, (db) => {
  it('locks the rows it gives, and not those it filters by', async () => {
    await db.orm.transaction((em) => {
      em.persist(Object.assign(new Item('owned'), { owner: em.persist(new Owner(1)) }));
    });
    const other = await db.openOrm();
    await db.orm.transaction(async () => {
      const locked = await createRepository(db.orm, Item).findAll((item) => item.owner.name.eq('owner 1'), {
        lock: 'write',
        sort: ['owner.name'],
      });
      expect(locked).toHaveLength(1);
      await other.transaction(async () => {
        expect(await createRepository(other, Item).findAll({}, { lock: 'write', skipLocked: true })).toEqual([]);
        expect(await createRepository(other, Owner).findAll({}, { lock: 'write', noWait: true })).toHaveLength(1);
      });
    });
  });

  it.each([Account, Savings])('of %p sees what the last holder of the lock wrote to a subtype', async (Class) => {
    await db.orm.transaction((em) => em.persist(new Savings()));
    const deposit = (meanwhile?: () => Promise<void>) =>
      db.orm.transaction(async (em) => {
        const [account] = await createRepository(db.orm, Class as typeof Account).findAll({}, { lock: 'write' });
        (account as Savings).balance++;
        await em.flush();
        await meanwhile?.();
      });
    const waiters = {
      postgres: "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
      mysql:
        "select 1 from information_schema.processlist where db = database() and info like '%for update' and id <> connection_id()",
    }[db.name as 'postgres' | 'mysql'];

    const holding = gate();
    await Promise.all([
      holding.opened.then(() => deposit()),
      deposit(async () => {
        holding.open();
        for (let tries = 0; tries < 5000 && (await db.sql(waiters)).length === 0;) tries++;
      }),
    ]);
    expect(await db.sql('select "balance" from "savings"')).toEqual([{ balance: 2 }]);
  });
});
