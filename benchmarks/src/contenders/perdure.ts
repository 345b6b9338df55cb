import { createOrm, createRepository, defineEntity, derived, spec, t } from 'perdure';
import { raise } from '../dataset.js';
import { everyTenth } from './by-hand.js';
import { PAGE_SIZE, type Contender, type Target } from './contender.js';

class Author {
  id!: number;
  version!: number;
  books: Book[] = [];
  constructor(
    public name: string,
    public email: string,
    public age: number,
  ) {}
}

class Book {
  id!: number;
  version!: number;
  tags: Tag[] = [];
  constructor(
    public title: string,
    public price: string,
    public publishedAt: Date,
    public author: Author,
  ) {}
}

class Tag {
  id!: number;
  name!: string;
}

class Review {
  id!: number;
  version!: number;
  headline!: string;
  stars!: number;
  writtenAt!: Date;
}

const entities = [
  defineEntity(Author, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      name: t.string(100),
      email: t.string(100),
      age: t.int(),
      books: t
        .oneToMany(() => Book)
        .mappedBy('author')
        .cascade('all'),
    },
  }),
  defineEntity(Book, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      title: t.string(100),
      price: t.decimal(10, 2),
      publishedAt: t.timestamp(),
      author: t.manyToOne(() => Author),
      tags: t.manyToMany(() => Tag).joinTable({ name: 'book_tag', column: 'book_id', inverseColumn: 'tag_id' }),
    },
  }),
  defineEntity(Tag, { fields: { id: t.int().id(), name: t.string(100) } }),
  defineEntity(Review, {
    fields: {
      id: t.int().id(),
      version: t.int().version(),
      headline: t.string(100),
      stars: t.int(),
      writtenAt: t.timestamp(),
    },
  }),
];

export async function open({ url }: Target): Promise<Contender> {
  const orm = await createOrm({ url, entities });
  const authors = createRepository(orm, Author, { queries: { findTop20ByAgeBetweenOrderByNameAscIdAsc: derived() } });
  const books = createRepository(orm, Book);
  const reviews = createRepository(orm, Review);

  async function raisePrice(id: number): Promise<void> {
    const book = await books.findByIdOrThrow(id);
    book.price = raise(book.price);
  }

  return {
    findAuthor: (id) => authors.findById(id),
    findAuthorsAged(from, to) {
      const aged = spec(Author, (a) => a.age.between(from, to));
      return authors.findAll(aged, { sort: ['name', 'id'], limit: PAGE_SIZE });
    },
    findAuthorsAgedDerived: (from, to) => authors.findTop20ByAgeBetweenOrderByNameAscIdAsc(from, to),
    loadBooks: () => books.findAll({}, { sort: ['id'] }),
    loadReviews: () => reviews.findAll({}, { sort: ['id'] }),
    loadGraph: (lastId) => authors.findAll((a) => a.id.lte(lastId), { sort: ['id'], load: ['books.tags'] }),
    async findPage(minPrice, page) {
      const hasBook = spec(Author, (a) => a.books.some((b) => b.price.gte(minPrice)));
      const { content, totalElements } = await authors.findPage(hasBook, { page, size: PAGE_SIZE, sort: ['name'] });
      return { content, total: totalElements };
    },
    insertAuthors: (values) =>
      authors.saveAll(
        values.map(({ name, email, age, books }) => {
          const author = new Author(name, email, age);
          author.books = books.map(({ title, price, publishedAt }) => new Book(title, price, publishedAt, author));
          return author;
        }),
      ),
    raiseEveryTenthPrice: () =>
      orm.transaction(async () => {
        for (const book of everyTenth(await books.findAll({}, { sort: ['id'] }))) book.price = raise(book.price);
      }),
    deleteAuthors: (firstId) =>
      orm.transaction(async () => {
        await authors.deleteAll(await authors.findAll((a) => a.id.gte(firstId), { load: ['books'] }));
      }),
    raisePrice: (id) => orm.transaction(() => raisePrice(id)),
    raisePrices: (ids) =>
      orm.transaction(async () => {
        for (const id of ids) await raisePrice(id);
      }),
    inOneContext: (work) => orm.transaction((em) => work(() => em.flush())),
    close: () => orm.close(),
  };
}
