import { parse } from 'node:querystring';
import { parsePageRequest } from 'perdure';
import { entities, fillLibrary, invalid, libraryOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

const rules = { sortable: ['name', 'age', 'desc', 'author.name'], maxSize: 50 };
const up = (by) => ({ by, desc: false });
const down = (by) => ({ by, desc: true });

describe('parsePageRequest', () => {
  it.each([
    ['', { page: 0, size: 20, sort: [] }],
    ['?page=&size=&sort=', { page: 0, size: 20, sort: [] }],
    ['page=2&size=50&other=x', { page: 2, size: 50, sort: [] }],
    ['page=&page=03&page=03', { page: 3, size: 20, sort: [] }],
  ])('reads %j from text, URLSearchParams, a URL and an object', (text, expected) => {
    const parameters = new URLSearchParams(text);
    for (const query of [text, parameters, new URL(`http://localhost/?${parameters}`), parse(String(parameters))]) {
      expect(parsePageRequest(query, rules)).toEqual(expected);
    }
  });

  it.each([
    ['sort=name', [up('name')]],
    ['sort=-name', [down('name')]],
    ['sort=+name', [up('name')]],
    ['sort=%2Bname', [up('name')]],
    ['sort=name,DESC', [down('name')]],
    ['sort=name,asc&sort=author.name,desc', [up('name'), down('author.name')]],
    ['sort=name,age,desc', [down('name'), down('age')]],
    ['sort=name,desc,age,asc', [down('name'), up('age')]],
    ['sort=-age,name,', [down('age'), up('name')]],
    ['sort=name,desc,ignorecase', [{ ...down('name'), ignoreCase: true }]],
    ['sort[]=age&sort[]=-name', [up('age'), down('name')]],
    ['sort=desc,desc', [down('desc')]],
  ])('reads %s', (text, sort) => {
    expect(parsePageRequest(text, rules).sort).toEqual(sort);
  });

  it('takes numbers that a framework has parsed, and has defaults', () => {
    expect(
      parsePageRequest({ page: 1, size: null }, { sortable: ['age'], defaultSize: 5, defaultSort: ['-age'] }),
    ).toEqual({ page: 1, size: 5, sort: [down('age')] });
    expect(parsePageRequest({}, { sortable: [], maxSize: 10 }).size).toBe(10);
  });

  it('ignores a direction that has no name, as a table with no sorted column sends', () => {
    expect(parsePageRequest('sort=,asc', rules).sort).toEqual([]);
  });

  it.each([
    ['page=-1', 'page', 'from 0'],
    ['page=1.5', 'page', 'whole number'],
    ['page=1e3', 'page', 'whole number'],
    ['page=9007199254740991', 'page', 'whole number'],
    ['page=1&page=2', 'page', 'only one value'],
    ['size=0', 'size', 'from 1 to 50'],
    ['size=51', 'size', 'from 1 to 50'],
    [{ size: { $gt: '1' } }, 'size', 'plain text'],
    ['sort=nmae', 'sort', 'Did you mean "name"?'],
    ['sort=passwordHash', 'sort', 'Choose from: name, age'],
    ['sort=name,sideways', 'sort', 'cannot be sorted by'],
    ['sort=-name,asc', 'sort', 'more than one direction'],
    ['sort=name,asc,desc', 'sort', 'more than one direction'],
  ])('refuses %j', (query, property, text) => {
    expect(() => parsePageRequest(query, rules)).toThrow(expect.objectContaining({ ...invalid(text), property }));
  });

  it("does not repeat the client's text", () => {
    expect(() => parsePageRequest('sort=<script>', rules)).toThrow(/^[^<]*$/);
  });

  it("tells the programmer's mistakes from the client's", () => {
    for (const wrong of [
      undefined,
      {},
      { sortable: [], maxsize: 5 },
      { sortable: [], defaultSize: 101 },
      { sortable: [], defaultSort: ['age'] },
    ]) {
      expect(() => parsePageRequest('', wrong)).toThrow(expect.objectContaining({ code: 'CONFIGURATION' }));
    }
  });
});

describeDatabases('a parsed page request', { entities }, (db) => {
  it('goes to findPage as it is', async () => {
    await fillLibrary(db);
    const page = await libraryOf(db).authors.findPage(
      {},
      parsePageRequest('page=1&size=2&sort=age,name,desc,ignorecase', rules),
    );
    expect(page.content.map((author) => author.name)).toEqual(['Ada', 'Bob']);
  });
});
