import { Cascade, defineEntity, MikroORM, p, Type, type EntityManager, type Options } from '@mikro-orm/core';
import { fromTimestampText, raise, toTimestampText } from '../dataset.js';
import { everyTenth } from './by-hand.js';
import { PAGE_SIZE, POOL_SIZE, SQLITE_SYNC, sqliteFile, type Contender, type Target } from './contender.js';

/** On SQLite, MikroORM would store a number where the others store text. */
class TimestampText extends Type<Date, string> {
  override convertToDatabaseValue(value: Date | string): string {
    return typeof value === 'string' ? value : toTimestampText(value);
  }

  override convertToJSValue(value: Date | string): Date {
    return typeof value === 'string' ? fromTimestampText(value) : value;
  }

  override compareAsType(): string {
    return 'string';
  }
}

async function connectionOptions(target: Target): Promise<Partial<Options>> {
  if (target.database === 'sqlite') {
    return { driver: (await import('@mikro-orm/sqlite')).SqliteDriver, dbName: sqliteFile(target) };
  }
  const driver =
    target.database === 'postgres'
      ? (await import('@mikro-orm/postgresql')).PostgreSqlDriver
      : (await import('@mikro-orm/mariadb')).MariaDbDriver;
  return { driver, clientUrl: target.url, pool: { max: POOL_SIZE } };
}

export async function open(target: Target): Promise<Contender> {
  const timestamp = (): ReturnType<typeof p.datetime> =>
    target.database === 'sqlite' ? (p.type(TimestampText) as never) : p.datetime(6);

  const AuthorSchema = defineEntity({
    name: 'Author',
    properties: {
      id: p.integer().primary(),
      version: p.integer().version(),
      name: p.string(),
      email: p.string(),
      age: p.integer(),
      books: () => p.oneToMany(Book).mappedBy('author').cascade(Cascade.ALL),
    },
  });
  class Author extends AuthorSchema.class {}
  AuthorSchema.setClass(Author);

  const BookSchema = defineEntity({
    name: 'Book',
    properties: {
      id: p.integer().primary(),
      version: p.integer().version(),
      title: p.string(),
      price: p.decimal('string').precision(10).scale(2),
      publishedAt: timestamp(),
      author: () => p.manyToOne(Author),
      tags: () => p.manyToMany(Tag).pivotTable('book_tag'),
    },
  });
  class Book extends BookSchema.class {}
  BookSchema.setClass(Book);

  const TagSchema = defineEntity({ name: 'Tag', properties: { id: p.integer().primary(), name: p.string() } });
  class Tag extends TagSchema.class {}
  TagSchema.setClass(Tag);

  const ReviewSchema = defineEntity({
    name: 'Review',
    properties: {
      id: p.integer().primary(),
      version: p.integer().version(),
      headline: p.string(),
      stars: p.integer(),
      writtenAt: timestamp(),
    },
  });
  class Review extends ReviewSchema.class {}
  ReviewSchema.setClass(Review);

  const orm = await MikroORM.init({ entities: [Author, Book, Tag, Review], ...(await connectionOptions(target)) });
  if (target.database === 'sqlite') await orm.em.getConnection().execute(`pragma ${SQLITE_SYNC}`);

  let shared: EntityManager | undefined;
  const context = (): EntityManager => shared ?? orm.em.fork();
  const byId = { orderBy: { id: 'asc' } } as const;
  const firstByName = { orderBy: { name: 'asc', id: 'asc' }, limit: PAGE_SIZE } as const;

  return {
    findAuthor: (id) => context().findOne(Author, id),
    findAuthorsAged: (from, to) => context().find(Author, { age: { $gte: from, $lte: to } }, firstByName),
    loadBooks: () => context().findAll(Book, byId),
    loadReviews: () => context().findAll(Review, byId),
    loadGraph: (lastId) => context().find(Author, { id: { $lte: lastId } }, { ...byId, populate: ['books.tags'] }),
    async findPage(minPrice, page) {
      const where = { books: { $some: { price: { $gte: minPrice } } } };
      const [content, total] = await context().findAndCount(Author, where, {
        ...firstByName,
        offset: page * PAGE_SIZE,
      });
      return { content, total };
    },
    async insertAuthors(values) {
      const em = context();
      const authors = values.map(({ name, email, age, books }) => {
        const author = em.create(Author, { name, email, age });
        for (const { title, price, publishedAt } of books) em.create(Book, { title, price, publishedAt, author });
        return author;
      });
      await em.flush();
      return authors;
    },
    raiseEveryTenthPrice: () =>
      context().transactional(async (em) => {
        for (const book of everyTenth(await em.findAll(Book, byId))) book.price = raise(book.price);
      }),
    deleteAuthors: (firstId) =>
      context().transactional(async (em) => {
        em.remove(await em.find(Author, { id: { $gte: firstId } }, { populate: ['books'] }));
      }),
    raisePrice: (id) =>
      context().transactional(async (em) => {
        const book = await em.findOneOrFail(Book, id);
        book.price = raise(book.price);
      }),
    inOneContext: (work) =>
      context().transactional((em) => {
        shared = em;
        return work(() => em.flush()).finally(() => (shared = undefined));
      }),
    close: () => orm.close(),
  };
}
