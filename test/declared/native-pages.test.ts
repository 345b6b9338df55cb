import { createRepository, nativeQuery } from 'perdure';
import { Author, collect, entities, Publisher, Tag } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { labelsOf, methodOf, readPages } from './support.js';

interface Case {
  readonly sql: string;
  /** The column to sort by. */
  readonly by: string;
  /** The column that the text's own ORDER BY sorts by, where it is selected. */
  readonly own?: string;
  readonly args?: object;
  readonly only?: readonly string[];
}

const CASES: readonly Case[] = [
  { sql: 'select * from book', by: 'pages' },
  {
    sql: 'select b.title, a.age from book b join author a on a.id = b.author_id where a.age > :age',
    by: 'age',
    args: { age: 30 },
  },
  { sql: 'SELECT B.title AS name, B.pages * 2 AS twice FROM book B', by: 'twice' },
  { sql: 'select a.age from author a, book b where b.author_id = a.id', by: 'age' },
  {
    sql: 'select * from book where pages in (:pages) and title <> :title',
    by: 'title',
    args: { pages: [10, 20], title: 'x' },
  },
  { sql: 'select * from book where 1 = 0', by: 'title' },
  { sql: 'select 1 as one', by: 'one' },
  { sql: 'select pages from book', by: 'pages' },
  { sql: 'select email from author where id > 0', by: 'email' },
  { sql: 'select distinct pages from book', by: 'pages' },
  { sql: 'select distinct a.age, b.pages from author a left join book b on b.author_id = a.id', by: 'pages' },
  { sql: 'select all pages from book', by: 'pages' },
  { sql: 'select count(*) as n from book', by: 'n' },
  { sql: 'select max(pages) as most from book where 1 = 0', by: 'most' },
  { sql: 'select author_id, count(*) as n from book group by author_id', by: 'n' },
  { sql: 'select active from author group by active', by: 'active' },
  { sql: 'select pages, count(*) as n from book where pages = 10 group by pages', by: 'n' },
  {
    sql: 'select author_id, sum(pages) as total from book group by author_id having count(*) > :least',
    by: 'author_id',
    args: { least: 1 },
  },
  { sql: 'select author_id from book group by author_id order by count(*) desc, author_id', by: 'author_id' },
  { sql: 'with old as (select * from author where age > 30) select name, age from old', by: 'age' },
  {
    sql: 'with a as (select id from author order by id limit 4), b as (select * from book) select b.title from a join b on b.author_id = a.id',
    by: 'title',
  },
  {
    sql: 'with recursive n(i) as (select 1 union all select i + 1 from n where i < 9) select i from n order by i desc',
    by: 'i',
    own: '-i',
  },
  { sql: 'select name from author union select name from publisher', by: 'name' },
  { sql: 'select age as n from author union all select pages from book', by: 'n' },
  {
    sql: 'select age as n from author union all select pages from book where pages > 0 order by n desc',
    by: 'n',
    own: '-n',
  },
  { sql: 'select id from author except select author_id from book', by: 'id' },
  { sql: 'select id from author intersect select author_id from book order by 1 desc limit 4', by: 'id', own: '-id' },
  {
    sql: '(select name from author order by name limit 2) union all (select title from book order by title desc limit 3)',
    by: 'name',
    only: ['postgres', 'mysql'],
  },
  { sql: 'select title, row_number() over (partition by author_id order by id) as place from book', by: 'place' },
  { sql: 'select title, count(*) over w as n from book window w as (partition by author_id)', by: 'n' },
  {
    sql: 'select title, rank() over (order by price desc) as place from book order by place',
    by: 'title',
    own: 'place',
  },
  { sql: 'select title, pages from book where pages > 0 order by pages desc', by: 'title', own: '-pages' },
  { sql: 'select title from book order by lower(title) desc', by: 'title', own: '-title' },
  { sql: 'select id, pages from book order by id desc limit 7', by: 'pages', own: '-id' },
  { sql: 'select id, pages from book order by id limit :most offset 2', by: 'pages', own: 'id', args: { most: 8 } },
  { sql: 'select id, pages from book order by id limit 2, 7', by: 'pages', own: 'id', only: ['mysql', 'sqlite'] },
  {
    sql: 'select id, pages from book order by id offset 2 rows fetch first 7 rows only',
    by: 'pages',
    own: 'id',
    only: ['postgres', 'mysql'],
  },
  { sql: 'select age from author order by age fetch first 1 rows with ties', by: 'age', only: ['postgres', 'mysql'] },
  { sql: 'select * from (select id, title from book order by id limit 5) as few', by: 'title' },
  {
    sql: 'select name, (select count(*) from book b where b.author_id = a.id order by 1 limit 1) as n from author a',
    by: 'n',
  },
  { sql: 'select a.id, b.id from author a join book b on b.author_id = a.id', by: 'id:1' },
  { sql: 'select * from author a left join book b on b.author_id = a.id', by: 'id:1' },
  { sql: 'select distinct a.id, b.author_id as id from author a left join book b on b.author_id = a.id', by: 'id:1' },
  {
    sql: 'select a.id, b.id from author a join book b on b.author_id = a.id order by b.id desc limit 8',
    by: 'id',
    own: '-id:1',
  },
  { sql: 'select title as "order by", pages as "limit" from book', by: 'limit' },
  {
    sql: "select title, length(title) + length('a rather long literal, to give this column a name of over 64 characters') from book",
    by: 'title',
  },
  { sql: 'select title from book -- order by :nothing', by: 'title' },
  { sql: 'select title from book order by title desc -- newest first', by: 'title', own: '-title' },
  { sql: '/* select 1 from */ select title /* , limit 1 */ from book /* ; */', by: 'title' },
  { sql: 'select title from book;', by: 'title' },
  { sql: 'select title from book ; -- done\n', by: 'title' },
  { sql: 'select title from {h-schema}book', by: 'title' },
  { sql: 'select name from {table} where age > :age', by: 'name', args: { age: 30 } },
  {
    sql: "select title, '? :x; -- ''limit 1' as mark from book where title <> '?' and id > :x",
    by: 'title',
    args: { x: 0 },
  },
  { sql: "select case when pages > 10 then 'order by' else ') end' end as size from book", by: 'size' },
  { sql: 'select title from book for update', by: 'title', only: ['postgres', 'mysql'] },
  { sql: "values (3, 'c'), (1, 'a'), (2, 'b'), (4, 'd')", by: 'column1', only: ['postgres', 'sqlite'] },
  {
    sql: 'select distinct on (author_id) author_id, title from book order by author_id desc, title',
    by: 'title',
    own: '-author_id',
    only: ['postgres'],
  },
  { sql: 'select generate_series(1, 2) as n, name from author', by: 'n', only: ['postgres'] },
  {
    sql: "select title, json_build_object('a', id) as doc, '{\"a\": 1}'::jsonb ? 'a' as has from book where id > :x::int",
    by: 'title',
    args: { x: 0 },
    only: ['postgres'],
  },
  {
    sql: "select $q$ :x ' $q$ as a, E'\\' :y' as b, (array[id, 2])[1:id] as c, id /* /* :z */ */ from book",
    by: 'id',
    only: ['postgres'],
  },
  {
    sql: 'select `title` as `a ?`, "it\\"s :x ?" as b, 5--1 as c from book where id > :x # isn\'t :y ?',
    by: 'a ?',
    args: { x: 0 },
    only: ['mysql'],
  },
  { sql: 'select pages, count(*) as n from book where pages > 0 group by pages with rollup', by: 'n', only: ['mysql'] },
  { sql: 'select pages * 2 as twice, [title] as [:x ?] from book where twice > 20', by: 'twice', only: ['sqlite'] },
];

