import { example, not, spec } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { Author, Book, entities, fillLibrary, invalid, libraryOf, namesOf } from './library.js';

describeDatabases('query by example', { entities, keepRows: true }, (db) => {
  let authors, books, saved;
  const who = async (probe, matcher?) => namesOf(await authors.findAll(example(Author, probe, matcher)));
  const which = async (probe, matcher?) => namesOf(await books.findAll(example(Book, probe, matcher)));

  beforeAll(async () => {
    ({ authors, books } = libraryOf(db));
    saved = await fillLibrary(db);
  });

  it('matches all the values of a partial object, or any', async () => {
    expect(await who({ age: 36, active: false })).toEqual(['Dora']);
    expect(await who({ name: 'Bob', active: false }, { match: 'any' })).toEqual(['Bob', 'Dora']);
  });

  it('takes an instance, with what its constructor set', async () => {
    expect(await who(new Author('Ada', 36))).toEqual(['Ada']);
    expect(await who(new Author('Dora', 36))).toEqual([]);
    expect(await who(new Author('Dora', 0), { ignorePaths: ['active', 'age'] })).toEqual(['Dora']);
  });

  it('passes over what is not loaded', async () => {
    expect(await which(await books.findOne({ title: 'Notes' }))).toEqual(['Notes']);
    expect(await which({ author: authors.getReferenceById(saved.bob.id) })).toEqual(['100% Bob']);
  });

  it('ignores null unless told to include it, and undefined always', async () => {
    expect(await who({ age: 36, email: null, name: undefined })).toEqual(['Ada', 'Dora']);
    expect(await who({ age: 36, email: null, name: undefined }, { nulls: 'include' })).toEqual(['Dora']);
    expect(await which({ publisher: null }, { nulls: 'include' })).toEqual(['100% Bob', 'C:\\Émile']);
    expect(await which({ publisher: { country: null } }, { nulls: 'include' })).toEqual(['Notes II']);
  });

  it('matches text in five ways, literally, and leaves decimals exact', async () => {
    expect(await which({ title: 'Notes' }, { strings: 'exact' })).toEqual(['Notes']);
    expect(await which({ title: 'Notes' }, { strings: 'starting' })).toEqual(['Notes', 'Notes II']);
    expect(await which({ title: 'b' }, { strings: 'ending' })).toEqual(['100% Bob', 'a_b']);
    expect(await which({ title: '_' }, { strings: 'containing' })).toEqual(['a_b']);
    expect(await which({ title: 'I+$' }, { strings: 'regex' })).toEqual(['Notes II']);
    expect(await which({ price: '8' }, { strings: 'containing', ignoreCase: true })).toEqual(['Notes II']);
    expect(await who({ name: 'éMILE' }, { ignoreCase: true })).toEqual(['Émile']);
  });

  it('has rules for single paths, which reach what is below them', async () => {
    const probe = { title: 'Notes', author: { name: 'AD' } };
    expect(await which(probe, { paths: { 'author.name': { strings: 'starting', ignoreCase: true } } })).toEqual([
      'Notes',
    ]);
    expect(await which(probe, { strings: 'starting', paths: { author: { ignoreCase: true } } })).toHaveLength(2);
    expect(await who({ age: 36, email: null }, { paths: { email: { nulls: 'include' } } })).toEqual(['Dora']);
  });

  it('transforms a value, or drops it', async () => {
    const paths = { name: { transform: (name) => name.trim() || undefined } };
    expect(await who({ name: ' Ada ' }, { paths })).toEqual(['Ada']);
    expect(await who({ name: ' ', age: 17 }, { paths })).toEqual(['Bob']);
    expect(await who({ name: null, age: 17 }, { paths })).toEqual(['Bob']);
  });

  it('wants a member like each of a collection', async () => {
    expect(await who({ books: [{ pages: 100 }] })).toEqual(['Ada', 'Émile']);
    expect(await who({ books: [{ pages: 100 }, { pages: 300 }] })).toEqual(['Ada']);
    expect(await who({ books: [{ pages: 100, price: '8.00' }] })).toEqual([]);
    expect(await who({ books: [{ tags: [{ id: 'maths' }, { id: 'poetry' }] }] })).toEqual(['Ada']);
    expect(await who({ books: [] })).toHaveLength(4);
  });

  it('keeps the rows whose to-one is null under any, and under not', async () => {
    expect(await which({ price: '20', publisher: { name: 'South' } }, { match: 'any' })).toEqual([
      'C:\\Émile',
      'Notes II',
    ]);
    expect(await books.count(not(example(Book, { publisher: { name: 'North' } })))).toBe(3);
  });

  it('combines, goes under a relation, and is dropped when it has no value', async () => {
    const minor = spec(Author, (a) => a.age.lt(18));
    expect(namesOf(await authors.findAll(example(Author, { name: 'Ada' }).or(minor)))).toEqual(['Ada', 'Bob']);
    expect(namesOf(await authors.findAll(example(Author, { name: null }).or(minor)))).toEqual(['Bob']);
    expect(await books.count((b) => b.author.is(example(Author, { age: 52 })))).toBe(2);
    expect(await who({}, { match: 'any' })).toHaveLength(4);
  });

  it('refuses a cycle, unless an ignored path cuts it', async () => {
    const probe = new Author('Bob', 17);
    probe.write('100% Bob', '9.99');
    await expect(who(probe)).rejects.toMatchObject(invalid('"books.author"'));
    expect(await who(probe, { ignorePaths: ['books.author'] })).toEqual(['Bob']);
  });

  it.each([
    [{ nmae: 'Ada' }, undefined, 'Did you mean "name"?'],
    [{ nmae: undefined }, undefined, 'Did you mean "name"?'],
    [{ name: { $ne: '' } }, undefined, 'expected a string'],
    [{ books: { title: 'x' } }, undefined, 'is a collection'],
    [new Map([['name', 'Ada']]), undefined, 'takes a class'],
    [{}, { ignorePaths: ['books.titel'] }, 'Did you mean "title"?'],
    [{}, { paths: { emial: {} } }, 'Did you mean "email"?'],
    [{}, { paths: { name: { string: 'ending' } } }, 'Did you mean "strings"?'],
    [{}, { strings: 'contains' }, `'containing'`],
    [{ age: 3 }, { paths: { age: { strings: 'ending' } } }, 'is not stored as text'],
  ])('refuses the probe %j with the matcher %j', async (probe, matcher, text) => {
    await expect(who(probe, matcher)).rejects.toMatchObject(invalid(text));
  });
});
