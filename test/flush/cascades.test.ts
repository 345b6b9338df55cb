import { EntityStateError, ForeignKeyViolationError } from 'perdure';
import { Author, Book, library, Profile, Publisher, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases, outline, writesOf } from '../support/index.js';

describeDatabases('cascades and orphans in a flush', { entities: library }, (db) => {
  const withBooks = async (em, { id }): Promise<Author> => em.find(Author, id, { load: ['books'] });

  it('persists the new instances that a managed one has come to hold', async () => {
    const ada = await storeAuthor(db, 'Ada');
    await db.orm.transaction(async (em) => void (await withBooks(em, ada)).write('Notes').tags.push(new Tag('maths')));
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
    expect(await column(db, 'select tag_id from book_tag')).toEqual(['maths']);
  });

  it('just refers to a detached instance, and refuses one that has unsaved edits', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    const tag = await db.orm.transaction((em) => em.persist(new Tag('maths')));
    const addTag = () =>
      db.orm.transaction(async (em) => void (await em.find(Book, ada.books[0].id, { load: ['tags'] }))!.tags.push(tag));

    tag.label = 'edited';
    await expect(addTag()).rejects.toThrow(/Book\.tags refers to a detached copy .* "label" has an unsaved edit/);
    tag.label = null;
    expect(await writesOf(db, addTag)).toEqual(['insert book_tag']);
  });

  it('does not count as unsaved an edit of a detached instance that the other side writes', async () => {
    const ada = await storeAuthor(db, 'Ada');
    expect(await writesOf(db, () => db.orm.transaction((em) => em.persist(ada.write('Notes'))))).toEqual([
      'insert book',
    ]);
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('looks for unsaved edits in a detached instance once, however many links lead to it', async () => {
    const readsFor = async (count: number) => {
      const ada = await storeAuthor(db, 'Ada');
      const books = Array.from({ length: count }, (_, index) => ada.write(`${index} of ${count}`));
      let reads = 0;
      Object.defineProperty(ada, 'books', { get: () => (reads++, books) });
      await db.orm.transaction((em) => em.persist(books));
      return reads;
    };
    expect(await readsFor(30)).toBe(await readsFor(3));
  });

  it('names the path to a new instance that no cascade reaches', async () => {
    const author = new Author('Ada');
    author.write('Notes').publisher = new Publisher('Press');
    const work = db.orm.transaction((em) => em.persist(author));
    await expect(work).rejects.toThrow(/Book\.publisher refers to a new Publisher/);
    await expect(work).rejects.toBeInstanceOf(EntityStateError);
    expect(await storedBooks(db)).toEqual([]);
  });

  it('lets an explicit remove win over a cascade, and takes the instance out of loaded collections', async () => {
    const ada = await storeAuthor(db, 'Ada', 'More', 'Notes');
    await db.orm.transaction(async (em) => {
      const author = await withBooks(em, ada);
      const { books } = author;
      em.remove(books[0]);
      em.remove(em.persist(author.write('Never')));
      await em.flush();
      expect(author.books).toBe(books);
      expect(books.map((book) => book.title)).toEqual(['Notes']);
      expect(await db.capture(() => em.flush())).toEqual([]);
    });
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('refuses a new link to a removed instance, and does not revive it', async () => {
    const [ada, bob] = [await storeAuthor(db, 'Ada', 'Notes'), await storeAuthor(db, 'Bob')];
    const afterItsDelete = db.orm.transaction(async (em) => {
      const book = (await withBooks(em, ada)).books.pop()!;
      await em.flush();
      (await withBooks(em, bob)).books.push(book);
    });
    await expect(afterItsDelete).rejects.toThrow(/Author\.books refers to Book#\d+, which has been removed/);
    const toOne = db.orm.transaction((em) => {
      em.remove(em.getReference(Author, bob.id));
      em.persist(new Book('Late', em.getReference(Author, bob.id)));
    });
    await expect(toOne).rejects.toThrow(/Book\.author refers to Author#\d+, which has been removed/);
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('removes children that are not loaded, with their links, in a fixed number of statements', async () => {
    const authors = ['Ada', 'Bob', 'Cy'].map((name) => {
      const author = Object.assign(new Author(name), { profile: new Profile(name) });
      for (const number of [1, 2]) author.write(`${name} ${number}`).tags.push(new Tag(`${name} ${number}`));
      return author;
    });
    await db.orm.transaction((em) => em.persist(authors));
    const statements = await db.capture(() =>
      db.orm.transaction((em) => em.remove(authors.slice(1).map(({ id }) => em.getReference(Author, id)))),
    );
    expect(outline(statements).sort()).toEqual([
      'delete author',
      'delete book',
      'delete book_tag',
      'delete profile',
      'select book',
      'select profile',
    ]);
    expect(await storedBooks(db)).toEqual(['Ada 1 by Ada', 'Ada 2 by Ada']);
    expect(await column(db, 'select bio from profile')).toEqual(['Ada']);
    expect(await column(db, 'select count(*) from tag')).toEqual([6]);
  });

  it('leaves it to the foreign key to refuse a remove that does not cascade', async () => {
    const author = new Author('Ada');
    const publisher = (author.write('Notes').publisher = new Publisher('Press'));
    await db.orm.transaction((em) => em.persist([author, publisher]));
    const work = db.orm.transaction(async (em) =>
      em.remove((await em.find(Publisher, publisher.id, { load: ['books'] }))!),
    );
    await expect(work).rejects.toThrow(ForeignKeyViolationError);
  });

  it('refuses to persist again what a flush has deleted together with links that were not loaded', async () => {
    const author = new Author('Ada');
    author.write('Notes').tags.push(new Tag('maths'));
    await db.orm.transaction((em) => em.persist(author));
    const removeAndPersist = (load: string[]) =>
      db.orm.transaction(async (em) => {
        const book = (await em.find(Book, author.books[0].id, { load }))!;
        em.remove(book);
        await em.flush();
        em.persist(book);
      });
    await expect(removeAndPersist([])).rejects.toThrow(/data that was not loaded/);
    await removeAndPersist(['tags']);
    expect(await column(db, 'select tag_id from book_tag')).toEqual(['maths']);
  });

  it.each([
    ['taken out of the collection', (author: Author) => author.books.pop()],
    ['cut off from its own side', (author: Author) => (author.books[0].author = null as never)],
    ['left out of a new array', (author: Author) => (author.books = [])],
  ])('deletes an orphan that was %s', async (_, orphan) => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const author = await withBooks(em, ada);
      orphan(author);
      await em.flush();
      expect(author.books).toEqual([]);
    });
    expect(await db.sql('select id from book')).toEqual([]);
  });

  const moves: [string, (from: Author, to: Author) => unknown][] = [
    ['both collections', (from, to) => to.books.push(from.books.pop()!)],
    ['the new collection alone', (from, to) => to.books.push(from.books[0])],
    ['its own side alone', (from, to) => (from.books[0].author = to)],
    ['the old collection and its own side', (from, to) => (from.books.pop()!.author = to)],
  ];

  it.each(moves)('updates, and does not delete, a child moved through %s', async (_, move) => {
    const [ada, bob] = [await storeAuthor(db, 'Ada', 'Notes'), await storeAuthor(db, 'Bob')];
    await db.orm.transaction(async (em) => {
      const [from, to] = [await withBooks(em, ada), await withBooks(em, bob)];
      const [book] = from.books;
      move(from, to);
      expect(await writesOf(db, () => em.flush())).toEqual(['update author', 'update book']);
      expect([from.books, to.books, book.author]).toEqual([[], [book], to]);
    });
    expect(await db.sql('select id, author_id from book')).toEqual([{ id: ada.books[0].id, author_id: bob.id }]);
  });

  it.each(moves)('spares a child moved through %s when its old parent is removed, before or after', async (_, move) => {
    for (const removeFirst of [true, false]) {
      const [ada, bob] = [await storeAuthor(db, 'Ada', `Notes ${removeFirst}`), await storeAuthor(db, 'Bob')];
      await db.orm.transaction(async (em) => {
        const [from, to] = [await withBooks(em, ada), await withBooks(em, bob)];
        if (removeFirst) em.remove(from);
        move(from, to);
        em.remove(from);
      });
    }
    expect(await storedBooks(db)).toEqual(['Notes false by Bob', 'Notes true by Bob']);
    expect(await column(db, 'select name from author')).toEqual(['Bob', 'Bob']);
  });

  it.each(moves)('gives the same result for a child moved through %s before its first flush', async (_, move) => {
    await db.orm.transaction((em) => {
      const [from, to] = [new Author('Ada'), new Author('Bob')];
      from.write('Notes');
      em.persist([from, to]);
      move(from, to);
    });
    expect(await storedBooks(db)).toEqual(['Notes by Bob']);
  });

  it('does not insert a child that was orphaned before its first flush', async () => {
    const ada = await storeAuthor(db, 'Ada');
    await db.orm.transaction(async (em) => {
      for (const author of [new Author('Bob'), await withBooks(em, ada)]) {
        author.write(`By ${author.name}`);
        em.persist(author).books.pop();
      }
    });
    expect(await storedBooks(db)).toEqual([]);
  });

  it('deletes the orphans of a parent that is removed', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const author = await withBooks(em, ada);
      author.books.pop();
      em.remove(author);
    });
    expect([await db.sql('select id from book'), await db.sql('select id from author')]).toEqual([[], []]);
  });

  it('replaces and clears the partner of a one-to-one', async () => {
    const { id } = await db.orm.transaction((em) =>
      em.persist(Object.assign(new Author('Ada'), { profile: new Profile('first') })),
    );
    const setProfile = (profile: Profile | null, load: string[]) =>
      db.orm.transaction(async (em) => void ((await em.find(Author, id, { load }))!.profile = profile));
    await setProfile(new Profile('second'), ['profile']);
    await setProfile(new Profile('third'), []);
    expect(await db.sql('select bio, author_id from profile')).toEqual([{ bio: 'third', author_id: id }]);
    await setProfile(null, []);
    expect(await db.sql('select id from profile')).toEqual([]);
  });
});
