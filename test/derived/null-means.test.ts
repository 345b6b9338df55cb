import { createRepository } from 'perdure';
import { Author, Book, collect, entities, fillLibrary, invalid, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, refusalOf } from './support.js';

const IGNORED = { nullMeans: 'ignored' };

describeDatabases('a finder with five optional arguments', { entities, keepRows: true }, (db) => {
  const name = 'findByTitleContainingAndPriceGreaterThanEqualAndAuthorInAndPublisherAndPages';
  const columns = ['title', 'price', 'author_id', 'publisher_id', 'pages'];
  const combinations = Array.from({ length: 32 }, (_, bits) => columns.map((_, index) => ((bits >> index) & 1) === 1));
  let values;
  let conditions;

  // Books for each choice of conditions to meet, so that no two combinations give the same rows.
  beforeAll(async () => {
    const { ada, bob, emile, north, south } = await fillLibrary(db);
    const books = combinations.flatMap(([title, price, author, publisher, pages]) =>
      [
        { publisher: south, pages: 7 },
        { publisher: null, pages: null },
      ].map((other) => {
        const book = new Book(title ? 'Yes' : 'No', price ? '10.00' : '9.99', author ? bob : emile);
        return Object.assign(book, {
          publisher: publisher ? north : other.publisher,
          pages: pages ? 100 : other.pages,
        });
      }),
    );
    await createRepository(db.orm, Book).saveAll(books);
    values = ['Yes', '10', [ada.id, bob], north, 100];
    conditions = [
      `title like 'Yes%'`,
      'price >= 10',
      `author_id in (${ada.id}, ${bob.id})`,
      `publisher_id = ${north.id}`,
      'pages = 100',
    ];
  });

  async function check(find, args, expected) {
    let found;
    const [{ sql }] = await db.capture(async () => (found = await find(...args)));
    const where = expected.filter(Boolean).join(' and ') || '1 = 1';
    const rows = await db.sql(`select id from book where ${where} order by id`);
    expect(found.map((book) => book.id).sort((a, b) => a - b)).toEqual(rows.map((row) => row.id));
    expect(rows.length).toBeGreaterThan(0);

    const filter = sql.split(/ where /i)[1] ?? '';
    const mentions = columns.map((column) => filter.split(column).length - 1);
    expect(mentions).toEqual(expected.map((condition) => (condition ? 1 : 0)));
    expect(/is null/i.test(filter)).toBe(where.includes('is null'));
  }

  it('has only the conditions given, in all 32 combinations', async () => {
    const find = methodOf(db.orm, Book, name, IGNORED);
    for (const given of combinations) {
      const expected = conditions.map((condition, index) => given[index] && condition);
      for (const absent of [undefined, null]) {
        await check(
          find,
          values.map((value, index) => (given[index] ? value : absent)),
          expected,
        );
      }
    }
  });

  it.each([3, 4])("matches nulls for argument %i, which is set to 'is-null'", async (strict) => {
    const nullMeans = columns.map((_, index) => (index === strict ? 'is-null' : undefined));
    const find = methodOf(db.orm, Book, name, { nullMeans }, IGNORED);
    for (const given of combinations) {
      const args = values.map((value, index) => (given[index] ? value : null));
      const whenAbsent = (index) => index === strict && `${columns[index]} is null`;
      await check(
        find,
        args,
        conditions.map((condition, index) => (given[index] ? condition : whenAbsent(index))),
      );
    }
  });
});

