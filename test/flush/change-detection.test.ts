import { defineEntity, t, ValidationError } from 'perdure';
import { z } from 'zod';
import { Author, Book, library, storeAuthor, Tag } from '../models/library.js';
import { column, describeDatabases, outline, writesOf } from '../support/index.js';

class Blob {
  id!: number;
  data = { list: [1, 2], inner: { on: true } };
  at = new Date('2024-03-10T10:00:00.000Z');
  bytes: Uint8Array = new Uint8Array([1, 2, 3]);
  note?: string | null;
  rank!: number;
}

const entities = [
  ...library,
  defineEntity(Blob, {
    table: 'blobs',
    fields: {
      id: t.int().id().generated(),
      data: t.json(z.object({ list: z.array(z.number()), inner: z.object({ on: z.boolean() }) })),
      at: t.timestamp(),
      bytes: t.binary(),
      note: t.string(10).nullable(),
      rank: t.int().column('ranking').default(7),
    },
  }),
];

const assignedColumns = (sql: string) =>
  [.../ set (.*) where /.exec(sql)![1].matchAll(/["`](\w+)["`] = /g)].map((match) => match[1]);

describeDatabases('change detection', { entities }, (db) => {
  it('sends nothing if nothing changed, or if a value was set to what it was', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes', 'More');
    await db.orm.transaction(async (em) => {
      const author = (await em.find(Author, id, { load: ['books.tags', 'profile'] }))!;
      author.name = 'Ada';
      author.books = author.books.toReversed();
      author.books[0].price = '10';
      expect(await db.capture(() => em.flush())).toEqual([]);
    });
  });

  it('opens no transaction for a flush that has nothing to write', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      await em.find(Author, id);
      const sent: string[] = [];
      const stop = db.orm.onQuery(({ sql }) => sent.push(sql));
      await em.flush().finally(stop);
      expect(sent).toEqual([]);
    });
  });

  it('writes only the changed columns', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      (await em.find(Author, id))!.age = 31;
      await db.sql("update author set name = 'Other'");
      const [update] = await db.capture(() => em.flush());
      expect(assignedColumns(update.sql)).toEqual(['version', 'age']);
    });
    expect(await db.sql('select name, age, version from author')).toEqual([{ name: 'Other', age: 31, version: 2 }]);
  });

  it.each([
    ['data', (blob: Blob) => blob.data.list.push(3)],
    ['data', (blob: Blob) => (blob.data.inner.on = false)],
    ['at', (blob: Blob) => blob.at.setUTCHours(11)],
    ['bytes', (blob: Blob) => (blob.bytes[0] = 9)],
  ])('finds a change inside %s, of a loaded and of a just inserted instance', async (name, change) => {
    const changeAndFlush = async (em, blob: Blob) => {
      expect(await db.capture(() => em.flush())).toEqual([]);
      change(blob);
      expect((await db.capture(() => em.flush())).map(({ sql }) => assignedColumns(sql))).toEqual([[name]]);
      expect(await db.capture(() => em.flush())).toEqual([]);
    };
    const { id } = await db.orm.transaction((em) => em.persist(new Blob()));
    await db.orm.transaction(async (em) => {
      await changeAndFlush(em, (await em.find(Blob, id))!);
      const fresh = em.persist(new Blob());
      await em.flush();
      await changeAndFlush(em, fresh);
    });
  });

  it('writes only the changed links', async () => {
    const author = new Author('Ada');
    author.write('Notes').tags.push(new Tag('a'), new Tag('b'));
    await db.orm.transaction((em) => em.persist(author));
    await db.orm.withContext(async (em) => {
      const book = (await em.find(Book, author.books[0].id, { load: ['tags'] }))!;
      await db.sql("insert into tag (id) values ('other')");
      await db.sql("insert into book_tag (book_id, tag_id) values (?, 'other')", [book.id]);
      book.tags = [book.tags[1], new Tag('c')];
      expect(outline(await db.capture(() => em.flush()))).toEqual(['delete book_tag', 'insert tag', 'insert book_tag']);
    });
    expect(await column(db, 'select tag_id from book_tag order by tag_id')).toEqual(['b', 'c', 'other']);
  });

  it('fills in defaults and nulls, and spells a decimal as a read would', async () => {
    const author = new Author('Ada');
    author.write('Notes').price = '8';
    const blob = new Blob();
    await db.orm.transaction((em) => em.persist([author, blob]));
    expect([blob.rank, blob.note, author.books[0].price, author.version]).toEqual([7, null, '8.00', 1]);
    expect(await db.sql('select ranking, note from blobs')).toEqual([{ ranking: 7, note: null }]);
  });

  it('refuses every value that does not fit, in one error and before any SQL', async () => {
    const em = db.orm.createEntityManager();
    const author = em.persist(new Author('x'.repeat(41)));
    author.write('Notes').price = '1.234';
    author.age = NaN;
    const sent: string[] = [];
    const stop = db.orm.onQuery(({ sql }) => sent.push(sql));
    const error = await em.flush().catch((caught) => caught);
    stop();
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues.map(({ entity, path }) => `${entity}.${path}`)).toEqual([
      'Author.name',
      'Author.age',
      'Book.price',
    ]);
    expect(error.message).not.toContain('xxx');
    expect(sent).toEqual([]);

    // Nothing was lost: what is put right is written, and what is taken out is not.
    Object.assign(author, { name: 'Ada', age: 1, books: [] });
    expect(await writesOf(db, () => em.flush())).toEqual(['insert author']);
    expect(author.version).toBe(1);
    await em.close();
  });

  it('refuses what a relation cannot hold', async () => {
    const flushWith = (fields) => db.orm.transaction((em) => void Object.assign(em.persist(new Author('Ada')), fields));
    await expect(flushWith({ books: null })).rejects.toThrow(/Author\.books: must be an array/);
    await expect(flushWith({ books: [{ title: 'Notes' }] })).rejects.toThrow(
      /Author\.books: must hold instances of Book/,
    );
    await expect(flushWith({ profile: 7 })).rejects.toThrow(/Author\.profile: must hold instances of Profile/);
    await expect(db.orm.transaction((em) => em.persist(new Book('Notes', null as never)))).rejects.toThrow(
      /Book\.author: is null/,
    );
  });

  it('keeps for the next flush what changes while the statements of one run', async () => {
    await db.orm.transaction(async (em) => {
      const [kept, dropped] = em.persist([new Author('Ada'), new Author('Bob')]);
      const stop = db.orm.onQuery(() => {
        kept.age = 99;
        em.remove(dropped);
      });
      await em.flush().finally(stop);
    });
    expect(await db.sql('select name, age from author')).toEqual([{ name: 'Ada', age: 99 }]);
  });

  it('writes what is assigned to a reference or over an unloaded collection', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes', 'More');
    await db.orm.transaction((em) => {
      const author = em.getReference(Author, id);
      author.age = 50;
      author.books = [new Book('Only', author)];
    });
    expect(await db.sql('select name, age, version from author')).toEqual([{ name: 'Ada', age: 50, version: 2 }]);
    expect(await column(db, 'select title from book')).toEqual(['Only']);
    await expect(db.orm.transaction((em) => void (em.getReference(Author, id + 1).age = 1))).rejects.toMatchObject({
      code: 'ENTITY_NOT_FOUND',
    });
  });
});
