import { once } from 'node:events';
import { createServer } from 'node:http';
import { ConfigurationError, createRepository, nativeQuery, TransactionError, UniqueViolationError } from 'perdure';
import { assertStatementCount, beginTestTransaction } from 'perdure/testing';
import { Author, authorOf, Book, entities } from '../observability/model.js';
import { describeDatabases } from '../support/index.js';

const failure = new Error('Give up');

describeDatabases('a test transaction', { entities }, (db) => {
  let transaction, authors;
  beforeEach(async () => {
    authors = createRepository(db.orm, Author, { queries: { each: nativeQuery('select * from author').stream() } });
    transaction = await beginTestTransaction(db.orm, { waitMs: 30_000 });
  });
  afterEach(async () => {
    await transaction.rollback();
    expect(await db.sql('select name from author')).toEqual([]);
  });
  const add = (name) => authors.saveAndFlush(new Author(name));
  const names = async () => (await db.orm.withKnex((knex) => knex('author').pluck('name'))).sort().join('');
  const run = (propagation, work) => db.orm.transaction(work, { propagation });
  const failing = (propagation, name) =>
    expect(run(propagation, () => add(name).then(() => Promise.reject(failure)))).rejects.toBe(failure);

  it.each(['required', 'requires-new', 'nested', 'supports', 'not-supported', 'never'])(
    'holds what %s writes',
    async (propagation) => {
      await run(propagation, () => add('a'));
      expect(await names()).toBe('a');
    },
  );

  it('is no transaction to the code under test, whose commits still call back', async () => {
    await expect(run('mandatory', () => 1)).rejects.toThrow(TransactionError);
    const committed = jest.fn();
    await db.orm.transaction((em) => em.afterCommit(committed));
    expect(committed).toHaveBeenCalledTimes(1);
  });

  it('lets inner transactions of each kind commit and fail', async () => {
    await db.orm.transaction(async () => {
      await add('a');
      await run('requires-new', () => add('b').then(() => failing('requires-new', 'x')));
      await failing('nested', 'y');
      await run('nested', () => add('c'));
      await run('not-supported', () => add('d'));
      await run('mandatory', () => add('e'));
    });
    await failing('required', 'z');
    expect(await names()).toBe('abcde');
  });

  it('keeps concurrent transactions apart', async () => {
    const pair = async (name, fails) => {
      await add(name);
      await run('requires-new', () => authors.count());
      await add(name.toUpperCase());
      if (fails) throw failure;
    };
    const outcomes = await Promise.allSettled([
      ...[...'abcd'].map((name, index) => db.orm.transaction(() => pair(name, index % 2))),
      add('e'),
    ]);
    expect(outcomes.map(({ status }) => status === 'fulfilled')).toEqual([true, false, true, false, true]);
    expect(await names()).toBe('ACace');
  });

  it('does not undo an outer write with an inner transaction that runs beside it', async () => {
    await db.orm.transaction(() =>
      Promise.all([failing('requires-new', 'x'), add('a'), run('requires-new', () => add('b'))]),
    );
    expect(await names()).toBe('ab');
  });

  it('goes on after database errors, which doom only their own transaction', async () => {
    await add('a');
    await expect(add('a')).rejects.toThrow(UniqueViolationError);
    await expect(db.orm.withKnex((knex) => knex('absent'))).rejects.toMatchObject({ code: 'DATABASE' });
    await db.orm.transaction(async () => {
      await add('b');
      await expect(run('nested', () => add('a'))).rejects.toThrow(UniqueViolationError);
      await add('c');
    });
    let counted;
    const swallowing = db.orm.transaction(async () => {
      await add('x');
      await add('a').catch(async () => (counted = await run('requires-new', () => authors.count())));
    });
    await expect(swallowing).rejects.toThrow(TransactionError);
    expect(counted).toBe(3);
    expect(await names()).toBe('abc');
  });

  it('survives a transaction that is aborted inside a savepoint', async () => {
    await add('a');
    const controller = new AbortController();
    const hang = () => add('y').then(() => new Promise(() => controller.abort()));
    const aborted = db.orm.transaction(() => add('x').then(() => run('nested', hang)), { signal: controller.signal });
    await expect(aborted).rejects.toThrow(/aborted/);
    await add('b');
    expect(await names()).toBe('ab');
  });

  it('holds the work of withKnex, with its transactions and the ORM calls inside it', async () => {
    const work = (name, id) => async (knex) => {
      await knex.transaction((inner) => inner('author').insert({ id, version: 1, name }));
      await add(name.toUpperCase());
    };
    await db.orm.withKnex(work('a', -1));
    await db.orm.transaction(() => db.orm.withKnex(work('b', -2)));
    expect(await names()).toBe('ABab');
  });

  it('allows writes while a cursor is read', async () => {
    await add('a');
    for await (const { name } of authors.each({})) await add(name.toUpperCase());
    expect(await names()).toBe('Aa');
  });

  it('holds what is reached over HTTP', async () => {
    const server = createServer((request, response) => {
      db.orm.transaction(() => add(request.url!.slice(1))).finally(() => response.end());
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      await Promise.all([...'abc'].map((name) => fetch(`http://127.0.0.1:${(server.address() as any).port}/${name}`)));
    } finally {
      server.close().closeAllConnections();
    }
    expect(await names()).toBe('abc');
  });

  it('says why when one transaction waits for another', async () => {
    await transaction.rollback();
    transaction = await beginTestTransaction(db.orm, { waitMs: 20 });
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const first = db.orm.transaction(() => released);
    await expect(add('x')).rejects.toThrow(/take turns/);
    release();
    await first;
    expect(await names()).toBe('');
  });

  it('fails a transaction that outlives the test, and never commits it', async () => {
    let release, begin;
    const begun = new Promise((resolve) => (begin = resolve));
    const late = db.orm.transaction(async () => {
      await add('x');
      await new Promise((resolve) => begin((release = resolve)));
      await add('y');
    });
    await begun;
    await transaction.rollback();
    release();
    await expect(late).rejects.toThrow(TransactionError);
  });

  it('commits again afterwards, and is rolled back by close()', async () => {
    await transaction.rollback();
    await add('a');
    const orm = await db.openOrm();
    await beginTestTransaction(orm);
    await createRepository(orm, Author).save(new Author('x'));
    await orm.close();
    expect(await db.sql('select name from author')).toEqual([{ name: 'a' }]);
    await db.sql('delete from author');
  });

  it('refuses a second one, wrong options, and a wait for the only connection', async () => {
    await expect(beginTestTransaction(db.orm)).rejects.toThrow(/already/);
    await expect(beginTestTransaction(db.orm, { waitMs: 0 })).rejects.toThrow(ConfigurationError);
    await transaction.rollback();
    const orm = await db.openOrm(db.name === 'sqlite' ? {} : { pool: { max: 1 } });
    transaction = await beginTestTransaction(orm);
    await expect(orm.knex('author')).rejects.toThrow(/second connection/);
  });

  describe('assertStatementCount', () => {
    beforeEach(() => authors.saveAll([authorOf('a', 'A'), authorOf('b', 'B')]));

    it('gives the result, and does not count transaction control', async () => {
      const load = () => db.orm.transaction(() => authors.findAll({}, { load: ['books'] }));
      expect(await assertStatementCount(db.orm, 2, load)).toHaveLength(2);
      await assertStatementCount(db.orm, { max: 3 }, load);
      await expect(assertStatementCount(db.orm, 3, load)).rejects.toThrow('Expected 3 statements, but the ORM sent 2.');
    });

    it('lists a query in a loop once, with its count', async () => {
      const loop = async () => {
        for (const author of await authors.findAll()) await createRepository(db.orm, Book).findAll({ author });
      };
      await expect(assertStatementCount(db.orm, { max: 2 }, loop)).rejects.toThrow(
        /at most 2.*sent 3.\n {2}1 x select.*\n {2}2 x select/,
      );
    });

    it("passes on the block's error, and refuses a wrong count", async () => {
      await expect(assertStatementCount(db.orm, 5, () => Promise.reject(failure))).rejects.toBe(failure);
      await expect(assertStatementCount(db.orm, {} as any, () => 1)).rejects.toThrow(ConfigurationError);
    });
  });
});
