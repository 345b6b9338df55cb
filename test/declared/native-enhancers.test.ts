import { nativeQuery } from 'perdure';
import { Author, entities, fillLibrary, invalid } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { labelsOf, methodOf, readPages, startUpError } from './support.js';

const SQL = 'select * from author where age > :age';
/** The scanner leaves alone a text with a comment that MySQL would execute. */
const STRANGE = `${SQL} /*! */`;

describeDatabases('enhancers', { entities, keepRows: true }, (db) => {
  beforeAll(() => fillLibrary(db));

  /** The page and its two statements, with placeholders as `?`. The first call, which also asks for the columns, is left out. */
  async function firstPage(text, options = {}, ofRepository = {}) {
    const page = methodOf(db, nativeQuery(text, options).page(), Author, ofRepository);
    const read = () => page({ age: 20 }, { size: 2, sort: ['-name'] });
    const first = await read();
    const [rows, count, ...more] = (await db.capture(read)).map(({ sql }) => sql.replace(/\$\d/g, '?'));
    expect([labelsOf(first.content), more]).toEqual([['Émile', 'Dora'], []]);
    return { total: first.totalElements, rows, count };
  }

  it('edits in place by default', async () => {
    expect(await firstPage(SQL)).toEqual({
      total: 3,
      rows: 'select * from author where age > ? order by 3 desc, 1 limit ? offset ?',
      count: 'select count(*) from author where age > ?',
    });
  });

  const wrapped = (text) => ({
    total: 3,
    rows: `select * from (${text.replace(':age', '?')}) as perdure_rows order by 3 desc, 1 limit ? offset ?`,
    count: `select count(*) from (${text.replace(':age', '?')}) as perdure_rows`,
  });

  it('falls back on the wrapper for SQL that the scanner does not understand', async () => {
    expect(await firstPage(STRANGE)).toEqual(wrapped(STRANGE));
  });

  it("takes the query's enhancer before the repository's", async () => {
    expect(await firstPage(SQL, { enhancer: 'wrapper' })).toEqual(wrapped(SQL));
    expect(await firstPage(SQL, {}, { enhancer: 'wrapper' })).toEqual(wrapped(SQL));
    expect(await firstPage(SQL, { enhancer: 'scanner' }, { enhancer: 'wrapper' })).toEqual(await firstPage(SQL));
  });

  it('has no fallback where the scanner is named', async () => {
    const declared = nativeQuery(STRANGE, { enhancer: 'scanner' });
    expect(startUpError(db, declared.page())).toMatchObject(invalid('does not understand a comment that is executed'));
    const many = methodOf(db, declared.many());
    expect(await many({ age: 20 })).toHaveLength(3);
    await expect(many({ age: 20 }, { sort: ['name'] })).rejects.toMatchObject(invalid('cannot sort it'));
  });

  it('replaces a single step, and leaves the others to the next enhancer', async () => {
    const enhancer = { count: (sql) => `select count(*) + 100 from (${sql}) as mine` };
    const mine = { total: 103, count: 'select count(*) + 100 from (select * from author where age > ?) as mine' };
    expect(await firstPage(SQL, { enhancer })).toEqual({ ...(await firstPage(SQL)), ...mine });
    expect(await firstPage(SQL, { enhancer }, { enhancer: 'wrapper' })).toEqual({ ...wrapped(SQL), ...mine });
    expect(await firstPage(SQL, { enhancer: { count: () => undefined } }, { enhancer })).toMatchObject(mine);
  });

  it('gives custom steps checked columns and ready parameters, once for each shape', async () => {
    const sort = jest.fn(
      (sql, orders) => `${sql} order by ${orders.map((one) => one.column + (one.desc ? ' desc' : '')).join()}`,
    );
    const limit = jest.fn((sql, range) => `${sql} /* mine */ limit ${range.limit} offset ${range.offset}`);
    const page = methodOf(db, nativeQuery(SQL, { enhancer: { sort, limit } }).page());
    expect(labelsOf(await readPages(page, { age: 20 }, 1, { sort: ['-age'] }))).toEqual(['Émile', 'Ada', 'Dora']);
    expect([sort.mock.calls.length, limit.mock.calls.length]).toEqual([1, 1]);
    expect(sort.mock.calls[0]).toMatchObject([
      SQL,
      [
        { position: 4, desc: true, tieBreaker: false },
        { position: 1, tieBreaker: true },
      ],
    ]);
  });

  it('counts with countQuery, whose conditions drop alike', async () => {
    const countQuery = 'select count(*) + 10 from author where age > :age';
    const page = methodOf(db, nativeQuery(SQL, { countQuery, nullMeans: 'ignored' }).page());
    expect((await page({ age: 20 }, { size: 1 })).totalElements).toBe(13);
    expect((await page({}, { size: 1 })).totalElements).toBe(14);
  });

  it('refuses a count that is not one number', async () => {
    const page = methodOf(db, nativeQuery(SQL, { countQuery: 'select count(*) from author group by age' }).page());
    await expect(page({ age: 0 }, { size: 1 })).rejects.toMatchObject(invalid('one row with one whole number'));
  });

  it.each([
    [{}, 'name; drop table author', 'no mapped property'],
    [{}, 'books', 'many values'],
    [{ result: 'rows' }, '1; drop table author', 'no column'],
    [{ result: 'rows', enhancer: { sort: () => 'never' } }, '(select 1)', 'no column'],
  ] as const)('with %j, lets no sort by "%s" reach the SQL', async (options, by, problem) => {
    const page = methodOf(db, nativeQuery(SQL, options as object).page());
    const sent = await db.capture(() =>
      expect(page({ age: 0 }, { size: 1, sort: [by] })).rejects.toMatchObject(invalid(problem)),
    );
    expect(sent.map(({ sql }) => sql.replace('$1', '?'))).toEqual(['select * from author where age > ? limit 0']);
  });

  it('notices when the columns of the result have moved', async () => {
    await db.sql('create view moving as select name, age from author');
    const many = methodOf(db, nativeQuery('select * from moving').many());
    const youngest = async () => (await many({}, { sort: ['age'], limit: 1 }))[0].name;
    expect(await youngest()).toBe('Bob');
    await db.sql('drop view moving');
    await db.sql('create view moving as select age, name from author');
    expect(await youngest()).toBe('Bob');
    await db.sql('drop view moving');
  });
});
