import { defineEntity, t } from 'perdure';
import type { TestDatabase } from '../support/index.js';

export class Author {
  id!: number;
  version!: number;
  age = 30;
  email: string | null = null;
  books: Book[] = [];
  profile: Profile | null = null;
  constructor(public name: string) {}

  write(title: string) {
    const book = new Book(title, this);
    this.books.push(book);
    return book;
  }
}

export class Book {
  id!: number;
  price = '10.00';
  publisher: Publisher | null = null;
  tags: Tag[] = [];
  constructor(
    public title: string,
    public author: Author,
  ) {}
}

export class Profile {
  id!: number;
  author: Author | null = null;
  constructor(public bio: string) {}
}

export class Publisher {
  id!: number;
  books: Book[] = [];
  constructor(public name: string) {}
}

export class Tag {
  label: string | null = null;
  books: Book[] = [];
  constructor(public id: string) {}
}

/** Author is versioned and owns its books and its profile. Nothing cascades to a publisher, or from one. */
export const library = [
  defineEntity(Author, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      name: t.string(40),
      age: t.int(),
      email: t.string(80).nullable().unique(),
      books: t
        .oneToMany(() => Book)
        .mappedBy('author')
        .cascade('all')
        .orphanRemoval(),
      profile: t
        .oneToOne(() => Profile)
        .mappedBy('author')
        .nullable()
        .cascade('all')
        .orphanRemoval(),
    },
  }),
  defineEntity(Book, {
    fields: {
      id: t.int().id().generated(),
      title: t.string(40).unique(),
      price: t.decimal(10, 2),
      author: t.manyToOne(() => Author),
      publisher: t.manyToOne(() => Publisher).nullable(),
      tags: t
        .manyToMany(() => Tag)
        .joinTable({ name: 'book_tag', column: 'book_id', inverseColumn: 'tag_id' })
        .cascade('persist', 'merge'),
    },
  }),
  defineEntity(Profile, {
    fields: { id: t.int().id().generated(), bio: t.string(40), author: t.oneToOne(() => Author).nullable() },
  }),
  defineEntity(Publisher, {
    fields: { id: t.int().id().generated(), name: t.string(40), books: t.oneToMany(() => Book).mappedBy('publisher') },
  }),
  defineEntity(Tag, {
    fields: { id: t.string(20).id(), label: t.string(20).nullable(), books: t.manyToMany(() => Book).mappedBy('tags') },
  }),
];

/** Stores an author with these books, and gives it back detached. */
export function storeAuthor(db: TestDatabase, name: string, ...titles: string[]) {
  const author = new Author(name);
  for (const title of titles) author.write(title);
  return db.orm.transaction((em) => em.persist(author));
}

/** The stored books as `title by author`. */
export async function storedBooks(db: TestDatabase) {
  const rows = await db.sql('select b.title, a.name from book b join author a on a.id = b.author_id order by b.title');
  return rows.map((row) => `${row.title} by ${row.name}`);
}
