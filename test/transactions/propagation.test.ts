import { createRepository, TransactionError, UniqueViolationError } from 'perdure';
import { library, Tag } from '../models/library.js';
import { column, describeDatabases } from '../support/index.js';

const failure = new Error('failed on purpose');
const MODES = ['required', 'requires-new', 'nested', 'mandatory', 'supports', 'not-supported', 'never'] as const;

describeDatabases('propagation', { entities: library }, (db) => {
  const tags = () => column(db, 'select id from tag order by id');
  const store = (id: string, propagation, after?: () => unknown) =>
    db.orm.transaction(
      async (em) => {
        await createRepository(db.orm, Tag).saveAndFlush(new Tag(id));
        await after?.();
        return em;
      },
      { propagation },
    );
  const fail = () => Promise.reject(failure);

  it.each(MODES)("runs '%s' outside a transaction", async (mode) => {
    if (mode === 'mandatory') return expect(store('a', mode)).rejects.toThrow(/outside any transaction/);
    await store('a', mode);
    await expect(store('b', mode, fail)).rejects.toBe(failure);
    expect(await tags()).toEqual(['required', 'requires-new', 'nested'].includes(mode) ? ['a'] : ['a', 'b']);
  });

  it('writes what is left at the end of a call that runs without a transaction', async () => {
    await db.orm.transaction((em) => em.persist(new Tag('a')), { propagation: 'supports' });
    expect(await tags()).toEqual(['a']);
  });

  it.each(['required', 'mandatory', 'supports', 'nested'])(
    "'%s' shares the context and the fate of the transaction around it",
    async (mode) => {
      const work = db.orm.transaction(async (em) => {
        const outer = em.persist(new Tag('outer'));
        await store('inner', mode, () => expect(db.orm.em.contains(outer)).toBe(true));
        throw failure;
      });
      await expect(work).rejects.toBe(failure);
      expect(await tags()).toEqual([]);
    },
  );

  it.each(['required', 'mandatory', 'supports'])(
    "a failed inner '%s' call fails the transaction, even if it is caught",
    async (mode) => {
      const work = db.orm.transaction(async (em) => {
        em.persist(new Tag('outer'));
        await store('inner', mode, fail).catch(() => {});
      });
      await expect(work).rejects.toMatchObject({ code: 'TRANSACTION', cause: failure });
      expect(await tags()).toEqual([]);
    },
  );

  it("'nested' flushes first, and fails alone, also after a database error and at depth", async () => {
    await db.orm.transaction(async (em) => {
      em.persist(new Tag('a'));
      await expect(store('undone', 'nested', fail)).rejects.toBe(failure);
      em.clear();
      await expect(db.orm.transaction(() => em.persist(new Tag('a')), { propagation: 'nested' })).rejects.toThrow(
        UniqueViolationError,
      );
      await store('b', 'nested', () =>
        store('deep', 'nested', () => store('joined', 'required', fail)).catch(() => {}),
      );
      em.persist(new Tag('c'));
    });
    expect(await tags()).toEqual(['a', 'b', 'c']);
  });

  it('runs savepoints under Promise.all one after another', async () => {
    await db.orm.transaction(() =>
      Promise.allSettled([store('a', 'nested'), store('b', 'nested', fail), store('c', 'nested')]),
    );
    expect(await tags()).toEqual(['a', 'c']);
  });

  it.each(['requires-new', 'not-supported'])(
    "'%s' has a context and a fate of its own, or says why SQLite cannot",
    async (mode) => {
      const work = db.orm.transaction(async (em) => {
        const outer = em.persist(new Tag('outer'));
        await store('inner', mode, () => expect(db.orm.em.contains(outer)).toBe(false));
        expect(db.orm.em.contains(outer)).toBe(true);
        throw failure;
      });
      await expect(work).rejects.toThrow(db.name === 'sqlite' ? TransactionError : failure);
      expect(await tags()).toEqual(db.name === 'sqlite' ? [] : ['inner']);
    },
  );

  it("'never' refuses a transaction", async () => {
    await db.orm.transaction(() => expect(store('a', 'never')).rejects.toThrow(/inside a transaction/));
    expect(await tags()).toEqual([]);
  });

  it('refuses to join at another isolation level', async () => {
    const inner = () => db.orm.transaction(() => 'ran', { isolation: 'serializable' });
    await expect(db.orm.transaction(inner)).rejects.toThrow(/asks for 'serializable'/);
    expect(await db.orm.transaction(inner, { isolation: 'serializable' })).toBe('ran');
  });

  it('does not commit half of an inner call that was not awaited', async () => {
    let inner!: Promise<unknown>;
    const work = db.orm.transaction(() => {
      inner = store('a', 'required', () => new Promise((resolve) => setTimeout(resolve, 50))).catch((error) => error);
    });
    await expect(work).rejects.toThrow(/still running/);
    await inner;
    expect(await tags()).toEqual([]);
  });
});

describeDatabases(
  'a pool that its own callers have drained',
  { entities: library, only: ['postgres', 'mysql'] },
  (db) => {
    it('fails at once, and says why', async () => {
      const orm = await db.openOrm({ pool: { min: 0, max: 1 } });
      await expect(orm.transaction(() => orm.transaction(() => {}, { propagation: 'requires-new' }))).rejects.toThrow(
        TransactionError,
      );
      expect(await orm.transaction((em) => em.findAll(Tag))).toEqual([]);
    });
  },
);
