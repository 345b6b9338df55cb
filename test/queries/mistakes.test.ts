import { inspect } from 'node:util';
import { allOf, example, not, optional, spec, sql } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { Author, Book, collect, entities, invalid, libraryOf } from './library.js';

describeDatabases('mistakes from plain JavaScript', { entities, only: ['sqlite'] }, (db) => {
  let authors, books;
  beforeAll(() => {
    ({ authors, books } = libraryOf(db));
  });

  async function expectRefusal(work, text) {
    const statements = await db.capture(() => expect((async () => work())()).rejects.toMatchObject(invalid(text)));
    expect(statements).toEqual([]);
  }

  let keptPath, keptCondition;

  it.each([
    ['an unknown property', { nmae: 'Ada' }, 'Did you mean "name"?'],
    ['options in place of the filter', { where: { age: 1 } }, 'and then its options'],
    ['an unknown path', (a) => a.nmae.eq('Ada'), 'Did you mean "name"?'],
    ['an unknown path in a collection', (a) => a.books.some((b) => b.titel.eq('x')), 'Did you mean "title"?'],
    ['an unknown operator', (a) => a.name.startWith('A'), 'Did you mean "startsWith"?'],
    ['a member reached without some', (a) => a.books.title.eq('x'), 'some((member) => member.title'],
    ['an unknown property in a dropped condition', { nmae: optional(null) }, 'Did you mean "name"?'],
    ['a text operator on a number', (a) => a.age.contains('3'), 'is not stored as text'],
    ['a value of another type', { age: '36' }, 'Author.age cannot be compared'],
    ['a number for a text', { name: 0 }, 'expected a string'],
    ['an operator from a request body', JSON.parse('{"name":{"$ne":""}}'), 'expected a string, got an object'],
    ['a list for a value', { name: ['Ada', 'Bob'] }, 'got an array'],
    ['a prototype from a request body', JSON.parse('{"__proto__":{"name":"Ada"}}'), 'no mapped property'],
    ['a symbol for a key', { [Symbol('or')]: [] }, 'only properties'],
    ['a collection in an object', { books: [] }, 'is a collection'],
    ['undefined in an object', { email: undefined }, 'compared with undefined'],
    ['undefined in eq', (a) => a.email.eq(undefined), 'compared with undefined'],
    ['undefined in a list', (a) => a.email.in(['x', undefined]), 'compared with undefined'],
    ['undefined for a list', (a) => a.email.notIn(undefined), 'compared with undefined'],
    ['undefined for a bound', (a) => a.age.between(1), 'compared with undefined'],
    ['undefined in some', (a) => a.books.some(undefined), 'filtered by undefined'],
    ['undefined in a chain', allOf([{ age: 1 }, undefined]), 'filtered by undefined'],
    ['null in gt', (a) => a.age.gt(null), 'compared with null'],
    ['null in contains', (a) => a.name.contains(null), 'compared with null'],
    ['a text for a list', (a) => a.name.in('Ada'), 'other than an array'],
    ['an argument for isNull', (a) => a.email.isNull(false), 'which takes 0'],
    ['an argument for .not()', (a) => a.age.eq(1).not(a.age.eq(2)), 'takes no argument'],
    ['paths of two types', (a) => a.name.eq(a.age), 'cannot be compared with Author.age'],
    ['&&', (a) => a.name.eq('Ada') && a.age.eq(36), 'instead of &&'],
    ['&& further in', (a) => a.books.some((b) => b.pages.eq(1) && b.title.eq('x')), 'instead of &&'],
    ['&& after a boolean', (a) => a.active && a.age.eq(36), 'eq(true)'],
    ['&& after sql', (a) => sql`${a.age} > 1` && a.age.eq(36), 'instead of &&'],
    ['!', (a) => !a.name.eq('Ada'), 'returns a boolean'],
    ['>', (a) => a.age > 3, 'is a path here'],
    ['===', (a) => a.age === 3, 'returns a boolean'],
    ['a function that returns nothing', (a) => void a.name.eq('Ada'), 'returns undefined'],
    ['a function that returns a path', (a) => a.active, 'returns a path'],
    ['an async function', async (a) => a.age.eq(1), 'cannot be async'],
    ['undefined for the filter', undefined, 'filtered by undefined'],
    ['null for the filter', null, 'filtered by null'],
    ['an id for the filter', 7, 'filtered by a number'],
    ['a list for the filter', [], 'filtered by an array'],
    ['a promise for the filter', Promise.resolve({ age: 1 }), 'Pass a plain object'],
    ['an instance for the filter', new Author('Ada', 1), 'Pass a plain object'],
    ['a specification of another entity', spec(Book, { id: 1 }), 'specification or example for Book'],
    ['an example of another entity', not(example(Book, { id: 1 })), 'specification or example for Book'],
    ['sql called with a text', () => sql('1 = 1'), 'template tag'],
    ['an object in sql', (a) => sql`${a.age} = ${{}}`, 'takes paths'],
  ])('refuses %s', async (_, where, text) => {
    await expectRefusal(() => authors.findAll(where), text);
    await expectRefusal(() => authors.deleteWhere(where), text);
  });

  it('refuses what looks like a nested filter on a to-one, and an entity without an id', async () => {
    await expectRefusal(() => books.findAll({ author: { id: 1, age: 3 } }), 'use a function');
    await expectRefusal(() => books.findAll({ author: { id: 1, aeg: 3 } }), 'use a function');
    await expectRefusal(() => books.findAll({ author: { name: 'Ada' } }), 'use a function');
    await expectRefusal(() => books.findAll({ author: new Author('Ada', 1) }), 'identifies no row');
    await expectRefusal(
      () => books.findAll({ author: Object.assign(new Book('x', '1', null), { id: 1 }) }),
      'no id for',
    );
  });

  it('refuses a path or a condition that was kept from another query', async () => {
    await authors.findAll((a) => (keptCondition = (keptPath = a.age).eq(1)));
    await expectRefusal(() => authors.findAll(keptCondition), 'another query');
    await expectRefusal(() => authors.findAll((a) => a.id.eq(keptPath)), 'another query');
  });

  it.each([
    [{ limt: 1 }, 'Did you mean "limit"?'],
    [{ where: { age: 1 } }, 'has no option "where"'],
    [{ limit: -1 }, '"limit" is a whole number'],
    [{ limit: '5' }, '"limit" is a whole number'],
    [{ load: ['boks'] }, 'Did you mean "books"?'],
    [{ load: ['books.tgas'] }, 'Did you mean "tags"?'],
    [{ sort: 'name' }, '"sort" takes a list'],
    [{ sort: ['nmae'] }, 'Did you mean "name"?'],
    [{ sort: ['name; drop table author'] }, 'no mapped property'],
    [{ sort: ['constructor'] }, 'no mapped property'],
    [{ sort: ['books.title'] }, 'many values for each row'],
    [{ sort: ['name.length'] }, 'is one column'],
    [{ sort: [{ by: 'name', direction: 'desc' }] }, 'no option "direction"'],
    [{ sort: [{ by: 'name', nulls: 'end' }] }, `'first', 'last'`],
    [{ lock: true }, `'read', 'write'`],
    [{ skipLocked: true }, 'need lock'],
    [{ lock: 'write', skipLocked: true, noWait: true }, 'Choose one'],
    [{ readOnly: 'yes' }, 'true or false'],
  ])('refuses the options %j', async (options, text) => {
    await expectRefusal(() => authors.findAll({}, options), text);
    await expectRefusal(() => collect(authors.stream({}, options)), text);
  });

  it('lets a path be logged', async () => {
    let logged;
    await authors.count((a) => {
      logged = inspect([a, a.name]);
      return a.age.gt(1);
    });
    expect(logged).toBe('[ [Path Author], [Path Author.name] ]');
  });

  it('keeps the value out of the message', async () => {
    const error = await authors.findAll({ age: 'secret' }).catch((caught) => caught);
    expect(error).toMatchObject({ entity: 'Author', property: 'age' });
    expect(error.message).not.toContain('secret');
  });
});