describeDatabases('pages of native queries', { entities, keepRows: true }, (db) => {
  const authors = [3, 0, 1, 4, 0, 2].map((count, index) => {
    const author = new Author(`a${index}`, 30 + (index % 3), index % 2 ? null : `${index}@example.com`);
    for (let book = 0; book < count; book++) {
      author.write(`b${(index * 5 + book * 3) % 7}${index}`, `${book + 1}.50`, {
        pages: [10, null, 20][(index + book) % 3],
      });
    }
    return author;
  });
  beforeAll(async () => {
    await createRepository(db.orm, Author).saveAll(authors);
    await createRepository(db.orm, Publisher).saveAll([new Publisher('a1'), new Publisher('p')]);
  });

  const spell = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  function sortedValues(rows, key: string) {
    const values = rows.map((row) => row[key.replace(/^-/, '')]);
    const ascending = values.filter((value) => value !== null).sort((a, b) => (a < b ? -1 : Number(a > b)));
    return [...(key.startsWith('-') ? ascending.reverse() : ascending), ...values.filter((value) => value === null)];
  }

  describe.each([undefined, 'wrapper'] as const)('with the enhancer %s', (enhancer) => {
    it.each(CASES.filter(({ only }) => only?.includes(db.name) ?? true))(
      '$sql',
      async ({ sql, by, own, args = {} }) => {
        const declared = nativeQuery(sql, { result: 'rows', enhancer });
        const [many, page] = [methodOf(db, declared.many()), methodOf(db, declared.page())];
        const whole = await many(args);

        const paged = await readPages(page, args, 3);
        expect(spell(paged)).toEqual(spell(whole));
        if (own) expect(paged.map((row) => row[own.replace(/^-/, '')])).toEqual(sortedValues(whole, own));

        const sorted = await readPages(page, args, 4, { sort: [{ by, desc: true, nulls: 'last' }] });
        expect(spell(sorted)).toEqual(spell(whole));
        expect(sorted.map((row) => row[by])).toEqual(sortedValues(whole, `-${by}`));

        const values = (await many(args, { sort: [by] })).map((row) => row[by]);
        expect(values.filter((value) => value !== null)).toEqual(
          sortedValues(whole, by).filter((value) => value !== null),
        );
      },
    );
  });

  it('keeps the duplicates of a join, and counts those same rows', async () => {
    const declared = nativeQuery('select a.* from author a inner join book b on b.author_id = a.id');
    const expected = authors.flatMap((author) => author.books.map(() => author.name));
    expect(await db.sql('select a.id from author a inner join book b on b.author_id = a.id')).toHaveLength(
      expected.length,
    );
    const page = methodOf(db, declared.page());
    for (let size = 1; size <= expected.length + 1; size++)
      expect(labelsOf(await readPages(page, {}, size))).toEqual(expected);
    expect(labelsOf(await collect(methodOf(db, declared.stream())({}, { sort: ['name'], chunkSize: 4 })))).toEqual(
      expected,
    );

    const slice = await methodOf(db, declared.slice())({}, { size: 3 });
    expect([slice.hasNext, new Set(slice.content).size]).toEqual([true, 1]);
  });

  it("sorts by the request, then by the query's own order, then by the id", async () => {
    const page = methodOf(db, nativeQuery('select * from author order by email is null desc').page());
    expect(labelsOf(await readPages(page, {}, 2))).toEqual(['a1', 'a3', 'a5', 'a0', 'a2', 'a4']);
    expect(labelsOf(await readPages(page, {}, 2, { sort: ['-age'] }))).toEqual(['a5', 'a2', 'a1', 'a4', 'a3', 'a0']);
  });

  it('ignores case only in text', async () => {
    const many = methodOf(
      db,
      nativeQuery("select 'b' as name, 10 as n union all select 'C', 9 union all select 'a', 100").many(),
      Tag,
    );
    expect((await many({}, { sort: [{ by: 'name', ignoreCase: true }] })).map((row) => row.name)).toEqual([
      'a',
      'b',
      'C',
    ]);
    expect((await many({}, { sort: [{ by: 'n', ignoreCase: true }], limit: 2 })).map((row) => row.n)).toEqual([9, 10]);
  });
});
