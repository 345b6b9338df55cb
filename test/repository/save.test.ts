import { Author, Book, entities, libraryOf, Publisher } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('saving', { entities }, (db) => {
  let authors, books;
  beforeAll(() => {
    ({ authors, books } = libraryOf(db));
  });

  it('makes a new instance managed itself, and commits at once outside a transaction', async () => {
    const ada = new Author('Ada', 36);
    expect(await authors.save(ada)).toBe(ada);
    expect(await db.sql('select id, version, name from author')).toEqual([{ id: ada.id, version: 1, name: 'Ada' }]);
  });

  it('leaves the writing to the flush in a transaction, unless asked', async () => {
    await db.orm.transaction(async (em) => {
      const [ada, bob] = [new Author('Ada', 36), new Author('Bob', 17)];
      expect(await db.capture(() => authors.save(ada))).toEqual([]);
      expect(em.stateOf(ada)).toBe('managed');
      expect(await authors.save(ada)).toBe(ada);
      await authors.saveAndFlush(bob);
      expect([ada.id, bob.id]).toEqual([expect.any(Number), expect.any(Number)]);
    });
  });

  it('merges a detached instance, which can then be edited and saved again', async () => {
    const ada = await authors.save(new Author('Ada', 36));
    for (const age of [37, 38]) {
      ada.age = age;
      expect(await authors.save(ada)).toMatchObject({ age, version: age - 35 });
    }
    expect(await db.sql('select age, version from author')).toEqual([{ age: 38, version: 3 }]);
  });

  it('saves a list in order, whole or not at all', async () => {
    const list = [new Author('Ada', 36, 'a@example.com'), new Author('Bob', 17, 'a@example.com')];
    await expect(authors.saveAll(list)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(await db.sql('select id from author')).toEqual([]);
    list[1].email = null;
    expect((await authors.saveAll(list)).map((author) => author.name)).toEqual(['Ada', 'Bob']);
  });

  it('refuses what is not an instance of its class', async () => {
    for (const wrong of [{ name: 'Ada', age: 36 }, new Publisher('North'), [new Author('Ada', 36)], null, 7]) {
      await expect(authors.save(wrong)).rejects.toMatchObject({ code: 'ENTITY_STATE', entity: 'Author' });
      await expect(authors.delete(wrong)).rejects.toMatchObject({ code: 'ENTITY_STATE', entity: 'Author' });
    }
  });

  it('refuses a second entity that it would not save, but works under map', async () => {
    const both = [new Author('Ada', 36), new Author('Bob', 17)];
    await expect(authors.save(...both)).rejects.toMatchObject({ code: 'INVALID_QUERY' });
    expect(await db.sql('select id from author')).toEqual([]);
    await Promise.all(both.map(authors.save));
    expect(await db.sql('select id from author')).toHaveLength(2);
  });

  it('can filter by an entity that is saved but has no id yet', async () => {
    await db.orm.transaction(async () => {
      const ada = new Author('Ada', 36);
      const notes = ada.write('Notes');
      await authors.save(ada);
      expect(await books.findAll({ author: ada })).toEqual([notes]);
    });
  });

  describe.each([
    ['one transaction', (steps) => db.orm.transaction(() => steps((step) => step()))],
    ['two transactions', (steps) => steps((step) => db.orm.transaction(step))],
  ])('a new child of two parents, in %s,', (_, arrange) => {
    const states = ['new', 'detached'];
    const cases = states.flatMap((first) => states.map((second) => [first, second]));

    it.each(cases)('is one row when the parent saved first is %s and the second is %s', async (...parents) => {
      const ada = await authors.save(new Author('Ada', 36));
      const both = [];
      for (const state of parents) {
        const book = new Book(state, '1.00', ada);
        both.push(state === 'new' ? book : await books.findById((await books.save(book)).id));
      }
      const shared = new Publisher('North');
      for (const book of both) book.publisher = shared;

      await arrange(async (run) => {
        for (const book of both) await run(() => books.save(book));
      });
      expect(await db.sql('select id from publisher')).toEqual([{ id: shared.id }]);
      expect(await db.sql('select publisher_id as id from book')).toEqual([{ id: shared.id }, { id: shared.id }]);
    });
  });

  it.each([[['managed', 'new']], [['new', 'managed']]])(
    'keeps a shared child one row for parents that are %j',
    async (order) => {
      const stored = new Author('Ada', 36).write('Stored');
      await authors.save(stored.author);
      await db.orm.transaction(async () => {
        const managed = await books.findById(stored.id);
        const parents = { managed, new: new Book('New', '1.00', managed.author) };
        managed.publisher = parents.new.publisher = new Publisher('North');
        for (const state of order) await books.save(parents[state]);
      });
      const [{ id }, ...others] = await db.sql('select id from publisher');
      expect(others).toEqual([]);
      expect(await db.sql('select publisher_id as id from book')).toEqual([{ id }, { id }]);
    },
  );
});
