import { defineEntity, t } from 'perdure';

export class Author {
  id!: number;
  version!: number;
  books: Book[] = [];
  constructor(public name: string) {}

  write(title: string): Book {
    const book = new Book(title, this);
    this.books.push(book);
    return book;
  }
}

export class Book {
  id!: string;
  constructor(
    public title: string,
    public author: Author,
  ) {}
}

export const entities = [
  defineEntity(Author, {
    fields: {
      id: t.int().id().generated('sequence'),
      version: t.int().version(),
      name: t.string(50).unique(),
      books: t
        .oneToMany(() => Book)
        .mappedBy('author')
        .cascade('all')
        .orphanRemoval()
        .orderBy('title'),
    },
  }),
  defineEntity(Book, {
    fields: { id: t.uuid().id().generated('uuid'), title: t.string(50), author: t.manyToOne(() => Author) },
  }),
];

export function authorOf(name: string, ...titles: string[]): Author {
  const author = new Author(name);
  for (const title of titles) author.write(title);
  return author;
}
