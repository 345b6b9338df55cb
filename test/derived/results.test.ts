import { createRepository, defineEntity, derived, t } from 'perdure';
import { Author, Book, collect, entities, fillLibrary, invalid } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { methodOf } from './support.js';

const inOrder = (found) => found.map((entity) => entity.name ?? entity.title);

describeDatabases('the result of a derived query', { entities }, (db) => {
  beforeEach(() => fillLibrary(db));

  const call = (name, ...args) => methodOf(db.orm, Author, name)(...args);

  it.each(['find', 'read', 'get', 'query', 'search', 'findAll', 'findDistinct'])('%sBy gives a list', async (start) => {
    expect(inOrder(await call(`${start}ByAgeOrderByNameDesc`, 36))).toEqual(['Dora', 'Ada']);
  });

  it('gives one or null, and refuses two', async () => {
    expect(await call('findOneByAge', 17)).toBeInstanceOf(Author);
    expect(await call('findOneByAge', 18)).toBeNull();
    await expect(call('findOneByAge', 36)).rejects.toMatchObject({
      code: 'NON_UNIQUE_RESULT',
      message: expect.stringContaining('findOneByAge'),
    });
  });

  it('gives the first, or the first few', async () => {
    expect((await call('findFirstByAge', 36)).name).toBe('Ada');
    expect((await call('findFirstByAge', 36, { sort: ['-name'] })).name).toBe('Dora');
    expect((await call('findTopByOrderByAgeDesc')).name).toBe('Émile');
    expect(await call('findFirstByAge', 1)).toBeNull();
    expect(inOrder(await call('findFirst1ByAge', 36))).toEqual(['Ada']);
    expect(inOrder(await call('findDistinctTop3ByOrderByAgeDescNameDesc'))).toEqual(['Émile', 'Dora', 'Ada']);
  });

  it('keeps to the smaller of two limits', async () => {
    expect(await call('findByActiveTrue', { limit: 2 })).toHaveLength(2);
    expect(await call('findTop2ByActiveTrue', { limit: 3 })).toHaveLength(2);
    expect(await call('findTop2ByActiveTrue', { limit: 1 })).toHaveLength(1);
    await expect(call('findTop2ByActiveTrue', { limit: null })).rejects.toMatchObject(invalid('"limit"'));
  });

  it('sorts by the name, then by the option, then by the id', async () => {
    expect(inOrder(await call('findAllByOrderByAge'))).toEqual(['Bob', 'Ada', 'Dora', 'Émile']);
    expect(inOrder(await call('findAllByOrderByAgeAsc', { sort: ['-name'] }))).toEqual(['Bob', 'Dora', 'Ada', 'Émile']);
    const books = await methodOf(db.orm, Book, 'findByPagesNotNullOrderByAuthorAgeDescPrice')();
    expect(inOrder(books)).toEqual(['a_b', 'Notes II', 'Notes']);
  });

  it('pages through a to-many with each entity once', async () => {
    const name = 'findPageByBooksPriceGreaterThanOrderByAgeDesc';
    const [first, second] = [await call(name, '1', { size: 2 }), await call(name, '1', { page: 1, size: 2 })];
    expect([inOrder(first.content), inOrder(second.content)]).toEqual([['Émile', 'Ada'], ['Bob']]);
    expect(first).toMatchObject({ totalElements: 3, totalPages: 2, hasNext: true });
    expect(second).toMatchObject({ totalElements: 3, totalPages: 2, hasNext: false });
  });

  it('slices without a count', async () => {
    let slice;
    expect(await db.capture(async () => (slice = await call('findSliceByAge', 36, { size: 1 })))).toHaveLength(1);
    expect({ ...slice, content: inOrder(slice.content) }).toEqual({
      content: ['Ada'],
      page: 0,
      size: 1,
      hasNext: true,
    });
  });

  it('streams, counts and tests for existence', async () => {
    const streamed = await collect(call('streamByActiveTrueOrderByAgeDesc', { chunkSize: 2 }));
    expect(inOrder(streamed)).toEqual(['Émile', 'Ada', 'Bob']);
    expect(inOrder(await collect(call('streamTop2ByOrderByAge')))).toEqual(['Bob', 'Ada']);
    expect(await call('countByBooksTitleContaining', 'o')).toBe(2);
    expect(await call('countDistinctByAge', 36)).toBe(2);
    expect([await call('existsByName', 'Bob'), await call('existsByName', 'Eve')]).toEqual([true, false]);
  });

  it('loads whole collections, whatever the name filters by', async () => {
    const ada = await call('findOneByBooksTitle', 'Notes', { load: ['books.tags'] });
    expect(ada.books.map((book) => book.tags.length)).toEqual([1, 2]);
  });

  it('works in the current context', async () => {
    await db.orm.transaction(async (em) => {
      const bob = await call('findOneByName', 'Bob', { lock: 'write' });
      bob.age = 18;
      expect(await call('findByAge', 18)).toEqual([bob]);
      expect(em.stateOf(await call('findOneByName', 'Ada', { readOnly: true }))).toBe('detached');
      const eve = em.persist(new Author('Eve', 20));
      eve.write('Fresh');
      expect(inOrder(await methodOf(db.orm, Book, 'findByAuthor')(eve))).toEqual(['Fresh']);
    });
    await expect(call('findByAge', 1, { lock: 'write' })).rejects.toMatchObject({ code: 'TRANSACTION' });
  });

  it('is not changed by an override of a built-in method', async () => {
    const authors = createRepository(db.orm, Author, {
      queries: { countByAge: derived() },
      methods: (base) => ({ count: async () => -1, countAdults: () => base.countByAge(36) }),
    });
    expect([await authors.countByAge(36), await authors.countAdults()]).toEqual([2, 2]);
  });

  describe('with wrong arguments', () => {
    it.each([
      ['findByNameAndAge', ['Ada'], 'takes 2 arguments (name, age) and then options, if any, and was given 1'],
      ['findByName', ['Ada', {}, 1], 'was given 3'],
      ['findByName', ['Ada', 36], 'options of findByName'],
      ['findByName', ['Ada', { limt: 1 }], 'Did you mean "limit"'],
      ['findByNameAndAge', ['Ada', { limit: 1 }], 'Author.age cannot be compared'],
      ['findByEmailNull', ['ada@example.com'], 'options of findByEmailNull'],
      ['findOneByAge', [36, { limit: 1 }], 'no option "limit"'],
      ['findPageByName', ['Ada'], 'and then a page request'],
      ['findPageByName', ['Ada', undefined], '"size"'],
      ['countByAgeBetween', [30], 'takes 2 arguments (age, age)'],
      ['countByAge', [36, undefined], 'was given 2'],
      ['existsByName', [], 'was given 0'],
      ['deleteByName', ['Ada', 'Bob'], 'was given 2'],
      ['deleteByNameAndAge', ['Ada'], 'was given 1'],
      ['findByName', [{ ne: 'x' }], 'Author.name cannot be compared'],
      ['findByName', [['Ada', 'Bob']], 'Author.name cannot be compared'],
      ['findByNameIn', ['Ada'], 'other than an array'],
      ['findByNameIn', [['Ada', undefined]], 'undefined'],
    ])('%s(...%j) rejects before any SQL', async (name, args, message) => {
      const sent = await db.capture(() => expect(call(name, ...args)).rejects.toMatchObject(invalid(message)));
      expect(sent).toEqual([]);
    });

    it('a stream rejects at its first step', async () => {
      await expect(collect(call('streamByName'))).rejects.toMatchObject(invalid('was given 0'));
    });
  });
});