describeDatabases('nullMeans', { entities }, (db) => {
  beforeEach(() => fillLibrary(db));

  const method = (name, options?, repository?) => methodOf(db.orm, Author, name, options, repository);
  const names = async (found) => namesOf(await found).join(' ');
  const ALL = 'Ada Bob Dora Émile';

  it('by default matches nulls, and refuses what cannot', async () => {
    expect(await names(method('findByEmail')(null))).toBe('Bob Dora');
    expect(await names(method('findByEmail')(''))).toBe('');
    await expect(method('findByAgeAndEmail')(36, undefined)).rejects.toMatchObject(
      invalid('Argument 2 of findByAgeAndEmail, for Author.email, is undefined'),
    );
    for (const name of ['findByAgeLessThan', 'findByEmailContaining', 'findByEmailNotIn', 'findByBooksNotContaining']) {
      await expect(method(name)(null)).rejects.toMatchObject(
        invalid("is null. Pass a value, or declare the method with nullMeans: 'ignored'"),
      );
    }
  });

  it('drops a condition from its And, its Or and its negation', async () => {
    expect(await names(method('findByNameOrAge', IGNORED)(undefined, 17))).toBe('Bob');
    expect(await names(method('findByNameOrAge', IGNORED)(undefined, null))).toBe(ALL);
    expect(await names(method('findByNameNotAndAgeNotInAndActiveTrue', IGNORED)(null, null))).toBe('Ada Bob Émile');
  });

  it('keeps the bound that a range has', async () => {
    const find = method('findByAgeBetween', IGNORED);
    expect(await names(find(36, undefined))).toBe('Ada Dora Émile');
    expect(await names(find(null, 36))).toBe('Ada Bob Dora');
    expect(await names(find(null, null))).toBe(ALL);
  });

  it('asks nothing of a collection that has lost its conditions', async () => {
    expect(await names(method('findByBooksTitleAndBooksTagsContaining', IGNORED)(null, null))).toBe(ALL);
    expect(await names(method('findByBooksTitleAndBooksPages', IGNORED)(null, 300))).toBe('Ada');
  });

  it('keeps false, 0 and blanks, unless blank is set', async () => {
    const name = 'findByNameAndAgeInAndActive';
    expect(await names(method(name, IGNORED)('', null, null))).toBe('');
    expect(await names(method(name, IGNORED)(null, [], null))).toBe('');
    const find = method(name, { ...IGNORED, blank: true });
    expect(await names(find('', [], false))).toBe('Dora');
    expect(await names(find(' ', [], ''))).toBe('');
    expect(await names(method('findByAge', { ...IGNORED, blank: true })(0))).toBe('');
    const onlyTheList = method(name, { ...IGNORED, blank: [false, true, undefined] });
    expect([await names(onlyTheList('', [], null)), await names(onlyTheList(null, [], null))]).toEqual(['', ALL]);
  });

  it('lets the nearest setting win', async () => {
    const name = 'findByNameAndEmail';
    expect(await names(method(name, undefined, IGNORED)(null, null))).toBe(ALL);
    expect(await names(method(name, { nullMeans: 'is-null' }, IGNORED)('Ada', null))).toBe('');
    expect(await names(method(name, { nullMeans: ['ignored', 'is-null'] })(null, null))).toBe('Bob Dora');
    expect(await names(method(name, IGNORED, { blank: true })('', ''))).toBe(ALL);
    expect(await names(method(name, { blank: false }, { ...IGNORED, blank: true })('', null))).toBe('');
  });

  it("takes the repository's setting for lists, pages and counts", async () => {
    const inheriting = (name) => method(name, undefined, { ...IGNORED, blank: true });
    expect(await inheriting('findTop3ByEmail')('')).toHaveLength(3);
    expect((await inheriting('findPageByEmail')(null, { size: 1 })).totalElements).toBe(4);
    expect((await inheriting('findSliceByEmail')(null, { size: 9 })).content).toHaveLength(4);
    expect(await collect(inheriting('streamByEmail')(undefined))).toHaveLength(4);
    expect(await inheriting('countByEmail')(undefined)).toBe(4);
  });

  it.each(['findOne', 'findFirst', 'exists', 'delete'])("keeps the repository's setting from %sBy", async (start) => {
    const name = `${start}ByNameAndEmail`;
    const repository = { ...IGNORED, blank: true };
    expect(await method(name, undefined, repository)('Ada', null)).toBeFalsy();
    await expect(method(name, undefined, repository)('Ada', undefined)).rejects.toMatchObject(invalid('is undefined'));
    expect(await method(name, IGNORED, repository)('Ada', '')).toBeFalsy();
    expect(await method(name, IGNORED, repository)('Ada', null)).toBeTruthy();
  });

  it('refuses a delete that has lost all its conditions', async () => {
    const remove = method('deleteByNameOrBooksTitleIn', { ...IGNORED, blank: true });
    await expect(remove('', [])).rejects.toMatchObject({ code: 'UNBOUNDED_WRITE' });
    expect(await db.sql('select id from author')).toHaveLength(4);
  });

  it('does not take a missing argument for an absent one', async () => {
    await expect(method('findByNameAndEmail', IGNORED)('Ada')).rejects.toMatchObject(invalid('Pass undefined'));
    await expect(method('findPageByNameAndEmail', IGNORED)('Ada', { size: 1 })).rejects.toMatchObject(
      invalid('was given 2'),
    );
  });

  it.each([
    [{ nullMeans: 'ignore' }, "'is-null' or 'ignored', or an array"],
    [{ nullMeans: null }, "'is-null' or 'ignored'"],
    [{ nullMeans: { name: 'ignored' } }, 'an array with one for each argument'],
    [{ nullMeans: ['ignored', 'ignored'] }, 'which makes 3, and has 2'],
    [{ nullMeans: ['ignored', 'ignored', 'null'] }, "'is-null' or 'ignored'"],
    [{ ...IGNORED, blank: 'yes' }, 'true or false'],
    [{ blank: true }, '"blank" has no effect'],
    [{ nullMeans: ['ignored', 'is-null', 'is-null'], blank: [false, true, false] }, '"blank" has no effect'],
    [{ nulMeans: 'ignored' }, 'Did you mean "nullMeans"'],
    ['ignored', 'takes an object'],
  ])('refuses the options %j at start-up', (options, message) => {
    const refusal = refusalOf(db.orm, Author, 'findByNameAndAgeBetween', options);
    expect(refusal).toMatchObject({ code: 'CONFIGURATION', message: expect.stringContaining(message) });
    expect(refusal.message).toContain('findByNameAndAgeBetween');
  });
});
