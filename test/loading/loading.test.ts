import { inspect } from 'node:util';
import { defineEntity, isLoaded, NotLoadedError, t } from 'perdure';
import { Author, Book, library, Profile, storeAuthor, Tag } from '../models/library.js';
import { describeDatabases, outline } from '../support/index.js';

let constructed = 0;

class Counted {
  id!: number;
  constructor() {
    constructed++;
  }
}

class Vault {
  id!: number;
  #code = 'initial';
  #keys: Key[] = [];
  get code() {
    return this.#code;
  }
  set code(code) {
    this.#code = code;
  }
  get keys() {
    return [...this.#keys];
  }
  set keys(keys) {
    this.#keys = keys;
  }
}

class Key {
  id!: number;
  constructor(public rank: number) {}
}

const id = t.int().id().generated();
const entities = [
  ...library,
  defineEntity(Counted, { fields: { id } }),
  defineEntity(Vault, {
    create: () => new Vault(),
    fields: {
      id,
      code: t.string(10),
      keys: t
        .oneToMany(() => Key)
        .joinColumn('vault_id')
        .orderBy('-rank')
        .cascade('all'),
    },
  }),
  defineEntity(Key, { fields: { id, rank: t.int() } }),
];

describeDatabases('loading', { entities }, (db) => {
  function storeAuthors(count: number) {
    const tag = new Tag('shared');
    const authors = Array.from({ length: count }, (_, index) =>
      Object.assign(new Author(`A${index}`), { profile: new Profile('bio') }),
    );
    for (const author of authors) for (const number of [1, 2]) author.write(`${author.name} ${number}`).tags.push(tag);
    return db.orm.transaction((em) => em.persist(authors));
  }

  it('throws for what is not loaded, naming the path to add, and sends nothing', async () => {
    const [{ id, books }] = await storeAuthors(1);
    const book = (await db.orm.transaction((em) => em.find(Book, books[0].id)))!;
    expect(book.author).toBeInstanceOf(Author);
    expect(book.author.id).toBe(id);
    expect(() => book.tags).toThrow(NotLoadedError);
    expect(() => book.tags).toThrow(/Book\.tags is not loaded\. Add 'tags'/);
    expect(() => book.author.name).toThrow(/Add 'author' to the "load" option where the Book is read/);
    expect(() => book.author.books).toThrow(/Add 'author\.books'/);
    const author = (await db.orm.transaction((em) => em.find(Author, id)))!;
    expect(() => author.profile).toThrow(/Add 'profile'/);
    expect([isLoaded(book, 'tags'), isLoaded(book, 'title'), isLoaded(book.author, 'name')]).toEqual([
      false,
      true,
      false,
    ]);
  });

  it('hides what is not loaded from JSON, spread and console.log', async () => {
    const [{ id, books }] = await storeAuthors(1);
    const book = await db.orm.transaction((em) => em.find(Book, books[0].id));
    const plain = { id: books[0].id, title: 'A0 1', price: '10.00', author: { id }, publisher: null };
    expect(JSON.stringify(book)).toBe(JSON.stringify(plain));
    expect(Object.keys({ ...book })).toEqual(Object.keys(plain));
    expect(inspect(book, { breakLength: Infinity })).toBe(
      `Book { id: ${plain.id}, title: 'A0 1', price: '10.00', author: Author { id: ${id} }, publisher: null }`,
    );
    expect(Object.getPrototypeOf(book)).toBe(Book.prototype);
  });

  it('costs one statement for each step of the paths', async () => {
    await storeAuthors(25);
    await db.orm.withContext(async (em) => {
      let authors;
      const statements = await db.capture(
        async () => (authors = await em.findAll(Author, {}, { load: ['books.tags', 'books.author', 'profile'] })),
      );
      expect(statements).toHaveLength(4);
      expect(authors.map((author) => [author.books.length, author.books[1].tags[0].id, author.profile.bio])).toEqual(
        Array(25).fill([2, 'shared', 'bio']),
      );
      expect(await db.capture(() => em.load(authors, ['books.tags']))).toEqual([]);
    });
  });

  it('turns a reference into the loaded instance in place', async () => {
    const [{ books }] = await storeAuthors(1);
    await db.orm.withContext(async (em) => {
      const book = (await em.find(Book, books[0].id))!;
      const { author } = book;
      expect(await em.load(book, ['author'])).toBe(book);
      expect([book.author === author, author.name]).toEqual([true, 'A0']);
      await expect(em.load(em.getReference(Author, -1), [])).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND' });
      expect(await em.find(Author, -1)).toBeNull();
    });
  });

  it('shares statements among the finds and loads of one tick', async () => {
    const stored = await storeAuthors(25);
    await db.orm.withContext(async (em) => {
      const statements = await db.capture(async () => {
        const titles = await Promise.all(
          [...stored, { id: -1 }].map(async ({ id }) => {
            await null;
            const author = await em.find(Author, id);
            return author && (await em.load(author, ['books'])).books[0].title;
          }),
        );
        expect(titles).toEqual([...stored.map((author) => `${author.name} 1`), null]);
      });
      expect(outline(statements)).toEqual(['select author', 'select book']);
    });
  });

  it('never trims a collection by the filter', async () => {
    await storeAuthor(db, 'Ada', 'Notes', 'Other');
    const [author] = await db.orm.transaction((em) =>
      em.findAll(Author, (a) => a.books.some((b) => b.title.eq('Notes')), { load: ['books'] }),
    );
    expect(author.books.map((book) => book.title)).toEqual(['Notes', 'Other']);
  });

  it('refuses an unknown path, and offers the nearest', async () => {
    await db.orm.withContext(async (em) => {
      await expect(em.findAll(Author, {}, { load: ['books.tgas' as never] })).rejects.toThrow(
        /Book has no relation "tgas".*Did you mean "tags"/,
      );
      await expect(em.findAll(Author, {}, { load: [Array(17).fill('books.author').join('.')] })).rejects.toThrow(
        /at most 32 steps/,
      );
    });
  });

  it('gives detached instances for readOnly', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const author = (await em.find(Author, id, { readOnly: true, load: ['books'] }))!;
      author.age = 99;
      expect([em.stateOf(author), em.stateOf(author.books[0])]).toEqual(['detached', 'detached']);
      expect(await db.capture(() => em.flush())).toEqual([]);
    });
  });

  it('runs no constructor', async () => {
    await db.orm.transaction((em) => em.persist(new Counted()));
    const before = constructed;
    expect(await db.orm.transaction((em) => em.findAll(Counted))).toEqual([expect.any(Counted)]);
    expect(constructed).toBe(before);
  });

  it('fills private state through create and setters, and never takes its initial values as loaded', async () => {
    const { id } = await db.orm.transaction((em) =>
      em.persist(Object.assign(new Vault(), { code: 'secret', keys: [new Key(1), new Key(3), new Key(2)] })),
    );
    await db.orm.transaction(async (em) => {
      const vault = em.getReference(Vault, id);
      expect(() => vault.code).toThrow(NotLoadedError);
      await em.load(vault, []);
      expect(() => vault.keys).toThrow(NotLoadedError);
      expect(await db.capture(() => em.flush())).toEqual([]);
      await em.load(vault, ['keys']);
      expect([vault.code, vault.keys.map((key) => key.rank)]).toEqual(['secret', [3, 2, 1]]);
      em.remove(vault.keys[0]);
      await em.flush();
      expect(vault.keys.map((key) => key.rank)).toEqual([2, 1]);
    });
  });

  it('refreshes loaded collections, and refuses a row that is gone', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes', 'Gone');
    await db.orm.withContext(async (em) => {
      const author = (await em.find(Author, id, { load: ['books'] }))!;
      author.books.shift();
      await db.sql("update book set title = 'Renamed' where title = 'Notes'");
      await db.sql("delete from book where title = 'Gone'");
      await em.refresh(author);
      expect(author.books.map((book) => book.title)).toEqual(['Renamed']);
      await db.sql('delete from book');
      await db.sql('delete from author');
      await expect(em.refresh(author)).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND' });
    });
  });
});
