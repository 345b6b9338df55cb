import { ValidationError } from 'perdure';
import { Author, Book, library, Publisher, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases } from '../support/index.js';

describeDatabases('merging plain data', { entities: library }, (db) => {
  const merge = (Class, data): Promise<any> => db.orm.transaction((em) => em.merge(Class, data));

  it('changes only what it names', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    expect(await merge(Author, { id, version: 1, email: 'a@example.com', name: undefined })).toBeInstanceOf(Author);
    expect(await db.sql('select name, age, email, version from author')).toEqual([
      { name: 'Ada', age: 30, email: 'a@example.com', version: 2 },
    ]);
    await merge(Author, { id, version: 2, email: null });
    expect([await column(db, 'select email from author'), await storedBooks(db)]).toEqual([[null], ['Notes by Ada']]);
  });

  it('takes a collection as the whole of it', async () => {
    const { id, books } = await storeAuthor(db, 'Ada', 'Kept', 'Edited', 'Dropped');
    const merged = await merge(Author, {
      id,
      version: 1,
      books: [
        { id: books[0].id },
        { id: books[1].id, title: 'Renamed' },
        { title: 'New', price: '1', tags: [{ id: 'maths' }] },
      ],
    });
    expect(await storedBooks(db)).toEqual(['Kept by Ada', 'New by Ada', 'Renamed by Ada']);
    expect(merged.books[2]).toBeInstanceOf(Book);
    expect(await column(db, 'select tag_id from book_tag')).toEqual(['maths']);
    await merge(Author, { id, version: 2, books: [] });
    expect(await storedBooks(db)).toEqual([]);
  });

  it('only refers to what no merge cascades to', async () => {
    const { books } = await storeAuthor(db, 'Ada', 'Notes');
    const { id } = await db.orm.transaction((em) => em.persist(new Publisher('Press')));
    await merge(Book, { id: books[0].id, publisher: { id, name: 'Ignored' } });
    expect(await db.sql('select p.name from book b join publisher p on p.id = b.publisher_id')).toEqual([
      { name: 'Press' },
    ]);
    await expect(merge(Book, { id: books[0].id, publisher: { id: id + 1 } })).rejects.toMatchObject({
      code: 'ENTITY_NOT_FOUND',
    });
    await expect(merge(Book, { id: books[0].id, publisher: { name: 'New' } })).rejects.toThrow(
      /Publisher\.id: must be a valid id/,
    );
  });

  it("refuses the id of another parent's child", async () => {
    const [ada, bob] = [await storeAuthor(db, 'Ada'), await storeAuthor(db, 'Bob', 'Secret')];
    await expect(
      merge(Author, { id: ada.id, version: 1, books: [{ id: bob.books[0].id, title: 'Taken' }] }),
    ).rejects.toThrow(/does not own/);
    expect(await storedBooks(db)).toEqual(['Secret by Bob']);
    await merge(Author, { id: ada.id, version: 1, books: bob.books });
    expect(await storedBooks(db)).toEqual(['Secret by Ada']);
  });

  it('checks the version, and makes no row', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await expect(merge(Author, { id, age: 1 })).rejects.toMatchObject({ code: 'VALIDATION', property: 'version' });
    await expect(merge(Author, { id, version: 7, age: 1 })).rejects.toMatchObject({ reason: 'stale' });
    await expect(merge(Author, { id: id + 1, version: 1 })).rejects.toMatchObject({ reason: 'gone' });
    await expect(merge(Tag, { id: 'absent' })).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND' });
    await expect(merge(Author, { id: undefined, name: 'Eve', age: 1 })).rejects.toMatchObject({
      code: 'VALIDATION',
      property: 'id',
    });
    expect(await db.sql('select name, age from author')).toEqual([{ name: 'Ada', age: 30 }]);
  });

  it('refuses unknown names and unfit values, and changes nothing', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await expect(merge(Author, { id, version: 1, nmae: 'Eve' })).rejects.toThrow(/Did you mean "name"/);
    await expect(merge(Author, JSON.parse(`{"id":${id},"version":1,"__proto__":{"age":1}}`))).rejects.toThrow(
      ValidationError,
    );
    await expect(merge(Author, { id, version: 1, books: [7] })).rejects.toThrow(/Author\.books: must hold/);
    await db.orm.transaction((em) =>
      expect(em.merge(Author, { id, version: 1, name: 'Eve', age: 'old' as never })).rejects.toThrow(ValidationError),
    );
    expect(await db.sql('select name, version from author')).toEqual([{ name: 'Ada', version: 1 }]);
  });

  it('creates a new graph from data', async () => {
    const author = await db.orm.transaction((em) =>
      em.create(Author, { name: 'Ada', age: 36, books: [{ title: 'Notes', price: '2' }] }),
    );
    expect(author).toMatchObject({ version: 1, email: null, profile: null, books: [{ price: '2.00', tags: [] }] });
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
    await expect(db.orm.transaction((em) => em.create(Author, { id: author.id, name: 'Eve', age: 1 }))).rejects.toThrow(
      /is generated/,
    );
  });
});
