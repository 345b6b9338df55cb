import { EntityNotFoundError, OptimisticLockError } from 'perdure';
import { Author, Book, library, Publisher, storeAuthor, storedBooks } from '../models/library.js';
import { column, describeDatabases } from '../support/index.js';

describeDatabases('versions in a flush', { entities: library }, (db) => {
  /** Loads, lets another writer run, edits, and flushes. */
  function race(interference: string, edit: (em, authors: Author[]) => unknown) {
    return db.orm.withContext(async (em) => {
      const authors = await em.findAll(Author, {}, { sort: ['id'], load: ['books'] });
      await db.sql(interference);
      edit(em, authors);
      await em.flush();
    });
  }
  const edits = {
    update: (_, authors: Author[]) => authors.forEach((author) => (author.age = 99)),
    delete: (em, authors: Author[]) => em.remove(authors),
  };
  const cases = Object.keys(edits).flatMap((kind) => [1, 3].map((count) => ({ kind, count })));

  it.each(cases)('refuses the $kind of $count rows where one is stale, and writes none', async ({ kind, count }) => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    for (let other = 1; other < count; other++) await storeAuthor(db, 'Other');
    const error = await race("update author set version = 5 where name = 'Ada'", edits[kind]).catch((caught) => caught);
    expect(error).toBeInstanceOf(OptimisticLockError);
    expect(error).toMatchObject({
      reason: 'stale',
      entity: 'Author',
      message: expect.stringContaining(`Author#${ada.id} `),
    });
    expect(await column(db, 'select age from author')).toEqual(Array(count).fill(30));
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });

  it.each(cases)('refuses the $kind of $count rows where one is gone', async ({ kind, count }) => {
    for (let other = 1; other < count; other++) await storeAuthor(db, 'Other');
    await storeAuthor(db, 'Ada');
    await expect(race("delete from author where name = 'Ada'", edits[kind])).rejects.toMatchObject({
      code: 'OPTIMISTIC_LOCK',
      reason: 'gone',
    });
    expect(await column(db, 'select age from author')).toEqual(Array(count - 1).fill(30));
  });

  it('calls a row stale that another writer raised to the very next version', async () => {
    await storeAuthor(db, 'Ada');
    await expect(race('update author set version = 2', edits.update)).rejects.toMatchObject({ reason: 'stale' });
  });

  it('fails an update of an unversioned row that is gone, but not its delete', async () => {
    for (const edit of ['update', 'delete']) {
      const { id } = await db.orm.transaction((em) => em.persist(new Publisher('Press')));
      const work = db.orm.withContext(async (em) => {
        const publisher = (await em.find(Publisher, id))!;
        await db.sql('delete from publisher');
        if (edit === 'update') publisher.name = 'Other';
        else em.remove(publisher);
        await em.flush();
      });
      await (edit === 'update'
        ? expect(work).rejects.toThrow(EntityNotFoundError)
        : expect(work).resolves.toBeUndefined());
    }
  });

  it('raises the version when a collection with orphanRemoval changes, but not when a member does', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    const versionAfter = async (edit: (author: Author, em) => unknown) => {
      await db.orm.transaction(async (em) => void edit((await em.find(Author, id, { load: ['books'] }))!, em));
      return (await column(db, 'select version from author'))[0];
    };
    expect(await versionAfter((author) => (author.books[0].price = '1.00'))).toBe(1);
    expect(await versionAfter((author) => author.write('More'))).toBe(2);
    expect(await versionAfter((author, em) => em.persist(new Book('Third', author)))).toBe(3);
    expect(await versionAfter((author, em) => em.remove(author.books[0]))).toBe(4);
    expect(await versionAfter((author) => author.books.pop())).toBe(5);
  });

  it('takes a version that the user sets on a managed instance as the one that the edit was made to', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.sql('update author set version = 2');
    const work = db.orm.transaction(
      async (em) => void Object.assign((await em.find(Author, id))!, { version: 1, age: 99 }),
    );
    await expect(work).rejects.toMatchObject({ reason: 'stale' });
  });

  it.each(['find', 'getReference'])('checks a version that the user sets before a remove, after %s', async (get) => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    await db.sql('update author set version = 2');
    const removeAt = (version: number) =>
      db.orm.transaction(async (em) => em.remove(Object.assign(await em[get](Author, id), { version })));
    await expect(removeAt(1)).rejects.toMatchObject({ reason: 'stale' });
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
    await removeAt(2);
    expect(await column(db, 'select id from author')).toEqual([]);
  });
});
