import { EntityStateError, OptimisticLockError } from 'perdure';
import { Author, Book, library, Publisher, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases, outline, writesOf } from '../support/index.js';

describeDatabases('merging detached instances', { entities: library }, (db) => {
  const merge = <T extends object>(entity: T) => db.orm.transaction((em) => em.merge(entity));
  const detached = async (Class, id, load: string[] = []): Promise<any> =>
    db.orm.transaction((em) => em.find(Class, id, { load }));

  it("applies only the fields that changed, and keeps another writer's edit", async () => {
    const { books } = await storeAuthor(db, 'Ada', 'Notes');
    await db.sql('update book set price = 99');
    books[0].title = 'Renamed';
    expect(await merge(books[0])).toMatchObject({ title: 'Renamed', price: '99.00' });
    expect(await db.sql('select title from book where price = 99')).toEqual([{ title: 'Renamed' }]);
  });

  it('applies only the members that changed, and neither removes an unseen one nor brings one back', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Dropped', 'Deleted by another', 'Kept');
    await db.sql("insert into book (title, price, author_id) values ('Added by another', 1, ?)", [ada.id]);
    await db.sql("delete from book where title = 'Deleted by another'");
    ada.books.shift();
    ada.write('New');
    const merged = await merge(ada);
    expect(await storedBooks(db)).toEqual(['Added by another by Ada', 'Kept by Ada', 'New by Ada']);
    expect(merged.books.map((book) => book.title)).toEqual(['Kept', 'Added by another', 'New']);
  });

  it('sends no write for an unchanged graph, and one read for each type and relation', async () => {
    const ada = await storeAuthor(db, 'Ada', ...Array.from({ length: 20 }, (_, index) => `Book ${index}`));
    const statements = outline(await db.capture(() => merge(ada)));
    expect(statements.every((line) => line.startsWith('select'))).toBe(true);
    expect(statements.length).toBeLessThanOrEqual(5);
  });

  it('gives the copy the new version after the commit, so that it can be saved again and again', async () => {
    const ada = await storeAuthor(db, 'Ada');
    ada.age = 31;
    await db.orm.transaction(async (em) => {
      await em.merge(ada);
      await em.flush();
      expect(ada.version).toBe(1);
    });
    expect(ada.version).toBe(2);
    ada.age = 30;
    ada.write('Notes');
    await merge(ada);
    expect(await writesOf(db, () => merge(ada))).toEqual([]);
    ada.books.pop();
    await merge(ada);
    expect([await db.sql('select age, version from author'), await storedBooks(db), ada.version]).toEqual([
      [{ age: 30, version: 4 }],
      [],
      4,
    ]);
  });

  it('takes one copy twice in a transaction, also after a flush and with an edit taken back', async () => {
    const ada = await storeAuthor(db, 'Ada');
    await db.orm.transaction(async (em) => {
      Object.assign(ada, { age: 31, name: 'Eve' });
      await em.merge(ada);
      await em.flush();
      ada.age = 30;
      await em.merge(ada);
    });
    expect([await db.sql('select name, age, version from author'), ada.version]).toEqual([
      [{ name: 'Eve', age: 30, version: 3 }],
      3,
    ]);
  });

  it('leaves a copy unsaved whose merge was dropped before the flush', async () => {
    const ada = await storeAuthor(db, 'Ada');
    ada.age = 31;
    await db.orm.transaction(async (em) => em.detach(await em.merge(ada)));
    await merge(ada);
    expect(await column(db, 'select age from author')).toEqual([31]);
  });

  it('refuses a stale copy, edited or not, and applies no part of it', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    await db.sql('update author set version = 2');
    await expect(merge(ada)).rejects.toMatchObject({ code: 'OPTIMISTIC_LOCK', reason: 'stale' });
    ada.books[0].title = 'Renamed';
    await db.orm.transaction((em) => expect(em.merge([ada.books[0], ada])).rejects.toThrow(OptimisticLockError));
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('takes a copy that is newer than the instance which the context holds', async () => {
    const ada = await storeAuthor(db, 'Ada');
    const em = db.orm.createEntityManager();
    await em.find(Author, ada.id);
    await merge(Object.assign(ada, { age: 31 }));
    await em.merge(Object.assign(ada, { name: 'Eve' }));
    await em.flush();
    await em.close();
    expect(await db.sql('select name, age, version from author')).toEqual([{ name: 'Eve', age: 31, version: 3 }]);
  });

  it('never brings a row back', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    const tag = await db.orm.transaction((em) => em.persist(new Tag('maths')));
    await db.sql('delete from book');
    ada.books[0].title = 'Edited';
    await expect(merge(ada)).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND', entity: 'Book' });
    await db.sql('delete from author');
    await db.sql('delete from tag');
    await expect(merge(ada)).rejects.toMatchObject({ code: 'OPTIMISTIC_LOCK', reason: 'gone' });
    await expect(merge(tag)).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND' });
    expect([await db.sql('select id from author'), await db.sql('select id from tag')]).toEqual([[], []]);
  });

  it('refuses a versioned row without its version', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await expect(merge(Object.assign(new Author('Eve'), { id }))).rejects.toMatchObject({
      code: 'VALIDATION',
      property: 'version',
    });
  });

  it('keeps absent, null and unloaded apart', async () => {
    const author = Object.assign(new Author('Ada'), { email: 'a@example.com' });
    author.write('Notes');
    const { id } = await db.orm.transaction((em) => em.persist(author));

    await merge(Object.assign(await detached(Author, id), { age: 31, email: undefined }));
    const byHand = Object.assign(new Author('Eve'), { id, version: 2, age: undefined, email: undefined });
    await merge(byHand);
    expect(await db.sql('select name, age, email from author')).toEqual([
      { name: 'Eve', age: 31, email: 'a@example.com' },
    ]);
    expect(await storedBooks(db)).toEqual(['Notes by Eve']);

    byHand.write('More');
    await merge(Object.assign(byHand, { email: null }));
    expect([await column(db, 'select email from author'), await storedBooks(db)]).toEqual([
      [null],
      ['More by Eve', 'Notes by Eve'],
    ]);
  });

  it('refuses to replace a collection that the copy never loaded', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    await expect(merge(Object.assign(await detached(Author, id), { books: [] }))).rejects.toThrow(/had not loaded it/);
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it('adopts a new instance, and points its references at managed instances without saving them', async () => {
    const ada = await storeAuthor(db, 'Ada');
    const book = new Book('Notes', Object.assign(ada, { age: 99 }));
    await db.orm.transaction(async (em) => {
      expect(await em.merge(book)).toBe(book);
      expect(em.stateOf(book.author)).toBe('managed');
    });
    expect([book.author.name, await storedBooks(db), await column(db, 'select age from author')]).toEqual([
      'Ada',
      ['Notes by Ada'],
      [30],
    ]);
  });

  it('makes one row of two unseen instances with the same assigned id', async () => {
    const author = new Author('Ada');
    for (const title of ['One', 'Two']) author.write(title).tags.push(new Tag('maths'));
    await merge(author);
    expect([await column(db, 'select id from tag'), await column(db, 'select tag_id from book_tag')]).toEqual([
      ['maths'],
      ['maths', 'maths'],
    ]);
    expect(author.books[0].tags[0]).toBe(author.books[1].tags[0]);
  });

  it('refuses two copies of a row that disagree', async () => {
    const { id } = await db.orm.transaction((em) => em.persist(new Publisher('Press')));
    const copies = [
      Object.assign(await detached(Publisher, id), { name: 'One' }),
      Object.assign(await detached(Publisher, id), { name: 'Two' }),
    ];
    await expect(merge(copies)).rejects.toThrow(/Two copies of Publisher#\d+ give "name" different values/);
  });

  it('refuses a copy whose id was changed', async () => {
    const tag = await db.orm.transaction((em) => em.persist(new Tag('a')));
    await expect(merge(Object.assign(tag, { id: 'b' }))).rejects.toThrow(EntityStateError);
  });

  it.each(['old parent first', 'new parent first', 'together'])(
    'moves a child between detached parents: %s',
    async (order) => {
      const [ada, bob] = [await storeAuthor(db, 'Ada', 'Notes'), await storeAuthor(db, 'Bob')];
      const book = ada.books.pop()!;
      book.author = bob;
      bob.books.push(book);
      if (order === 'together') await merge([ada, bob]);
      else for (const author of order === 'old parent first' ? [ada, bob] : [bob, ada]) await merge(author);
      expect(await db.sql('select id, author_id from book')).toEqual([{ id: book.id, author_id: bob.id }]);
    },
  );

  it('merges an edit of the inverse side', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    const publisher = await db.orm.transaction((em) => em.persist(new Publisher('Press')));
    publisher.books.push(ada.books[0]);
    await merge(publisher);
    expect(await column(db, 'select publisher_id from book')).toEqual([publisher.id]);
    publisher.books.pop();
    await merge(publisher);
    expect(await column(db, 'select publisher_id from book')).toEqual([null]);
  });
});
