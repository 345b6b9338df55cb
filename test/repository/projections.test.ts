import { optional } from 'perdure';
import { entities, fillLibrary, invalid, libraryOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('select and aggregate', { entities, keepRows: true }, (db) => {
  let authors, books, saved;
  beforeAll(async () => {
    ({ authors, books } = libraryOf(db));
    saved = await fillLibrary(db);
  });

  it('selects values through to-ones, and keeps the rows whose to-one is null', async () => {
    expect(
      await books.select(['price', 'author.active', 'author.id', 'publisher.name'], (b) => b.price.lt('10'), {
        sort: ['price'],
      }),
    ).toEqual([
      { price: '8.00', 'author.active': true, 'author.id': saved.ada.id, 'publisher.name': 'South' },
      { price: '9.99', 'author.active': true, 'author.id': saved.bob.id, 'publisher.name': null },
    ]);
    expect(await authors.select(['age'])).toHaveLength(4);
    expect(await authors.select(['name'], {}, { sort: ['-age'], limit: 1 })).toEqual([{ name: 'Émile' }]);
  });

  const figures = {
    rows: { count: '*' },
    counted: { count: 'pages' },
    publishers: { count: 'publisher', distinct: true },
    total: { sum: 'price' },
    pages: { sum: 'pages' },
    meanPrice: { avg: 'price' },
    meanPages: { avg: 'pages' },
    cheapest: { min: 'price' },
    oldest: { max: 'author.age' },
  };

  it('gives exact figures, the same on every database', async () => {
    expect(await books.aggregate(figures)).toEqual({
      rows: 5,
      counted: 3,
      publishers: 2,
      total: '150.49',
      pages: 500,
      meanPrice: '30.098',
      meanPages: expect.closeTo(500 / 3, 10),
      cheapest: '8.00',
      oldest: 52,
    });
  });

  it('gives 0 for a count of no rows, and null for the rest', async () => {
    const { rows, counted, publishers, ...rest } = await books.aggregate(figures, (b) => b.id.in([]));
    expect([rows, counted, publishers, ...new Set(Object.values(rest))]).toEqual([0, 0, 0, null]);
  });

  it('counts a row once, however many members match its filter', async () => {
    expect(await authors.aggregate({ years: { sum: 'age' } }, (a) => a.books.some())).toEqual({ years: 36 + 17 + 52 });
  });

  it('groups, with null as a group, and sorts by group or by measure', async () => {
    const measures = { n: { count: '*' }, total: { sum: 'price' } };
    expect(await books.aggregate(measures, {}, { groupBy: ['publisher.name'], sort: ['-total'] })).toEqual([
      { 'publisher.name': 'North', n: 2, total: '112.50' },
      { 'publisher.name': null, n: 2, total: '29.99' },
      { 'publisher.name': 'South', n: 1, total: '8.00' },
    ]);
    expect(await authors.aggregate({}, {}, { groupBy: ['age'], limit: 2 })).toEqual([{ age: 17 }, { age: 36 }]);
    const byName = {
      groupBy: ['publisher.name'],
      sort: [{ by: 'publisher.name', ignoreCase: true, desc: true, nulls: 'last' }],
    };
    expect((await books.aggregate({}, {}, byName)).map((row) => row['publisher.name'])).toEqual([
      'South',
      'North',
      null,
    ]);
  });

  it('keeps the groups that having matches, by the logic of any filter', async () => {
    const ages = async (having) =>
      (
        await books.aggregate(
          { total: { sum: 'price' }, pages: { max: 'pages' }, mean: { avg: 'price' } },
          {},
          { groupBy: ['author.age'], having },
        )
      ).map((row) => row['author.age']);
    expect(await ages((group) => group.total.gt('20.49'))).toEqual([36, 52]);
    expect(await ages((group) => group.mean.between('9.99', '10.25'))).toEqual([17, 36]);
    expect(await ages((group) => group.pages.ne(300))).toEqual([17, 52]);
    expect(await ages((group) => group['author.age'].in([17, 36]).and(group.total.lt(optional(null))))).toEqual([
      17, 36,
    ]);
  });

  it('refuses what it cannot compute', async () => {
    const refusals = [
      [() => books.select(['titel']), 'Did you mean "title"?'],
      [() => books.select('title'), 'list of paths'],
      [() => books.select([]), 'at least one'],
      [() => books.select(['author']), 'is an entity'],
      [() => authors.select(['books.title']), 'many values'],
      [() => books.select(['title'], undefined), 'undefined'],
      [() => books.aggregate({}), 'object of measures'],
      [() => books.aggregate({ x: { sum: 'title' } }), 'is not a number'],
      [() => books.aggregate({ x: { sum: 'price', max: 'price' } }), 'names one function'],
      [() => books.aggregate({ x: { average: 'price' } }), 'no option "average"'],
      [() => authors.aggregate({ x: { max: 'active' } }), 'boolean column'],
      [() => books.aggregate({ title: { count: '*' } }, {}, { groupBy: ['title'] }), 'another name'],
      [() => books.aggregate({ n: { count: '*' } }, {}, { having: (g) => g.n.gt(1) }), 'Without "groupBy"'],
      [
        () => books.aggregate({ total: { count: '*' } }, {}, { groupBy: ['title'], having: (g) => g.totl.gt(1) }),
        'Did you mean "total"?',
      ],
      [() => books.aggregate({ n: { count: '*' } }, {}, { groupBy: ['title'], sort: ['price'] }), 'have no "price"'],
    ];
    for (const [call, text] of refusals) await expect(call()).rejects.toMatchObject(invalid(text));
  });
});
