import { createRepository, NonUniqueResultError, query } from 'perdure';
import { Author, Book, collect, entities, invalid, Tag } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { labelsOf, methodOf, readPages } from './support.js';

const BOOK_COUNTS = [3, 0, 1, 5, 0, 2, 1, 4];
const JOIN = 'select a from Author a inner join Book b on b.author = a';

describeDatabases('pages and streams of an entity query', { entities }, (db) => {
  let authors: Author[];
  let writers: Author[];
  beforeEach(async () => {
    const tags = [new Tag('x'), new Tag('y')];
    authors = BOOK_COUNTS.map((count, index) => {
      const author = new Author(`A${index}`, 30 + (index % 2));
      for (let book = 0; book < count; book++)
        author.write(`B${index}.${book}`, `${((index * 7 + book * 5) % 11) + 1}.00`, { tags });
      return author;
    });
    await createRepository(db.orm, Author).saveAll(authors);
    writers = authors.filter((author) => author.books.length > 0);
  });
  const pageOf = (text) => methodOf(db, query(text).page());

  it('has each author of a join once and one total, at every page size', async () => {
    const page = pageOf(JOIN);
    for (let size = 1; size <= writers.length + 1; size++) {
      expect(labelsOf(await readPages(page, {}, size))).toEqual(labelsOf(writers));
    }
    const sorted = await readPages(page, {}, 2, { sort: ['-age'] });
    expect(labelsOf(sorted)).toEqual(labelsOf(writers.toSorted((a, b) => b.age - a.age)));
  });

  it('gives each author once in a list, a slice and a single result too', async () => {
    expect(labelsOf(await methodOf(db, query(JOIN).many())()).sort()).toEqual(labelsOf(writers));
    const slice = await methodOf(db, query(JOIN).slice())({}, { size: 4, page: 1 });
    expect([labelsOf(slice.content), slice.hasNext]).toEqual([labelsOf(writers.slice(4)), false]);
    const one = methodOf(db, query(`${JOIN} where a.name like :name`).one());
    expect((await one({ name: 'A3' })).name).toBe('A3');
    expect(await one({ name: 'A1' })).toBeNull();
    await expect(one({ name: 'A%' })).rejects.toBeInstanceOf(NonUniqueResultError);
  });

  it.each([
    ['select a from Author a left join a.books b left join b.tags t', () => authors],
    ['select b.author from Book b join b.tags t', () => writers],
    ['select x from Book b join b.author x', () => writers],
    ['select b from Author a left join a.books b', () => writers.flatMap((author) => author.books)],
    [
      'select a from Author a join a.books b group by a having count(b) > 1',
      () => writers.filter((one) => one.books.length > 1),
    ],
  ])('pages %s', async (text, expected) => {
    expect(labelsOf(await readPages(pageOf(text), {}, 3)).sort()).toEqual(labelsOf(expected()).sort());
  });

  it('puts an entity where it first appears, when the order is by something joined', async () => {
    const books = writers.flatMap((author) => author.books);
    books.sort(
      (a, b) => a.author.age - b.author.age || Number(b.price) - Number(a.price) || (a.title < b.title ? 1 : -1),
    );
    const text = `${JOIN} order by a.age, b.price desc, b.title desc`;
    const expected = [...new Set(books.map((book) => book.author.name))];
    expect(labelsOf(await readPages(pageOf(text), {}, 2))).toEqual(expected);
    expect(labelsOf(await collect(methodOf(db, query(text).stream())({}, { chunkSize: 2 })))).toEqual(expected);
  });

  it('orders by an aggregate, after the sort of the request', async () => {
    const page = pageOf('select a from Author a left join a.books b group by a order by count(b) desc');
    expect(labelsOf(await readPages(page, {}, 3))).toEqual(['A3', 'A7', 'A0', 'A5', 'A2', 'A6', 'A1', 'A4']);
    expect(labelsOf(await readPages(page, {}, 3, { sort: ['age'] }))).toEqual([
      'A0',
      'A2',
      'A6',
      'A4',
      'A3',
      'A7',
      'A5',
      'A1',
    ]);
  });

  it('loads what a fetch join names after the page is cut, and whole', async () => {
    const page = pageOf("select a from Author a join fetch a.books b left join fetch b.tags where b.title like '%.1'");
    let first;
    const sent = await db.capture(async () => (first = await page({}, { size: 2 })));
    expect(first.totalElements).toBe(4);
    expect(first.content.map((author) => author.books.length)).toEqual([3, 5]);
    expect(first.content[1].books.map((book) => book.tags.length)).toEqual([2, 2, 2, 2, 2]);
    expect(sent).toHaveLength(4);
  });

  it('keeps the authors without books under a left fetch join, and joins nothing for it', async () => {
    const all = methodOf(db, query('from Author a left join fetch a.books order by a.id').many());
    let found;
    const [first] = await db.capture(async () => (found = await all()));
    expect(found.map((author) => author.books.length)).toEqual(BOOK_COUNTS);
    expect(first.sql).not.toMatch(/join|exists/);
  });

  it('takes the options of a finder', async () => {
    const many = methodOf(db, query(JOIN).many());
    await db.orm.transaction(async (em) => {
      const [locked] = await many({}, { sort: ['-name'], limit: 1, load: ['books'], lock: 'write' });
      expect([locked.name, locked.books.length, em.stateOf(locked)]).toEqual(['A7', 4, 'managed']);
      expect(em.stateOf((await many({}, { readOnly: true, limit: 1 }))[0])).toBe('detached');
    });
    await expect(many({}, { sort: ['books.title'] })).rejects.toMatchObject(invalid('many values'));
  });

  it.each([
    ['select a.age from Author a join a.books b', 16],
    ['select distinct a.age, b.price from Author a join a.books b', 13],
    ['select a, b.price from Author a left join a.books b order by a.age', 18],
    ['select distinct a, t.id from Author a join a.books b join b.tags t order by a.name desc', 12],
    ['select b.price, count(b) as books from Book b group by b.price order by books', 9],
    ['select a, count(b) as books from Author a left join a.books b group by a', 8],
    ['select count(b) as books from Book b', 1],
  ])('pages the rows of %s', async (text, total) => {
    const spell = (rows) => rows.map((row) => JSON.stringify(row)).sort();
    const whole = await methodOf(db, query(text).many())();
    const paged = await readPages(pageOf(text), {}, 3);
    expect(paged).toHaveLength(total);
    expect(spell(paged)).toEqual(spell(whole));
  });

  it('sorts and loads rows by the names of what they select', async () => {
    const page = pageOf('select b.author, count(b) as books from Book b group by b.author');
    const rows = await readPages(page, {}, 4, {
      sort: ['books', { by: 'author.name', desc: true, ignoreCase: true }],
      load: ['author.books'],
    });
    expect(rows.map(({ author, books }) => `${author.name} ${books} ${author.books.length}`)).toEqual([
      'A6 1 1',
      'A2 1 1',
      'A5 2 2',
      'A0 3 3',
      'A7 4 4',
      'A3 5 5',
    ]);
    await expect(page({}, { size: 1, sort: ['boks'] })).rejects.toMatchObject(invalid('Did you mean "books"?'));
  });

  it('sees what the transaction has not yet flushed, also as an argument', async () => {
    const by = methodOf(db, query('from Book b where b.author = :author').many(), Book);
    await db.orm.transaction(async (em) => {
      const author = new Author('New', 20);
      author.write('Fresh');
      expect(labelsOf(await by({ author: em.persist(author) }))).toEqual(['Fresh']);
    });
  });

  it('streams entities by key, with other queries and edits inside the loop', async () => {
    const stream = methodOf(db, query(JOIN).stream());
    const books = createRepository(db.orm, Book);
    await db.orm.transaction(async () => {
      for await (const author of stream({}, { chunkSize: 4 })) author.age = await books.count({ author });
    });
    expect((await db.sql('select age from author order by id')).map((row) => row.age)).toEqual(
      BOOK_COUNTS.map((count, index) => count || authors[index].age),
    );
  });

  it('streams other rows through a cursor', async () => {
    const stream = methodOf(db, query('select a, b.title from Author a join a.books b').stream());
    const titles = writers.flatMap((author) => labelsOf(author.books)).reverse();
    expect((await collect(stream({}, { chunkSize: 5, sort: ['-title'], limit: 12 }))).map((row) => row.title)).toEqual(
      titles.slice(0, 12),
    );
    await db.orm.transaction(async () => {
      for await (const { a } of stream({}, { chunkSize: 2 })) a.age++;
    });
    expect((await db.sql('select age from author order by id')).map((row) => row.age)).toEqual(
      authors.map((one) => one.age + one.books.length),
    );
    await expect(collect(stream({}, { load: ['a.books'] }))).rejects.toMatchObject(invalid('cursor'));
  });
});
