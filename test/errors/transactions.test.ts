import { createRepository, DeadlockError, defineEntity, LockTimeoutError, SerializationError, t } from 'perdure';
import { gate } from '../connection/model.js';
import { withUserKnex } from '../connection/user-knex.js';
import { describeDatabases } from '../support/index.js';
import { failureOf } from './model.js';

class Counter {
  value = 0;
  constructor(public id: number) {}
}

const counter = defineEntity(Counter, { fields: { id: t.int().id(), value: t.int() } });

describeDatabases('a transaction', { entities: [counter] }, (db) => {
  const values = async () => (await db.sql('select "value" from "counter" order by "id"')).map(({ value }) => value);
  const set = (id: number, value: number) => createRepository(db.orm, Counter).updateWhere({ id }, { value });
  beforeEach(() => db.sql('insert into "counter" ("id", "value") values (1, 0), (2, 0), (3, 0)'));

  it.each([undefined, 'read committed', 'repeatable read', 'serializable'] as const)(
    'that is read-only (%s) cannot write by any route, and leaves its connection writable',
    async (isolation) => {
      const orm = await db.openOrm({ pool: { max: 1 } });
      const write = () => orm.withKnex((knex) => knex('counter').update({ value: 1 }));
      const error = await failureOf(orm.transaction(write, { readOnly: true, isolation }));
      expect(error).toMatchObject({ code: 'TRANSACTION', message: expect.stringContaining('read-only') });
      expect(await values()).toEqual([0, 0, 0]);
      expect(await write()).toBe(3);
    },
  );

  if (db.name === 'sqlite') {
    it('gives up on a file that another writer keeps locked', async () => {
      await withUserKnex(db, { pool: { min: 1, max: 1 } }, async (knex) => {
        await knex.raw('pragma busy_timeout = 20');
        const other = await db.openOrm({ knex });
        expect(await db.orm.transaction(() => failureOf(other.transaction(() => 1)))).toBeInstanceOf(LockTimeoutError);
      });
    });
    return;
  }

  it('gets LockTimeoutError under noWait', async () => {
    const lock = (noWait: boolean) => createRepository(db.orm, Counter).findAll({ id: 1 }, { lock: 'write', noWait });
    await db.orm.transaction(async () => {
      await lock(false);
      const error = await failureOf(db.orm.transaction(() => lock(true), { propagation: 'requires-new' }));
      expect(error).toBeInstanceOf(LockTimeoutError);
    });
  });

  it('that swallows a deadlock still fails, and nothing after it is stored', async () => {
    const gates = [gate(), gate()];
    const swallowed: unknown[] = [];
    const outcomes = await Promise.allSettled(
      [1, 2].map((id) =>
        db.orm.transaction(async () => {
          await set(id, id);
          gates[id - 1]!.open();
          await gates[2 - id]!.opened;
          await set(3 - id, id).catch(async (error) => {
            swallowed.push(error);
            await set(3, 99).catch(() => undefined);
          });
        }),
      ),
    );
    expect(swallowed).toEqual([expect.any(DeadlockError)]);
    const winner = outcomes.findIndex(({ status }) => status === 'fulfilled') + 1;
    expect(outcomes[2 - winner]!.status).toBe('rejected');
    expect(await values()).toEqual([winner, winner, 0]);
  });

  it('under repeatable read does not overwrite a change that it never saw', async () => {
    // Older MariaDB servers and MySQL cannot be told to check, as docs/databases.md says.
    const checks =
      db.name === 'postgres' || (await db.sql("show variables like 'innodb_snapshot_isolation'")).length > 0;
    const outcome = await db.orm
      .transaction(
        async (em) => {
          const read = (await em.find(Counter, 1))!;
          await db.sql('update "counter" set "value" = 5 where "id" = 1');
          read.value++;
        },
        { isolation: 'repeatable read' },
      )
      .catch((error) => error);
    expect([outcome, await values()]).toEqual(
      checks ? [expect.any(SerializationError), [5, 0, 0]] : [undefined, [1, 0, 0]],
    );
  });

  it('that times out stops its statement on the server, and frees its connection', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const sleep = db.name === 'postgres' ? 'select pg_sleep(300)' : 'select sleep(300)';
    const error = await failureOf(orm.transaction(() => orm.withKnex((knex) => knex.raw(sleep)), { timeoutMs: 200 }));
    expect(error).toMatchObject({ code: 'TRANSACTION' });

    const running =
      db.name === 'postgres'
        ? `pg_stat_activity where state = 'active' and query`
        : 'information_schema.processlist where info';
    expect(await db.sql(`select 1 from ${running} = ?`, [sleep])).toEqual([]);
    expect(await createRepository(orm, Counter).count({})).toBe(3);
  });
});

class Ticket {
  constructor(
    public id: number,
    public counter: Counter,
  ) {}
}

const ticket = defineEntity(Ticket, { fields: { id: t.int().id(), counter: t.manyToOne(() => Counter).deferrable() } });

describeDatabases('a commit that fails', { entities: [counter, ticket], only: ['postgres', 'sqlite'] }, (db) => {
  it('rejects, and leaves its connection ready for the next transaction', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const error = await failureOf(orm.transaction((em) => em.persist(new Ticket(1, em.getReference(Counter, 1)))));
    expect(error).toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });

    await orm.transaction((em) => em.persist(new Counter(1)));
    expect(await db.sql('select * from "ticket"')).toEqual([]);
  });

  if (db.name !== 'postgres') return;

  it('because the connection is lost has an unknown outcome, and is not tried again', async () => {
    await db.sql(
      'create function cut() returns trigger language plpgsql as $$ begin perform pg_terminate_backend(pg_backend_pid()); return null; end $$',
    );
    await db.sql(
      'create constraint trigger cut after insert on "counter" initially deferred for each row execute function cut()',
    );
    let runs = 0;
    const error = await failureOf(db.orm.transaction((em) => em.persist(new Counter(++runs)), { retries: 3 }));
    expect(error).toMatchObject({ code: 'COMMIT_UNKNOWN', cause: { code: 'CONNECTION' } });
    expect(runs).toBe(1);
  });
});
