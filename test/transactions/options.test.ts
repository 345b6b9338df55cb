import { ConfigurationError, OptimisticLockError, TransactionError } from 'perdure';
import { Author, library, storeAuthor, Tag } from '../models/library.js';
import { column, describeDatabases, gate } from '../support/index.js';

const never = new Promise(() => {});

describeDatabases('transaction options', { entities: library }, (db) => {
  it('refuses unknown and unfit options', async () => {
    await expect(db.orm.transaction(() => {}, { readonly: true } as never)).rejects.toThrow(/Did you mean "readOnly"/);
    for (const options of [
      { isolation: 'chaos' },
      { retries: -1 },
      { timeoutMs: 0 },
      { signal: {} },
      { propagation: 'new' },
    ]) {
      await expect(db.orm.transaction(() => {}, options as never)).rejects.toThrow(ConfigurationError);
    }
  });

  it.each(['read committed', 'repeatable read', 'serializable'] as const)(
    'reads, and refuses writes, when read-only at %s',
    async (isolation) => {
      const { id } = await storeAuthor(db, 'Ada');
      const options = { isolation, readOnly: true };
      expect(await db.orm.transaction((em) => em.findAll(Author), options)).toHaveLength(1);
      await expect(
        db.orm.transaction(async (em) => void ((await em.find(Author, id))!.age = 1), options),
      ).rejects.toThrow(/read-only/);
      await expect(
        db.orm.transaction(() => db.orm.withKnex((knex) => knex('author').update({ age: 1 })), options),
      ).rejects.toBeDefined();
      expect(await column(db, 'select age from author')).toEqual([30]);
    },
  );

  it('rolls back when the time is up, and refuses what the callback does afterwards', async () => {
    const [resume, tag] = [gate(), new Tag('a')];
    let late!: Promise<unknown>;
    const work = db.orm.transaction(
      (em) => {
        em.persist(tag);
        return (late = em
          .flush()
          .then(() => resume.opened)
          .then(() => em.persist(new Tag('b'))));
      },
      { timeoutMs: 300 },
    );
    await expect(work).rejects.toThrow(/longer than its timeoutMs of 300/);
    resume.open();
    await expect(late).rejects.toThrow(TransactionError);
    expect([await db.sql('select id from tag'), await db.orm.withContext((em) => em.stateOf(tag))]).toEqual([
      [],
      'new',
    ]);
  });

  it('claims no rollback when a call without a transaction times out', async () => {
    const controller = new AbortController();
    const work = db.orm.transaction(
      async (em) => {
        em.persist(new Tag('a'));
        await em.flush();
        controller.abort('enough');
        await never;
      },
      { propagation: 'supports', signal: controller.signal },
    );
    await expect(work).rejects.toMatchObject({ message: expect.stringContaining('its writes stay'), cause: 'enough' });
    expect(await column(db, 'select id from tag')).toEqual(['a']);
  });

  it('times out around a savepoint that never returns', async () => {
    await expect(
      db.orm.transaction(() => db.orm.transaction(() => never, { propagation: 'nested' }), { timeoutMs: 200 }),
    ).rejects.toThrow(/timeoutMs/);
    expect(await db.orm.transaction((em) => em.findAll(Tag))).toEqual([]);
  });

  it('rolls back when its signal is aborted, and does not start if it was', async () => {
    const controller = new AbortController();
    let runs = 0;
    const run = () =>
      db.orm.transaction(
        async (em) => {
          runs++;
          em.persist(new Tag('a'));
          await em.flush();
          controller.abort('client left');
        },
        { signal: controller.signal },
      );
    for (const _ of [1, 2]) await expect(run()).rejects.toMatchObject({ code: 'TRANSACTION', cause: 'client left' });
    expect([runs, await db.sql('select id from tag')]).toEqual([1, []]);
  });

  /** Has a birthday, and loses the first `conflicts` races for the row. */
  function birthday(id: number, conflicts: number) {
    const ages: number[] = [];
    const callback = async (em) => {
      const author = await em.find(Author, id);
      ages.push(author.age);
      if (ages.length <= conflicts) await db.orm.withKnex((knex) => knex('author').increment('version'));
      author.age += 1;
    };
    return { ages, callback };
  }

  it('retries after a conflict on fresh state, as often as it is told', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    const [lucky, unlucky] = [birthday(id, 2), birthday(id, 9)];
    await db.orm.transaction(lucky.callback, { retries: 2 });
    await expect(db.orm.transaction(unlucky.callback, { retries: 2 })).rejects.toThrow(OptimisticLockError);
    expect([lucky.ages, unlucky.ages, await column(db, 'select age from author')]).toEqual([
      [30, 30, 30],
      [31, 31, 31],
      [31],
    ]);
  });

  it('goes on retrying while the ORM waits to close', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    const orm = await db.openOrm();
    let attempts = 0;
    const work = orm.transaction(
      async (em) => {
        const author = await em.find(Author, id);
        if (++attempts === 1) await orm.withKnex((knex) => knex('author').increment('version'));
        author.age += 1;
      },
      { retries: 1 },
    );
    await Promise.all([work, orm.close()]);
    expect([attempts, await column(db, 'select age from author')]).toEqual([2, [31]]);
  });

  it('retries in a shared context', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      await em.find(Author, id);
      await db.orm.transaction(birthday(id, 1).callback, { retries: 1 });
    });
    expect(await column(db, 'select age from author')).toEqual([31]);
  });

  it('does not let a retry succeed without an edit that only the first attempt could make', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    for (const editFirst of [true, false]) {
      await db.orm.withContext(async (em) => {
        const captured = (await em.find(Author, id))!;
        await db.sql('update author set version = version + 1');
        if (editFirst) captured.age = 99;
        await expect(db.orm.transaction(() => editFirst || (captured.age = 99), { retries: 3 })).rejects.toThrow(
          OptimisticLockError,
        );
      });
    }
  });

  it('does not retry other errors', async () => {
    let runs = 0;
    await expect(db.orm.transaction(() => Promise.reject(new Error(`run ${++runs}`)), { retries: 3 })).rejects.toThrow(
      'run 1',
    );
  });
});

