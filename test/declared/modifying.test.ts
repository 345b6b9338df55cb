import {
  createRepository,
  nativeQuery,
  OptimisticLockError,
  query,
  UnboundedWriteError,
  ValidationError,
} from 'perdure';
import { Author, Book, entities, fillLibrary, invalid } from '../queries/library.js';
import {
  Address,
  Animal,
  buildZoo,
  entities as zooEntities,
  Fish,
  Keeper,
  Person,
  Spot,
} from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';
import { methodOf } from './support.js';

describeDatabases('declared writes', { entities }, (db) => {
  let library;
  beforeEach(async () => void (library = await fillLibrary(db)));
  const update = (text, options?) => methodOf(db, query(text, options).modifying());
  const authorRows = () => db.sql('select name, age, email, version from author order by id');

  it('raises the version of the rows that an entity update reaches', async () => {
    expect(
      await update('update Author a set a.age = a.age + :years, email = :email where a.age = 36 and a.active')({
        years: 2,
        email: null,
      }),
    ).toBe(1);
    expect((await authorRows()).slice(0, 2)).toEqual([
      { name: 'Ada', age: 38, email: null, version: 2 },
      { name: 'Bob', age: 17, email: null, version: 1 },
    ]);
    library.ada.name = 'Stale';
    await expect(createRepository(db.orm, Author).save(library.ada)).rejects.toBeInstanceOf(OptimisticLockError);
  });

  it('sets relations, computed decimals and subqueries, and filters through relations', async () => {
    const run = update(
      'update Book b set b.publisher = :publisher, b.price = b.price * :factor, b.pages = (select max(x.pages) from Book x) ' +
        'where b.author.name = :name and b.publisher is null',
    );
    expect(await run({ publisher: library.south, factor: 1.5, name: 'Émile' })).toBe(1);
    expect(await db.sql('select pages, publisher_id from book where price = 30')).toEqual([
      { pages: 300, publisher_id: library.south.id },
    ]);
  });

  it('checks values as a flush would, and writes nothing', async () => {
    const before = await authorRows();
    const rename = update('update Author a set a.name = :name');
    await expect(rename({ name: 'x'.repeat(81) })).rejects.toBeInstanceOf(ValidationError);
    await expect(rename({ name: null })).rejects.toBeInstanceOf(ValidationError);
    expect(await authorRows()).toEqual(before);
  });

  describe.each([
    ['an entity query', (text, options?) => query(text, options)],
    [
      'a native query',
      (text, options?) =>
        nativeQuery(
          text.replace(/Author|Book/g, (name) => name.toLowerCase()),
          options,
        ),
    ],
  ])('as %s', (_, declare) => {
    const write = (text, options?, ofRepository = {}) =>
      methodOf(db, declare(text, options).modifying(), Author, ofRepository);

    it('flushes first, and leaves no stale instance', async () => {
      await db.orm.transaction(async (em) => {
        const bob = await em.find(Author, library.bob.id, { load: ['books'] });
        const [book] = bob.books;
        bob.age = 36;
        expect(await write('update Author set age = age + 1 where age = :age')({ age: 36 })).toBe(3);
        expect(bob.age).toBe(37);
        expect(await write('delete from Book where pages = :pages')({ pages: null })).toBe(2);
        expect([bob.books, await em.find(Book, book.id)]).toEqual([[], null]);
        bob.name = 'Robert';
      });
      expect((await authorRows())[1]).toMatchObject({ name: 'Robert', age: 37 });
    });

    it('is undone with its transaction', async () => {
      const before = await authorRows();
      const failing = db.orm.transaction(async () => {
        await write('update Author set age = 1')();
        throw new Error('stop');
      });
      await expect(failing).rejects.toThrow('stop');
      expect(await authorRows()).toEqual(before);
    });

    it('reaches every row if the text has no WHERE', async () => {
      expect(await write('update Author set age = :age')({ age: 1 })).toBe(4);
    });

    it.each([
      ['name = :x', {}],
      ['name = :x or email = :y', { x: null }],
      ['1 = 1 and name = :x', {}],
      ['name not in (:x)', { x: [] }],
      ['not (name in :x) or age = 1', { x: [] }],
      [':x is null or name = :x', {}],
      ['name like :x', { x: '%' }],
      ["name like concat('%', :x, '%')", { x: '' }],
      ['true', {}],
      ['id in (select id from Book where title = :x)', {}],
    ])('refuses a WHERE of %s with %j', async (where, args) => {
      const run = write(`update Author set age = 1 where ${where}`, { nullMeans: 'ignored' });
      expect(await db.capture(() => expect(run(args)).rejects.toBeInstanceOf(UnboundedWriteError))).toEqual([]);
    });

    it('drops a condition only where the method itself says so, and never an assignment', async () => {
      const text = 'update Author set email = :email where age = :age and name = :name';
      await expect(write(text, {}, { nullMeans: 'ignored' })({ email: 'e', age: 17 })).rejects.toMatchObject(
        invalid(':name is undefined'),
      );
      const run = write(text, { nullMeans: 'ignored' });
      await expect(run({ email: null, age: 52 })).rejects.toMatchObject(invalid('never a value to write'));
      expect(await run({ email: 'e', age: 17 })).toBe(1);
      expect((await authorRows()).map((row) => row.email)).toEqual(['ada@example.com', 'e', 'emile@example.org', null]);
    });
  });

  it('runs a native insert', async () => {
    const insert = methodOf(
      db,
      nativeQuery('insert into publisher (name, country) values (:name, :country);').modifying(),
    );
    expect(await insert({ name: 'West', country: null })).toBe(1);
    expect(await db.sql("select country from publisher where name = 'West'")).toEqual([{ country: null }]);
  });
});

describeDatabases('declared writes to hierarchies and embeddables', { entities: zooEntities }, (db) => {
  let zoo;
  beforeEach(async () => {
    zoo = buildZoo();
    await db.orm.transaction((em) => zoo.forEach((one) => em.persist(one)));
  });

  it('updates across the tables of a joined subclass, and only its rows', async () => {
    const run = methodOf(
      db,
      query('update Keeper k set k.grade = k.grade + 10, k.home = :home, k.post = null where k.grade < 2').modifying(),
      Keeper,
    );
    const count = zoo.filter((one) => one instanceof Keeper && one.grade < 2).length;
    expect(await run({ home: new Address('Oslo', new Spot(9, null)) })).toBe(count);
    expect(
      await db.sql(
        "select p.id from person p join keeper k on k.id = p.id where home_city = 'Oslo' and home_spot_row = 9 and grade >= 10",
      ),
    ).toHaveLength(count);
    expect(await createRepository(db.orm, Person).count((person) => person.home.city.eq('Oslo'))).toBe(count);
  });

  it('sets a composite foreign key from another, and deletes only the class that it names', async () => {
    const move = methodOf(db, query('update Animal a set a.pen = a.mother.pen, a.mother = null').modifying(), Animal);
    expect(await move()).toBe(36);
    const animals = zoo.filter((one) => one instanceof Animal).sort((a, b) => a.id - b.id);
    expect((await db.sql('select pen_number from animal order by id')).map((row) => row.pen_number)).toEqual(
      animals.map((one) => one.mother?.pen?.number ?? null),
    );
    expect(await methodOf(db, query('delete Fish').modifying(), Fish)()).toBe(12);
    expect(await db.sql('select id from animal')).toHaveLength(24);
  });
});
