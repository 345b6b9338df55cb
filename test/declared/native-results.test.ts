import { nativeQuery, NonUniqueResultError, TransactionError, ValidationError } from 'perdure';
import { z } from 'zod';
import { Author, Book, collect, entities, fillLibrary, invalid, libraryOf, namesOf } from '../queries/library.js';
import { Animal, buildZoo, entities as zooEntities, Keeper, Pen, Person } from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';
import { labelsOf, methodOf } from './support.js';

describeDatabases('results of native queries', { entities }, (db) => {
  let library;
  beforeEach(async () => void (library = await fillLibrary(db)));
  const many = (text, options?, entity?) => methodOf(db, nativeQuery(text, options).many(), entity);

  it('are managed entities, after a flush of everything', async () => {
    const find = methodOf(db, nativeQuery('select a.*, 1 as extra from author a where age = :age').one());
    await db.orm.transaction(async (em) => {
      const bob = await em.find(Author, library.bob.id);
      bob.age = 18;
      expect(await find({ age: 18 })).toBe(bob);
      const emile = await find({ age: 52 }, { load: ['books'] });
      expect([emile.active, emile.books.length]).toEqual([true, 2]);
      emile.email = null;
      expect(await find({ age: 1 })).toBeNull();
      await expect(find({ age: 36 })).rejects.toBeInstanceOf(NonUniqueResultError);
    });
    expect(await db.sql('select email, version from author where age = 52')).toEqual([{ email: null, version: 2 }]);
  });

  it('can be another entity, sorted by its properties', async () => {
    const books = await many('select * from book', { result: Book })({}, { sort: ['-author', 'price'], limit: 3 });
    expect(books.map((book) => [book.constructor, book.price])).toEqual([
      [Book, '20.00'],
      [Book, '100.00'],
      [Book, '9.99'],
    ]);
    await expect(many('select * from book', {}, Book)({}, { sort: ['author.name'] })).rejects.toMatchObject(
      invalid('is not a column of Book'),
    );
  });

  it.each([
    ['select id, name from author', {}, 'lacks "version", "age", "email", "active"'],
    ['select name from author', { result: Author }, 'lacks "id"'],
    ['select * from book b join author a on a.id = b.author_id', {}, 'not clear which "id"'],
    ['select id from author where 1 = 0', {}, "result: 'rows'"],
  ])('are never half an entity: %s', async (text, options, problem) => {
    await expect(many(text, options)()).rejects.toMatchObject(invalid(problem));
  });

  it('are plain objects without the id, or on request, and lose no repeated column', async () => {
    expect(await many('select age, count(*) as n from author where age = 36 group by age')()).toEqual([
      { age: 36, n: 2 },
    ]);
    const text =
      "select a.id, b.id, b.price as constructor from author a join book b on b.author_id = a.id where b.title = 'a_b'";
    const [row] = await many(text, { result: 'rows' })();
    expect(Object.entries(row)).toEqual([
      ['id', library.emile.id],
      ['id:1', library.emile.books[0].id],
      ['constructor', '100.00'],
    ]);
  });

  it('pass through a Zod schema', async () => {
    const result = z.object({ id: z.number(), email: z.string().transform((email) => email.toUpperCase()) });
    const declared = nativeQuery('select id, email from author where age = :age', { result });
    const expected = [{ id: library.emile.id, email: 'EMILE@EXAMPLE.ORG' }];
    expect((await methodOf(db, declared.page())({ age: 52 }, { size: 5 })).content).toEqual(expected);
    expect(await collect(methodOf(db, declared.stream())({ age: 52 }))).toEqual(expected);
    const error = await methodOf(db, declared.one())({ age: 17 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues).toMatchObject([{ path: ['email'], message: expect.stringContaining('"run" of Author') }]);
  });

  it('take lists of any length, and entities that have no id yet', async () => {
    const ages = Array.from({ length: 70_000 }, (_, index) => 40 + index);
    expect(namesOf(await many('select * from author where age in (:ages)')({ ages }))).toEqual(['Émile']);
    expect(await many('select * from author where age not in :ages')({ ages })).toHaveLength(3);
    await db.orm.transaction(async (em) => {
      const author = new Author('New', 20);
      author.write('Fresh');
      const find = many('select * from book where author_id in (:authors)', {}, Book);
      expect(namesOf(await find({ authors: [em.persist(author), library.bob] }))).toEqual(['100% Bob', 'Fresh']);
    });
  });

  it('keep an argument as a value, whatever it spells', async () => {
    const name = "' or 1 = 1 -- :other ? $1 \\";
    expect(await many('select * from author where name = :name or name in (:names)')({ name, names: [name] })).toEqual(
      [],
    );
    expect(await many('select :name as echo')({ name })).toEqual([{ echo: name }]);
  });

  it('stream through a cursor, which keeps edits and lets go of the rest', async () => {
    const stream = methodOf(db, nativeQuery('select * from author order by id').stream());
    await db.orm.transaction(async (em) => {
      const seen: Author[] = [];
      for await (const author of stream({}, { chunkSize: 1 })) {
        if (author.name === 'Bob') author.age = 18;
        seen.push(author);
      }
      expect(seen.map((author) => em.stateOf(author))).toEqual(['detached', 'managed', 'detached', 'detached']);
    });
    expect(await db.sql("select age from author where name = 'Bob'")).toEqual([{ age: 18 }]);
  });

  it('free the connection when a stream is left early, and refuse other queries until then', async () => {
    const stream = methodOf(db, nativeQuery('select * from author order by id').stream());
    const { authors } = libraryOf(db);
    await db.orm.transaction(async () => {
      for await (const author of stream({}, { chunkSize: 1 })) {
        await expect(authors.count({ name: author.name })).rejects.toBeInstanceOf(TransactionError);
        break;
      }
      expect(await authors.count()).toBe(4);
    });
    for await (const author of stream({}, { chunkSize: 1 })) if (author) break;
    expect(labelsOf(await collect(stream()))).toEqual(['Ada', 'Bob', 'Émile', 'Dora']);
  });

  if (db.name !== 'sqlite') {
    it('refresh a clean instance when the SQL locks it', async () => {
      const lock = methodOf(db, nativeQuery('select * from author where id = :id for update').one());
      await db.orm.transaction(async (em) => {
        const bob = await em.find(Author, library.bob.id);
        await db.sql("update author set age = 99 where name = 'Bob'");
        await lock({ id: bob });
        expect(bob.age).toBe(99);
      });
    });
  }
});

describeDatabases('native entities of a hierarchy', { entities: zooEntities }, (db) => {
  it('have their own classes, as have the entities that they refer to', async () => {
    const zoo = buildZoo();
    await db.orm.transaction((em) => zoo.forEach((one) => em.persist(one)));
    const sketch = (one) => [
      one.id,
      one.constructor,
      one.mother?.constructor,
      one.trainer?.constructor,
      one.weight,
      one.bornAt,
      one.home,
      one.grade,
    ];
    const stored = (entityClass) =>
      zoo.filter((one: any) => one instanceof entityClass).sort((a: any, b: any) => Number(a.id) - Number(b.id));
    const read = (text, entityClass, sort = ['id']) =>
      methodOf(db, nativeQuery(text).many(), entityClass)({}, { sort });

    expect((await read('select * from animal', Animal)).map(sketch)).toEqual(stored(Animal).map(sketch));
    const people =
      'select p.*, k.grade, k.post_zone, k.post_number, v.clinic from person p left join keeper k on k.id = p.id left join vet v on v.id = p.id';
    expect((await read(people, Person)).map(sketch)).toEqual(stored(Person).map(sketch));
    await expect(read('select * from {table}', Keeper)).rejects.toMatchObject(invalid('lacks'));

    const weights = (await read('select * from animal where weight is not null', Animal, ['weight'])).map((one) =>
      Number(one.weight),
    );
    expect(weights).toEqual(weights.toSorted((a, b) => a - b));
    expect(await read('select * from pen', Pen, ['address.city'])).toHaveLength(12);
  });
});
