import { LockTimeoutError, TransactionError } from 'perdure';
import { Author, library, Publisher, storeAuthor } from '../models/library.js';
import { column, describeDatabases, gate } from '../support/index.js';

describeDatabases('locks', { entities: library }, (db) => {
  it('needs a transaction', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      await expect(em.find(Author, id, { lock: 'write' })).rejects.toThrow(TransactionError);
      await expect(em.findAll(Author, {}, { lock: 'read' })).rejects.toThrow(TransactionError);
      await expect(em.lock((await em.find(Author, id))!)).rejects.toThrow(TransactionError);
    });
  });

  it('loses no update among concurrent writers that lock', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await Promise.all(
      Array.from({ length: 8 }, () =>
        db.orm.transaction(async (em) => void (await em.find(Author, id, { lock: 'write' }))!.age++),
      ),
    );
    expect(await column(db, 'select age from author')).toEqual([38]);
  });

  it.each(['find', 'findAll', 'lock'])('refreshes a clean instance, by %s', async (how) => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      const author = (await em.find(Author, id))!;
      await db.sql('update author set age = 40, version = 2');
      const lock = {
        find: () => em.find(Author, id, { lock: 'read' }),
        findAll: () => em.findAll(Author, {}, { lock: 'write' }),
        lock: () => em.lock(author),
      };
      await db.orm.transaction(lock[how]);
      expect(author).toMatchObject({ age: 40, version: 2 });
    });
  });

  it('keeps the edits of a current instance, and refuses those of a stale one, versioned or not', async () => {
    const [author, publisher] = await db.orm.transaction((em) =>
      em.persist([new Author('Ada'), new Publisher('Press')]),
    );
    const editAndLock = (Class, id: number, interference?: string) =>
      db.orm.withContext(async (em) => {
        const entity: any = await em.find(Class, id);
        entity.name += '!';
        if (interference) await db.sql(interference);
        await db.orm.transaction(() => em.lock(entity));
      });
    await editAndLock(Author, author.id);
    await editAndLock(Publisher, publisher.id);
    expect(await db.sql('select a.name as a, p.name as p from author a, publisher p')).toEqual([
      { a: 'Ada!', p: 'Press!' },
    ]);
    await expect(editAndLock(Author, author.id, 'update author set version = 9')).rejects.toMatchObject({
      reason: 'stale',
    });
    await expect(editAndLock(Publisher, publisher.id, "update publisher set name = 'Other'")).rejects.toMatchObject({
      reason: 'stale',
    });
    await expect(editAndLock(Author, author.id, 'delete from author')).rejects.toMatchObject({ reason: 'gone' });
  });
});

describeDatabases('row locks', { entities: library, only: ['postgres', 'mysql'] }, (db) => {
  async function whileLocked(id: number, lock: 'read' | 'write', check: () => Promise<unknown>) {
    const [locked, checked] = [gate(), gate()];
    const holder = db.orm.transaction((em) =>
      em.find(Author, id, { lock }).then(() => (locked.open(), checked.opened)),
    );
    await locked.opened;
    await check().finally(checked.open);
    await holder;
  }

  it('skips locked rows, or fails at once, as asked', async () => {
    const [ada] = [await storeAuthor(db, 'Ada'), await storeAuthor(db, 'Bob')];
    await whileLocked(ada.id, 'write', async () => {
      const free = await db.orm.transaction((em) => em.findAll(Author, {}, { lock: 'write', skipLocked: true }));
      expect(free.map((author) => author.name)).toEqual(['Bob']);
      await expect(db.orm.transaction((em) => em.find(Author, ada.id, { lock: 'read', noWait: true }))).rejects.toThrow(
        LockTimeoutError,
      );
    });
  });

  it('shares a read lock with readers, but not with a writer', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await whileLocked(id, 'read', async () => {
      expect(await db.orm.transaction((em) => em.find(Author, id, { lock: 'read', noWait: true }))).toMatchObject({
        id,
      });
      await expect(
        db.orm.transaction((em) => em.lock(em.getReference(Author, id), 'write', { noWait: true })),
      ).rejects.toThrow(LockTimeoutError);
    });
  });
});
