import { createRepository, defineEntity, t } from 'perdure';
import { Author, entities, invalid, libraryOf, Tag } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('pages', { entities, keepRows: true }, (db) => {
  let authors;

  beforeAll(async () => {
    ({ authors } = libraryOf(db));
    const tags = [new Tag('a'), new Tag('b')];
    const all = Array.from({ length: 50 }, (_, index) => new Author(`Author ${index}`, 30 + (index % 3)));
    for (const [index, author] of all.entries())
      for (let n = 0; n < index % 5; n++) author.write(`Book ${n}`, '1.00', { tags });
    await authors.saveAll(all);
  });

  async function walk(where, request) {
    const pages = [await authors.findPage(where, request)];
    while (pages.at(-1).hasNext) pages.push(await authors.findPage(where, { ...request, page: pages.length }));
    return pages;
  }

  it('are plain data, counted from 0', async () => {
    const page = await authors.findPage({}, { page: 2, size: 20 });
    expect(JSON.parse(JSON.stringify({ ...page, content: page.content.length }))).toEqual({
      content: 10,
      page: 2,
      size: 20,
      totalElements: 50,
      totalPages: 3,
      hasNext: false,
    });
    expect(await authors.findPage({ age: 1 }, { size: 5 })).toEqual({
      content: [],
      page: 0,
      size: 5,
      totalElements: 0,
      totalPages: 0,
      hasNext: false,
    });
  });

  it('hold every entity once when the sort has ties', async () => {
    const pages = await walk({}, { size: 7, sort: ['age'] });
    expect(new Set(pages.flatMap((page) => page.content.map((author) => author.id))).size).toBe(50);
  });

  it('are full, with one total, when many members match the filter', async () => {
    const pages = await walk((a) => a.books.some((b) => b.tags.some()), { size: 7, load: ['books'] });
    expect(pages.map((page) => [page.content.length, page.totalElements])).toEqual(
      [7, 7, 7, 7, 7, 5].map((length) => [length, 40]),
    );
    expect(pages.flatMap((page) => page.content.flatMap((author) => author.books))).toHaveLength(100);
  });

  it('cost the same number of statements at any size, with two collections loaded', async () => {
    for (const size of [3, 40]) {
      expect(await db.capture(() => authors.findPage({}, { size, load: ['books.tags'] }))).toHaveLength(4);
    }
  });

  it('skip the count only where the total is certain, and always for a slice', async () => {
    const counts = async (work) => (await db.capture(work)).filter(({ sql }) => /count\(/.test(sql)).length;
    const countsFor = (page, size) =>
      counts(async () => expect((await authors.findPage({}, { page, size })).totalElements).toBe(50));
    expect([await countsFor(0, 100), await countsFor(2, 20), await countsFor(1, 25)]).toEqual([0, 0, 0]);
    expect([await countsFor(0, 20), await countsFor(2, 25), await countsFor(2 ** 40, 25)]).toEqual([1, 1, 1]);
    expect(await counts(() => authors.findSlice({}, { size: 20 }))).toBe(0);
  });

  it('do not make the row that shows whether more follow an entity', async () => {
    await db.orm.transaction(async () => {
      const [, second] = await authors.findAll({}, { limit: 2, readOnly: true });
      await authors.findSlice({}, { size: 1 });
      expect(await db.capture(() => authors.findById(second.id))).toHaveLength(1);
    });
  });

  it.each([
    [undefined, '"size"'],
    [{ size: 0 }, '"size"'],
    [{ size: '10' }, '"size"'],
    [{ size: Infinity }, '"size"'],
    [{ size: 10, page: -1 }, '"page"'],
    [{ size: 10, page: 1.5 }, '"page"'],
    [{ size: 10, page: NaN }, '"page"'],
    [{ size: 2 ** 30, page: 2 ** 30 }, 'past the last row'],
    [{ size: 10, offset: 10 }, 'no option "offset"'],
  ])('refuse the request %j', async (request, text) => {
    await expect(authors.findPage({}, request)).rejects.toMatchObject(invalid(text));
    await expect(authors.findSlice({}, request)).rejects.toMatchObject(invalid(text));
  });
});

class Entry {
  constructor(public id: number) {}
}

describeDatabases(
  'a page that is written to between its rows and its count',
  { entities: [defineEntity(Entry, { fields: { id: t.int().id() } })], only: ['sqlite'] },
  (db) => {
    /** SQLite's driver is synchronous, so a listener can write at that very moment. */
    async function pageWith(write, request) {
      const entries = createRepository(db.orm, Entry);
      await entries.saveAll([1, 2, 3, 4, 5].map((id) => new Entry(id)));
      const stop = db.orm.onQuery(() => {
        stop();
        void db.sql(write);
      });
      return entries.findPage({}, request);
    }

    it('has a total that covers its rows', async () => {
      const page = await pageWith('delete from entry', { page: 1, size: 2 });
      expect(page).toMatchObject({ content: [{ id: 3 }, { id: 4 }], totalElements: 5, hasNext: true });
      expect(await db.sql('select id from entry')).toEqual([]);
    });

    it('has no total that says it should have had rows', async () => {
      const page = await pageWith('insert into entry values (6), (7), (8), (9)', { page: 3, size: 2 });
      expect(page).toMatchObject({ content: [], totalElements: 6, hasNext: false });
    });
  },
);
