import { createRepository, TransactionError, UniqueViolationError } from 'perdure';
import { Author, Book, library, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases, gate, writesOf } from '../support/index.js';

const failure = new Error('failed on purpose');

describeDatabases('rollback', { entities: library }, (db) => {
  /** Runs the work, flushes it, and rolls it back. */
  const rollBack = (work: (em) => unknown, options = {}) =>
    expect(
      db.orm.transaction(async (em) => {
        await work(em);
        await em.flush();
        throw failure;
      }, options),
    ).rejects.toBe(failure);

  it.each(['transaction', 'flush'])(
    'leaves no row, id or version behind a %s that fails half way, and saves the same objects later',
    async (how) => {
      const bob = await storeAuthor(db, 'Bob', 'Taken');
      const ada = new Author('Ada');
      ada.write('Notes').tags.push(new Tag('maths'));
      const clash = ada.write('Taken');
      bob.age = 31;
      const save = async (em) => {
        em.persist(ada);
        await em.merge(bob);
        await em.flush();
      };
      const run = () => (how === 'transaction' ? db.orm.transaction(save) : db.orm.withContext(save));

      const writes = await writesOf(db, () => expect(run()).rejects.toThrow(UniqueViolationError));
      expect(writes).toEqual(expect.arrayContaining(['update author', 'insert author', 'insert book']));
      expect([ada.id, ada.version, clash.id, bob.version]).toEqual([undefined, undefined, undefined, 1]);
      expect([await db.sql('select name, age, version from author'), await db.sql('select id from tag')]).toEqual([
        [{ name: 'Bob', age: 30, version: 1 }],
        [],
      ]);

      clash.title = 'Free';
      await run();
      expect(await storedBooks(db)).toEqual(['Free by Ada', 'Notes by Ada', 'Taken by Bob']);
      expect(await db.sql('select age, version from author order by id')).toEqual([
        { age: 31, version: 2 },
        { age: 30, version: 1 },
      ]);
      expect(await column(db, 'select tag_id from book_tag')).toEqual(['maths']);
    },
  );

  const restores = async (em, options) => {
    const [edited, removed, clean] = await em.findAll(Author, {}, { sort: ['name'], load: ['books'] });
    const fresh = new Author('Dan');
    await rollBack(async () => {
      em.persist(fresh);
      edited.age = 31;
      await em.flush();
      edited.write('New');
      em.remove(removed);
    }, options);

    expect(
      [fresh, edited, edited.books[0], removed, removed.books[0], clean].map((entity) => em.stateOf(entity)),
    ).toEqual(['new', 'detached', 'new', 'managed', 'managed', 'managed']);
    expect([fresh.id, fresh.version, edited.age, edited.version]).toEqual([undefined, undefined, 31, 1]);
    expect(await writesOf(db, () => em.flush())).toEqual([]);
    await em.merge([edited, fresh]);
    await em.flush();
  };

  it.each(['transaction', 'savepoint'])(
    'restores memory after a %s, and no later flush writes its work unless it is saved again',
    async (kind) => {
      for (const [name, ...titles] of [['Ada'], ['Bob', 'Notes'], ['Cy']]) await storeAuthor(db, name, ...titles);
      await (kind === 'transaction'
        ? db.orm.withContext((em) => restores(em, {}))
        : db.orm.transaction((em) => restores(em, { propagation: 'nested' })));
      expect(await db.sql('select name, age, version from author order by name')).toEqual([
        { name: 'Ada', age: 31, version: 2 },
        ...['Bob', 'Cy', 'Dan'].map((name) => ({ name, age: 30, version: 1 })),
      ]);
      expect(await storedBooks(db)).toEqual(['New by Ada', 'Notes by Bob']);
    },
  );

  it('takes back what the flush did to the other side, so that saving an untouched parent deletes nothing', async () => {
    const [ada, bob] = [await storeAuthor(db, 'Ada', 'Moved', 'Removed'), await storeAuthor(db, 'Bob')];
    let loaded!: Author;
    await rollBack(async (em) => {
      loaded = await em.find(Author, ada.id, { load: ['books'] });
      loaded.books[0].author = em.getReference(Author, bob.id);
      em.remove(loaded.books[1]);
    });
    expect([loaded.version, loaded.books.map((book) => book.title)]).toEqual([1, ['Moved', 'Removed']]);
    await db.orm.transaction((em) => em.merge(loaded));
    expect(await storedBooks(db)).toEqual(['Moved by Bob', 'Removed by Ada']);
  });

  it('does not write again an insert that a collection was loaded with', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      const author = (await em.find(Author, id))!;
      await rollBack(async () => {
        em.persist(new Book('Notes', author));
        await em.flush();
        await em.load(author, ['books']);
      });
      expect(await writesOf(db, () => em.flush())).toEqual([]);
      expect((await em.find(Author, id, { load: ['books'] }))!.books).toEqual([]);
    });
  });

  it('restores instances that left the context before the rollback', async () => {
    const author = new Author('Ada');
    await rollBack(async (em) => {
      em.persist(author);
      await em.flush();
      em.clear();
    });
    expect([author.id, author.version]).toEqual([undefined, undefined]);
  });

  it('points a new child back at the detached parent that it was merged with', async () => {
    const ada = await storeAuthor(db, 'Ada');
    const book = ada.write('Notes');
    await rollBack((em) => em.merge(ada));
    expect([book.author === ada, book.id, ada.version]).toEqual([true, undefined, 1]);
    await db.orm.transaction((em) => em.merge(ada));
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('takes back what a bulk update showed in memory', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      const author = (await em.find(Author, id))!;
      await rollBack(async () => {
        await createRepository(db.orm, Author).updateWhere({ id }, { age: 50 });
        expect(author).toMatchObject({ age: 50, version: 2 });
      });
      expect([author.age, author.version, em.stateOf(author)]).toEqual([30, 1, 'managed']);
    });
  });

  it('loads the managed instance in place of one that the rollback detached', async () => {
    const { books } = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const book = (await em.find(Book, books[0].id, { load: ['author'] }))!;
      await rollBack(() => (book.author.name = 'Undone'), { propagation: 'nested' });
      (await em.load(book, ['author'])).author.age = 31;
    });
    expect(await db.sql('select name, age from author')).toEqual([{ name: 'Ada', age: 31 }]);
  });

  it('keeps a persist that other code made on the shared context while the transaction ran', async () => {
    await db.orm.withContext(async (em) => {
      const [started, persisted] = [gate(), gate()];
      const failing = rollBack(() => (started.open(), persisted.opened));
      await started.opened;
      em.persist(new Author('Bystander'));
      persisted.open();
      await failing;
      await em.flush();
    });
    expect(await column(db, 'select name from author')).toEqual(['Bystander']);
  });

  it('fails the transaction when a failed flush is swallowed', async () => {
    await storeAuthor(db, 'Bob', 'Taken');
    const work = db.orm.transaction(async (em) => {
      em.persist(new Author('Ada')).write('Taken');
      await em.flush().catch(() => {});
    });
    await expect(work).rejects.toThrow(TransactionError);
    await expect(work).rejects.toMatchObject({ cause: expect.any(UniqueViolationError) });
    expect(await column(db, 'select name from author')).toEqual(['Bob']);
  });

  it('rolls back for a callback that throws undefined', async () => {
    const work = db.orm.transaction(async (em) => {
      em.persist(new Author('Ada'));
      await em.flush();
      throw undefined;
    });
    await expect(work).rejects.toBeUndefined();
    expect(await db.sql('select id from author')).toEqual([]);
  });
});
