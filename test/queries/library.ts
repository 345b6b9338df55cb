import { createRepository, defineEntity, t } from 'perdure';

export class Publisher {
  id!: number;
  constructor(
    public name: string,
    public country: string | null = null,
  ) {}
}

export class Author {
  id!: number;
  version!: number;
  active = true;
  books: Book[] = [];
  constructor(
    public name: string,
    public age: number,
    public email: string | null = null,
  ) {}

  write(title: string, price = '10.00', more: Partial<Book> = {}): Book {
    const book = Object.assign(new Book(title, price, this), more);
    this.books.push(book);
    return book;
  }
}

export class Book {
  id!: number;
  pages: number | null = null;
  publisher: Publisher | null = null;
  tags: Tag[] = [];
  constructor(
    public title: string,
    public price: string,
    public author: Author,
  ) {}
}

export class Tag {
  constructor(public id: string) {}
}

const id = t.int().id().generated();

export const entities = [
  defineEntity(Publisher, { fields: { id, name: t.string(80), country: t.string(2).nullable() } }),
  defineEntity(Author, {
    fields: {
      id,
      version: t.int().version(),
      name: t.string(80),
      age: t.int(),
      email: t.string(80).nullable().unique(),
      active: t.boolean(),
      books: t
        .oneToMany(() => Book)
        .mappedBy('author')
        .cascade('all')
        .orphanRemoval(),
    },
  }),
  defineEntity(Book, {
    fields: {
      id,
      title: t.string(80),
      price: t.decimal(10, 2),
      pages: t.int().nullable(),
      author: t.manyToOne(() => Author),
      publisher: t
        .manyToOne(() => Publisher)
        .nullable()
        .cascade('persist', 'merge'),
      tags: t.manyToMany(() => Tag).cascade('persist', 'merge'),
    },
  }),
  defineEntity(Tag, { fields: { id: t.string(40).id() } }),
];

/** The repositories of a suite's ORM, which exists only once its tests run. */
export function libraryOf(db) {
  return {
    authors: createRepository(db.orm, Author),
    books: createRepository(db.orm, Book),
    publishers: createRepository(db.orm, Publisher),
    tags: createRepository(db.orm, Tag),
  };
}

/** Four authors, of whom Dora has no book, and five books, of which two have no publisher. */
export async function fillLibrary(db) {
  const [north, south] = [new Publisher('North', 'NO'), new Publisher('South')];
  const [maths, poetry] = [new Tag('maths'), new Tag('poetry')];
  const ada = new Author('Ada', 36, 'ada@example.com');
  const bob = new Author('Bob', 17);
  const emile = new Author('Émile', 52, 'emile@example.org');
  const dora = Object.assign(new Author('Dora', 36), { active: false });
  ada.write('Notes', '12.50', { pages: 100, publisher: north, tags: [maths] });
  ada.write('Notes II', '8.00', { pages: 300, publisher: south, tags: [maths, poetry] });
  bob.write('100% Bob', '9.99');
  emile.write('a_b', '100.00', { pages: 100, publisher: north, tags: [poetry] });
  emile.write('C:\\Émile', '20.00');
  await createRepository(db.orm, Author).saveAll([ada, bob, emile, dora]);
  return { ada, bob, emile, dora, north, south, maths, poetry };
}

export const namesOf = (found) => found.map((entity) => entity.name ?? entity.title).sort();

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Matches an `InvalidQueryError` whose message has this text. */
export const invalid = (text) => ({ code: 'INVALID_QUERY', message: expect.stringContaining(text) });
