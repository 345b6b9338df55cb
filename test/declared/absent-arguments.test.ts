import { createRepository, nativeQuery, query } from 'perdure';
import { Author, Book, entities, fillLibrary, invalid, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, startUpError } from './support.js';

const FINDERS = {
  entity: (options) =>
    query(
      'select b from Book b where b.title like :title and b.price >= :minPrice and b.pages = :pages and b.author.id in :authorIds and b.publisher = :publisher',
      options,
    ),
  native: (options) =>
    nativeQuery(
      'select * from book where title like :title and price >= :minPrice and pages = :pages and author_id in (:authorIds) and publisher_id = :publisher',
      options,
    ),
};

describeDatabases('absent arguments of declared queries', { entities, keepRows: true }, (db) => {
  let library;
  let books: Book[];
  beforeAll(async () => {
    library = await fillLibrary(db);
    const { ada, bob, north, south } = library;
    // One book for each combination, so that every condition alone tells some rows from others.
    const extra = Array.from({ length: 32 }, (_, bits) => {
      const has = (bit) => (bits >> bit) % 2 === 1;
      const book = new Book(`${has(0) ? 'Yes' : 'No'} ${bits}`, has(1) ? '50.00' : '5.00', has(3) ? ada : bob);
      return Object.assign(book, { pages: has(2) ? 7 : null, publisher: has(4) ? south : north });
    });
    books = [
      ...(await createRepository(db.orm, Book).saveAll(extra)),
      ...[ada, bob, library.emile].flatMap((one) => one.books),
    ];
  });

  describe.each(Object.entries(FINDERS))('a finder with five optional arguments, as %s query,', (_, declare) => {
    const fields = () => [
      { name: 'title', value: 'Yes%', column: 'title', matches: (book) => book.title.startsWith('Yes') },
      { name: 'minPrice', value: '12.50', column: 'price', matches: (book) => Number(book.price) >= 12.5 },
      { name: 'pages', value: 7, column: 'pages', matches: (book) => book.pages === 7 },
      {
        name: 'authorIds',
        value: [library.ada.id, library.emile.id],
        column: 'author_id',
        matches: (book) => book.author.name !== 'Bob',
      },
      {
        name: 'publisher',
        value: library.south,
        column: 'publisher_id',
        matches: (book) => book.publisher?.name === 'South',
      },
    ];

    it('gives the right rows in all 32 combinations, with only the conditions given', async () => {
      const find = methodOf(db, declare({ nullMeans: 'ignored' }).many(), Book);
      for (let bits = 0; bits < 32; bits++) {
        const given = fields().filter((_, index) => (bits >> index) % 2 === 1);
        const absent = bits % 3 === 0 ? Object.fromEntries(fields().map(({ name }) => [name, null])) : {};
        let found;
        const [{ sql }] = await db.capture(async () => {
          found = await find({ ...absent, ...Object.fromEntries(given.map(({ name, value }) => [name, value])) });
        });
        expect(namesOf(found)).toEqual(namesOf(books.filter((book) => given.every(({ matches }) => matches(book)))));
        const where = sql.split(' where ').slice(1).join();
        expect(
          fields()
            .filter(({ column }) => where.includes(column))
            .map(({ name }) => name),
        ).toEqual(given.map(({ name }) => name));
        expect(sql).not.toMatch(/ is null| or /);
      }
    });

    it("matches nulls with the one argument that is set to 'is-null'", async () => {
      const find = methodOf(db, declare({ nullMeans: { pages: 'is-null' } }).page(), Book, { nullMeans: 'ignored' });
      const page = await find({ pages: null, title: 'Yes%', publisher: null }, { size: 3 });
      expect([page.totalElements, page.content.map((book) => book.pages)]).toEqual([8, [null, null, null]]);
      await expect(find({}, { size: 3 })).rejects.toMatchObject(invalid(':pages is undefined'));
    });

    it("drops '' and [] only with blank", async () => {
      const form = { title: '', authorIds: [] };
      expect(await methodOf(db, declare({ nullMeans: 'ignored' }).many(), Book)(form)).toEqual([]);
      expect(await methodOf(db, declare({ nullMeans: 'ignored', blank: true }).many(), Book)(form)).toHaveLength(
        books.length,
      );
    });

    it("does not take the repository's 'ignored' for a single result", async () => {
      const find = methodOf(db, declare({}).one(), Book, { nullMeans: 'ignored' });
      await expect(find({ title: 'a_b' })).rejects.toMatchObject(invalid('is undefined'));
    });
  });

  describe.each([
    ['an entity query', (where, options) => query(`select a from Author a where ${where}`, options)],
    [
      'a native query',
      (where, options) => nativeQuery(`select a.* from author a where ${where.replace('Author', 'author')}`, options),
    ],
  ])('in %s', (_, declare) => {
    const everyone = ['Ada', 'Bob', 'Dora', 'Émile'];

    it.each([
      ['a.name = :x or a.age = 17', {}, ['Bob']],
      ['a.age = 17 or a.name = :x or a.age = 52', {}, ['Bob', 'Émile']],
      ['a.name = :x or a.email = :y', {}, everyone],
      ['not (a.name = :x) and not a.age = 36', {}, ['Bob', 'Émile']],
      ['not (a.name = :x or a.age = 36)', {}, ['Bob', 'Émile']],
      ['(a.name = :x or (a.email = :y and a.age > :z))and(a.age = 17)', {}, ['Bob']],
      ['a.age = 36 and a.name = :x or a.age < :z and a.name <> :y', { z: 20 }, ['Ada', 'Bob', 'Dora']],
      ['a.age between :x and :y', { x: 36 }, ['Ada', 'Dora', 'Émile']],
      ['a.age between :x and :y and a.age > 20', { y: 36 }, ['Ada', 'Dora']],
      ['a.age not between :x + 1 and :y', { x: 35 }, ['Bob']],
      ['a.age not between :x and :y', { y: 36 }, ['Émile']],
      ['a.age between :x and :y', {}, everyone],
      ['a.age = case when :x is null then 17 else 36 end', {}, ['Bob']],
      ['a.name not in :x and a.age < 20', {}, ['Bob']],
      ["lower(a.name) like lower(concat('%', :x, '%')) and a.age > 40", {}, ['Émile']],
      ['a.name = :x /* and :z */ -- or\n order by a.name', {}, everyone],
      ['(:x is null or a.name = :x) and a.age = 36', {}, ['Ada', 'Dora']],
      [':x is not null and a.name = :x or a.age = 17', {}, ['Bob']],
      ['a.age > (select min(o.age) from Author o where o.name = :x)', {}, ['Ada', 'Dora', 'Émile']],
    ])('drops from %s with %j', async (where, args, expected) => {
      expect(namesOf(await methodOf(db, declare(where, { nullMeans: 'ignored' }).many())(args))).toEqual(expected);
    });

    it.each([
      ['a.email = :x', null, ['Bob', 'Dora']],
      [':x = a.email', null, ['Bob', 'Dora']],
      ['a.email<>:x', null, ['Ada', 'Émile']],
      ['not a.email = :x', null, ['Ada', 'Émile']],
      ['lower(a.email) = lower(:x)', null, ['Bob', 'Dora']],
      ['case when a.email = :x then 1 else 0 end = 1', null, ['Bob', 'Dora']],
      ["coalesce(:x, 'Bob') = a.name", null, ['Bob']],
      ['(:x is null or a.age > :x)', null, everyone],
      ['a.email in (:x)', [null, 'ada@example.com'], ['Ada', 'Bob', 'Dora']],
      ['a.email in :x and a.age = 36', [null], ['Dora']],
      ['a.email not in (:x)', [null, 'ada@example.com'], ['Émile']],
      ['not a.email in (:x)', [null, 'ada@example.com'], ['Émile']],
      ['a.email not in (:x)', [], everyone],
    ])('matches nulls in %s with %j', async (where, x, expected) => {
      expect(namesOf(await methodOf(db, declare(where, {}).many())({ x }))).toEqual(expected);
    });

    it.each(['a.age > :x', 'a.age in :x', 'a.age between 1 and :x', "a.name like concat(:x, '%')", 'a.age = :x + 1'])(
      'refuses null in %s',
      async (where) => {
        await expect(methodOf(db, declare(where, {}).many())({ x: null })).rejects.toMatchObject(invalid(':x is null'));
      },
    );

    it.each([
      ['a.age > coalesce(:x, 18)', 'argument of coalesce()'],
      ['case when a.age > :x then 1 end = 1', 'inside a CASE'],
      ['a.age = case when a.age > 1 then :x end', 'inside a CASE'],
      ['(a.age > :x or a.age = 1) = true', 'part of a larger expression'],
      ['a.age > 1 order by a.age + :x', 'not in a condition'],
    ])('refuses at start-up to drop from %s', (where, reason) => {
      expect(startUpError(db, declare(where, { nullMeans: 'ignored' }).many())).toMatchObject(invalid(reason));
      expect(
        startUpError(db, declare(where, { nullMeans: { x: 'is-null' } }).many(), Author, { nullMeans: 'ignored' }),
      ).toBeUndefined();
    });
  });

  it.each([
    ['select * from author where age in (:x, 17)', 'several values in a list'],
    ['select * from author where (age, id) > (:x, 1)', 'several values in a list'],
    ['select * from author where age = :x xor id = 1', 'not clear where'],
    ['select * from author where age = :x && id = 1', 'not clear where'],
    ['select * from author where age = :x || id = 1', 'not clear where'],
    ['select * from author limit :x', 'not in a condition'],
    ['select a.* from author a join book b on b.pages = :x', 'left with no condition'],
  ])('refuses at start-up to drop from %s', (text, reason) => {
    expect(startUpError(db, nativeQuery(text, { nullMeans: 'ignored' }).many())).toMatchObject(invalid(reason));
  });

  it('drops from every clause of native SQL, and from subqueries', async () => {
    const text = `with old as (select * from author where age > :age)
      select o.name, count(b.id) as n from old o left join book b on b.author_id = o.id and b.pages = :pages
      where o.name <> :name group by o.name having count(b.id) >= :least
      union all select name, 0 from publisher where(country = :country)order by 1 limit 9`;
    const find = methodOf(db, nativeQuery(text, { nullMeans: 'ignored' }).many());
    expect((await find()).map((row) => row.name)).toEqual(['Ada', 'Bob', 'Dora', 'North', 'South', 'Émile']);
    expect(await find({ age: 20, pages: 100, name: 'Ada', least: 1, country: 'SE' })).toEqual([
      { name: 'Émile', n: 1 },
    ]);
  });

  it('drops a search among members with its last condition, and keeps a join', async () => {
    const find = (text) => methodOf(db, query(text, { nullMeans: 'ignored' }).many())();
    expect(await find('from Author a where exists (from a.books b where b.title = :title)')).toHaveLength(4);
    expect(await find('select a from Author a join a.books b on b.pages = :pages where b.title = :title')).toHaveLength(
      3,
    );
    expect(
      startUpError(db, query('from Author a join Book b on b.id = :id', { nullMeans: 'ignored' }).many()),
    ).toMatchObject(invalid('no condition'));
  });
});