describeDatabases('concurrent transactions', { entities: library, only: ['postgres', 'mysql'] }, (db) => {
  it('sees a commit of another at read committed, and not at repeatable read', async () => {
    const counts = (isolation, id: string) =>
      db.orm.transaction(
        async (em) => {
          const before = (await em.findAll(Tag)).length;
          await db.sql('insert into tag (id) values (?)', [id]);
          return (await em.findAll(Tag)).length - before;
        },
        { isolation },
      );
    expect([await counts('read committed', 'a'), await counts('repeatable read', 'b')]).toEqual([1, 0]);
  });

  it('retries the loser of a deadlock', async () => {
    const ids = [(await storeAuthor(db, 'Ada')).id, (await storeAuthor(db, 'Bob')).id];
    const holding = [gate(), gate()];
    let runs = 0;
    const lockBoth = (first: number) =>
      db.orm.transaction(
        async (em) => {
          runs++;
          (await em.find(Author, ids[first], { lock: 'write' }))!.age++;
          holding[first].open();
          await holding[1 - first].opened;
          (await em.find(Author, ids[1 - first], { lock: 'write' }))!.age++;
        },
        { retries: 5 },
      );
    await Promise.all([lockBoth(0), lockBoth(1)]);
    expect(runs).toBeGreaterThan(2);
    expect(await column(db, 'select age from author')).toEqual([32, 32]);
  });

  it('retries write skew at serializable', async () => {
    const read = [gate(), gate()];
    const claimIfFree = (index: number) =>
      db.orm.transaction(
        async (em) => {
          const taken = await em.findAll(Tag);
          read[index].open();
          await read[1 - index].opened;
          if (taken.length === 0) em.persist(new Tag(`claim ${index}`));
        },
        { isolation: 'serializable', retries: 5 },
      );
    await Promise.all([claimIfFree(0), claimIfFree(1)]);
    expect(await db.sql('select id from tag')).toHaveLength(1);
  });
});
