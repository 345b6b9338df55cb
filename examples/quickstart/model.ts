import { defineEntity, t } from 'perdure';

// Entities are plain classes: no base class, no decorator, no generated code.
export class Author {
  id!: number;
  version!: number;
  books: Book[] = [];

  constructor(
    public name: string,
    public age: number,
  ) {}

  write(title: string, price: string): Book {
    const book = new Book(title, price, this);
    this.books.push(book);
    return book;
  }
}

export class Book {
  id!: number;

  constructor(
    public title: string,
    public price: string,
    public author: Author,
  ) {}
}

// The table names keep the example clear of your own tables when it runs on DATABASE_URL.
export const entities = [
  defineEntity(Author, {
    table: 'quickstart_author',
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      name: t.string(120),
      age: t.int(),
      books: t
        .oneToMany(() => Book)
        .mappedBy('author')
        .cascade('all')
        .orphanRemoval(),
    },
  }),
  defineEntity(Book, {
    table: 'quickstart_book',
    fields: {
      id: t.int().id().generated(),
      title: t.string(200),
      price: t.decimal(10, 2),
      author: t.manyToOne(() => Author),
    },
  }),
];
