import { query } from 'perdure';
import { Author, Book, entities, fillLibrary } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { labelsOf, methodOf } from './support.js';

describeDatabases('the entity query language', { entities, keepRows: true }, (db) => {
  let library;
  beforeAll(async () => void (library = await fillLibrary(db)));
  const run = (text, args = {}, options?) => methodOf(db, query(text).many())(args, options);

  it.each([
    ["a.name = 'Ada'", ['Ada']],
    ["a.name <> 'Ada' AND a.age != 17", ['Émile', 'Dora']],
    ['a.age > 17 and a.age <= 36 or a.name = :name', ['Ada', 'Bob', 'Dora'], { name: 'Bob' }],
    ['a.age > 35.5 and not (a.age >= 52)', ['Ada', 'Dora']],
    ['a.age between 17 and 36', ['Ada', 'Bob', 'Dora']],
    ['a.age not between :low and :high', ['Bob', 'Émile'], { low: 18, high: 40 }],
    ['a.active', ['Ada', 'Bob', 'Émile']],
    ['not a.active or a.active = false', ['Dora']],
    ['a.email is null', ['Bob', 'Dora']],
    ['a.email is not null', ['Ada', 'Émile']],
    // SQL's logic: a null is neither equal nor unequal.
    ["a.email <> 'ada@example.com'", ['Émile']],
    ["not (a.email like '%.com')", ['Émile']],
    ["a.email not in ('ada@example.com')", ['Émile']],
    ["a.name in ('Ada', 'Bob', 'ada')", ['Ada', 'Bob']],
    ['a.age in (17, 52)', ['Bob', 'Émile']],
    ['a.age in (:one, 17.5, 2 * 26)', ['Ada', 'Émile', 'Dora'], { one: 36 }],
    ['a.name in :names', ['Bob', 'Dora'], { names: ['Dora', 'Bob'] }],
    ['a.name not in (:names)', ['Ada', 'Émile'], { names: ['Dora', 'Bob'] }],
    ['a.name in :names', [], { names: [] }],
    ['a.email not in :emails', ['Ada', 'Bob', 'Émile', 'Dora'], { emails: [] }],
    ["a.name like '_d%'", ['Ada']],
    ["a.name like 'ada'", []],
    ["a.name ilike 'émile'", ['Émile']],
    ["lower(a.name) like lower(concat('%', :part, '%'))", ['Ada', 'Dora'], { part: 'D' }],
    ["a.name like :start || '%'", ['Bob'], { start: 'B' }],
    ['a.books is empty', ['Dora']],
    ['a.books is not empty and size(a.books) < 2', ['Bob']],
    ['exists (select b from a.books b where b.pages > 200)', ['Ada']],
    ['not exists (from Book b where b.author = a and b.price < 10)', ['Émile', 'Dora']],
    ["a in (select b.author from Book b where b.publisher.name = 'North')", ['Ada', 'Émile']],
    ['a.id not in (select b.author.id from Book b)', ['Dora']],
    ['a.age > (select avg(x.age) from Author x)', ['Ada', 'Émile', 'Dora']],
    ['(select sum(b.price) from a.books b) >= :total', ['Ada', 'Émile'], { total: 20.5 }],
    ['(select max(b.price) from a.books b) > :price', ['Ada', 'Émile'], { price: 10 }],
    ['a.age >= all (select x.age from Author x)', ['Émile']],
    ['a.age < any (select x.age from Author x)', ['Ada', 'Bob', 'Dora']],
    ['a.age = all (select x.age from Author x where x.age = 36)', ['Ada', 'Dora']],
    ['a.age <> some (select x.age from Author x where x.age = 36)', ['Bob', 'Émile']],
    // All of nothing is true, and a null among the values leaves the answer unknown unless another decides it.
    ['50 < all (select b.pages from a.books b)', ['Ada', 'Dora']],
    ['not (200 < all (select b.pages from a.books b))', ['Ada', 'Émile']],
    ['not (500 < any (select b.pages from a.books b))', ['Ada', 'Dora']],
    ["case when a.age < 18 then 'minor' else 'adult' end = :kind", ['Bob'], { kind: 'minor' }],
    ["coalesce(a.email, 'none') = 'none'", ['Bob', 'Dora']],
    ['a.age > coalesce(:least, 40)', ['Émile'], { least: null }],
    ['a.age * :factor > 50', ['Ada', 'Émile', 'Dora'], { factor: 1.5 }],
    ['(:name is null or a.name like :name)', ['Ada', 'Bob', 'Émile', 'Dora'], { name: null }],
    ['(:name is null or a.name like :name)', ['Bob'], { name: 'B%' }],
    ["a.name = 'it''s' /* :no */ -- :never\n or a.age = 17", ['Bob']],
  ])('filters by %s', async (condition, expected, args = {}) => {
    expect(labelsOf(await run(`select a from Author a where ${condition} order by a.id`, args))).toEqual(expected);
  });

  it.each([
    ["b.title like '%\\%%'", ['100% Bob']],
    ["b.title like '%!_%' escape '!'", ['a_b']],
    ["b.title like concat(:start, '%') escape '!'", ['C:\\Émile'], { start: 'C:\\' }],
    ['b.price = 8', ['Notes II']],
    ['b.price in (8, 9.99)', ['Notes II', '100% Bob']],
    ["b.price > 9.985 and b.price < '12.51'", ['Notes', '100% Bob']],
    ['b.price >= coalesce(:least, 0)', ['a_b', 'C:\\Émile'], { least: '20' }],
    ['b.publisher is null', ['100% Bob', 'C:\\Émile']],
    ["b.publisher.name = 'South' or b.pages is null", ['Notes II', '100% Bob', 'C:\\Émile']],
    [":tag member of b.tags and 'poetry' not member b.tags", ['Notes'], { tag: 'maths' }],
  ])('filters books by %s', async (condition, expected, args = {}) => {
    expect(labelsOf(await run(`from Book b where ${condition} order by b.id`, args))).toEqual(expected);
  });

  it.each([
    ['b.price * 2', '25.00'],
    ['b.price * 1.1 + 0.001', '13.751'],
    ['b.price / 4', '3.125'],
    ['b.price * :rate', '2.3750', { rate: 0.19 }],
    ['-b.price', '-12.50'],
    ['b.pages / 8', 12],
    ['b.pages / 8.0', '12.5'],
    ['1 + 2 * (3 - -1)', 9],
    ['mod(b.pages, 7)', 2],
    ['abs(0 - b.price)', '12.50'],
    ['sqrt(b.pages)', 10],
    ['power(b.pages, 2)', 10_000],
    ['round(b.price / 3, 2)', '4.17'],
    ['floor(b.price) + ceiling(b.price)', '25'],
    ['sign(b.price)', 1],
    ["upper(b.title) || ' ' || lower('É') || b.pages", 'NOTES é100'],
    ['length(b.title)', 5],
    ['substring(b.title, 2, 3)', 'ote'],
    ["locate('e', b.title)", 4],
    ["replace(b.title, 'o', '0')", 'N0tes'],
    ["trim('  x ') || trim(leading 'N' from b.title) || trim(trailing from ' y ')", 'xotes y'],
    ['cast(b.pages as string)', '100'],
    ['cast(b.price as integer)', 12],
    ['nullif(b.pages, 100)', null],
    ['coalesce(nullif(b.pages, 100), 0.5)', '0.5'],
    ["case b.pages when 100 then 'short' when 300 then 'long' end", 'short'],
    ['b.pages > 50', true],
    ['nullif(b.pages, 100) > 50', null],
    ["year(date '2024-03-10') + extract(minute from timestamp '2024-03-10 13:05:00')", 2029],
    ["current_timestamp > date '2020-01-01' and current_date > :day", true, { day: '2020-01-01' }],
    ['b.author.name', 'Ada'],
    [':echo', 'x', { echo: 'x' }],
  ])('computes %s', async (expression, expected, args = {}) => {
    expect(await run(`select ${expression} from Book b where b.title = 'Notes'`, args)).toEqual([expected]);
  });

  it('needs no alias, and no SELECT', async () => {
    expect(await run('select name from Author where age = :age order by name desc', { age: 36 })).toEqual([
      'Dora',
      'Ada',
    ]);
    expect(labelsOf(await run('from Book where author.name = :name', { name: 'Bob' }))).toEqual(['100% Bob']);
  });

  it('takes an entity as an instance or as its id', async () => {
    const { bob, dora } = library;
    expect(labelsOf(await run('from Book b where b.author = :author', { author: bob }))).toEqual(['100% Bob']);
    expect(labelsOf(await run('from Book b where b.author in :authors', { authors: [bob.id, dora] }))).toEqual([
      '100% Bob',
    ]);
  });

  it('gives objects for named values, with entities in them managed', async () => {
    await db.orm.transaction(async (em) => {
      const rows = await run(
        'select a, b.title, b.price * 2 as twice, b.publisher from Author a left join a.books b on b.price < 10 order by a.id',
      );
      expect(
        rows.map(({ a, title, twice, publisher }) => [a.name, title, twice, publisher?.name ?? publisher]),
      ).toEqual([
        ['Ada', 'Notes II', '16.00', 'South'],
        ['Bob', '100% Bob', '19.98', null],
        ['Émile', null, null, null],
        ['Dora', null, null, null],
      ]);
      expect(rows[0].a).toBe(await em.find(Author, library.ada.id));
    });
  });

  it('aggregates', async () => {
    const totals = query(
      'select count(*) as books, count(b.pages) as paged, count(distinct b.author) as authors, sum(b.price) as total, ' +
        'avg(b.price) as mean, min(b.title) as first, max(b.pages) as most from Book b',
    ).one();
    expect(await methodOf(db, totals, Book)()).toEqual({
      books: 5,
      paged: 3,
      authors: 3,
      total: '150.49',
      mean: '30.098',
      first: '100% Bob',
      most: 300,
    });
    expect(await methodOf(db, query('select count(a) from Author a where a.age > 99').one())()).toBe(0);
  });

  it('groups by an entity, and then reads any of its properties', async () => {
    const rows = await run(
      'select b.author, b.author.age, count(b) as books from Book b group by b.author having sum(b.price) > 10 order by books desc, b.author.name',
    );
    expect(rows.map(({ author, age, books }) => [author.name, age, books])).toEqual([
      ['Ada', 36, 2],
      ['Émile', 52, 2],
    ]);
  });

  it.each([
    [
      "select concat(a.age, '!') as label, count(a) as n from Author a group by concat(a.age, '!') order by label",
      ['17!', '36!', '52!'],
      [1, 2, 1],
    ],
    [
      "select case when a.age < :adult then 'minor' else 'adult' end as label, count(a) as n from Author a group by label order by n",
      ['minor', 'adult'],
      [1, 3],
      { adult: 18 },
    ],
    [
      "select case when a.active then 'on' else 'off' end as label, count(a) as n from Author a group by case when a.active then 'on' else 'off' end order by n",
      ['off', 'on'],
      [1, 3],
    ],
    [
      "select case when a.age in (17, 52) or a.books is empty then 'odd' else 'even' end as label, count(a) as n from Author a group by case when a.age in (17, 52) or a.books is empty then 'odd' else 'even' end order by n",
      ['even', 'odd'],
      [1, 3],
    ],
    [
      'select distinct a.name in :names as label, size(a.books) as n from Author a order by size(a.books), a.name in :names',
      [false, true, false],
      [0, 1, 2],
      { names: ['Bob'] },
    ],
    ['select size(a.books) as label, count(a) as n from Author a group by label order by label', [0, 1, 2], [1, 1, 2]],
    [
      'select a.age as label, count(a) as n from Author a group by a.age having count(a) >= all (select count(x) from Author x group by x.age)',
      [36],
      [2],
    ],
    [
      'select p.name as label, count(t) as n from Book b join b.publisher p left join b.tags t group by b order by b.id',
      ['North', 'South', 'North'],
      [1, 2, 1],
    ],
  ])('groups in %s', async (text, labels, counts, args = {}) => {
    expect(await run(text, args)).toEqual(labels.map((label, index) => ({ label, n: counts[index] })));
  });

  it('selects distinct values, and keeps duplicates otherwise', async () => {
    expect(await run('select distinct b.pages from Book b order by b.pages desc nulls last')).toEqual([300, 100, null]);
    expect(await run('select b.pages from Book b order by b.pages nulls first')).toEqual([null, null, 100, 100, 300]);
    expect(await run('select distinct size(a.books) as n from Author a order by n')).toEqual([
      { n: 0 },
      { n: 1 },
      { n: 2 },
    ]);
  });

  it('joins entities that no relation links', async () => {
    const text = 'select x.name as one, y.name as other from Author x, Author y where x.age = y.age and x.id < y.id';
    expect(await run(text)).toEqual([{ one: 'Ada', other: 'Dora' }]);
  });
});