describeDatabases('a derived delete', { entities }, (db) => {
  beforeEach(() => fillLibrary(db));

  const call = (name, ...args) => methodOf(db.orm, Author, name)(...args);
  const stored = async () => (await db.sql('select name from author order by id')).map((row) => row.name);

  it.each(['delete', 'remove', 'deleteAll'])('%sBy cascades, and gives the number', async (start) => {
    expect(await call(`${start}ByAge`, 36)).toBe(2);
    expect(await stored()).toEqual(['Bob', 'Émile']);
    expect(await db.sql('select count(*) as n from book')).toEqual([{ n: 3 }]);
    expect(await call(`${start}ByAge`, 36)).toBe(0);
  });

  it('deletes the first few', async () => {
    expect(await call('deleteTop2ByActiveTrueOrderByAgeDesc')).toBe(2);
    expect(await stored()).toEqual(['Bob', 'Dora']);
  });

  it('sees pending changes, and leaves no deleted instance managed', async () => {
    await db.orm.transaction(async (em) => {
      const [ada, bob] = await call('findByNameInOrderByName', ['Ada', 'Bob']);
      [ada.age, bob.age] = [37, 36];
      expect(await call('deleteByAge', 36)).toBe(2);
      expect([em.contains(ada), em.contains(bob)]).toEqual([true, false]);
      expect(await call('deleteByAge', 36)).toBe(0);
    });
    expect(await stored()).toEqual(['Ada', 'Émile']);
  });

  it.each([
    ['deleteByAgeNotIn', [[]]],
    ['deleteByNameContaining', ['']],
    ['deleteByNameNotNull', []],
    ['deleteByAgeOrNameNotIn', [17, []]],
  ])('%s(...%j) is refused, as it would reach every row', async (name, args) => {
    await expect(call(name, ...args)).rejects.toMatchObject({ code: 'UNBOUNDED_WRITE' });
    expect(await stored()).toHaveLength(4);
  });
});

class Lease {
  expired = true;
  constructor(public id: number) {}
}

const removed = [];
const lease = defineEntity(Lease, {
  fields: { id: t.int().id(), expired: t.boolean() },
  hooks: { beforeRemove: (instance) => void removed.push(instance.id) },
});

describeDatabases(
  'a derived delete beside another writer',
  { entities: [lease], only: ['postgres', 'mysql'] },
  (db) => {
    it('runs hooks, and spares a row that stops matching while it waits', async () => {
      removed.length = 0;
      await createRepository(db.orm, Lease).saveAll([new Lease(1), new Lease(2)]);
      await db.sql('begin');
      await db.sql('update lease set expired = false where id = 2');
      const deleting = methodOf(db.orm, Lease, 'deleteByExpiredTrue')();
      const waiting =
        db.name === 'postgres'
          ? 'select 1 from pg_locks where not granted and pg_backend_pid() = any(pg_blocking_pids(pid))'
          : `select 1 from information_schema.processlist where db = database() and id <> connection_id()
           and info like '%lease%' and time > 0`;
      while ((await db.sql(waiting)).length === 0) await new Promise((resolve) => setTimeout(resolve, 10));
      await db.sql('commit');
      expect(await deleting).toBe(1);
      expect(removed).toEqual([1]);
      expect(await db.sql('select id from lease')).toEqual([{ id: 2 }]);
    });
  },
);
