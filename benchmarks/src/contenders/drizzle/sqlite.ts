import Sqlite from 'better-sqlite3';
import { and, between, count, eq, exists, gte, inArray, lte, relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { customType, integer, numeric, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { fromTimestampText, raise, toTimestampText, type NewAuthor } from '../../dataset.js';
import { everyTenth, idsOf } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, SQLITE_SYNC, sqliteFile } from '../contender.js';
import type { Book, Contender, InsertedAuthor, Target } from '../contender.js';
import { withTags } from './shared.js';

const timestamp = customType<{ data: Date; driverData: string }>({
  dataType: () => 'text',
  toDriver: toTimestampText,
  fromDriver: fromTimestampText,
});

const author = sqliteTable('author', {
  id: integer().primaryKey({ autoIncrement: true }),
  version: integer().notNull().default(1),
  name: text().notNull(),
  email: text().notNull(),
  age: integer().notNull(),
});
const book = sqliteTable('book', {
  id: integer().primaryKey({ autoIncrement: true }),
  version: integer().notNull().default(1),
  title: text().notNull(),
  price: numeric().notNull(),
  publishedAt: timestamp('published_at').notNull(),
  authorId: integer('author_id').notNull(),
});
const tag = sqliteTable('tag', { id: integer().primaryKey(), name: text().notNull() });
const link = sqliteTable('book_tag', { bookId: integer('book_id').notNull(), tagId: integer('tag_id').notNull() });
const review = sqliteTable('review', {
  id: integer().primaryKey(),
  version: integer().notNull(),
  headline: text().notNull(),
  stars: integer().notNull(),
  writtenAt: timestamp('written_at').notNull(),
});

const schema = {
  author,
  book,
  tag,
  link,
  ofAuthor: relations(author, ({ many }) => ({ books: many(book) })),
  ofBook: relations(book, ({ one, many }) => ({
    author: one(author, { fields: [book.authorId], references: [author.id] }),
    links: many(link),
  })),
  ofLink: relations(link, ({ one }) => ({
    book: one(book, { fields: [link.bookId], references: [book.id] }),
    tag: one(tag, { fields: [link.tagId], references: [tag.id] }),
  })),
};

const { placeholder } = sql;

// There is one connection, so prepared queries also serve inside transactions. A batch runs one for each row.
export function open(target: Target): Contender {
  const connection = new Sqlite(sqliteFile(target));
  connection.pragma(SQLITE_SYNC);
  const db = drizzle(connection, { schema });

  const isTheirs = and(eq(book.authorId, author.id), gte(book.price, placeholder('minPrice')));
  const hasBook = exists(db.select({ id: book.id }).from(book).where(isTheirs));
  const authorById = db
    .select()
    .from(author)
    .where(eq(author.id, placeholder('id')))
    .prepare();
  const authorsAged = db
    .select()
    .from(author)
    .where(between(author.age, placeholder('from'), placeholder('to')))
    .orderBy(author.name, author.id)
    .limit(PAGE_SIZE)
    .prepare();
  const authorPage = db
    .select()
    .from(author)
    .where(hasBook)
    .orderBy(author.name, author.id)
    .limit(PAGE_SIZE)
    .offset(placeholder('offset'))
    .prepare();
  const authorCount = db.select({ total: count() }).from(author).where(hasBook).prepare();
  const allBooks = db.select().from(book).orderBy(book.id).prepare();
  const allReviews = db.select().from(review).orderBy(review.id).prepare();
  const graph = db.query.author
    .findMany({
      where: lte(author.id, placeholder('lastId')),
      orderBy: author.id,
      with: { books: { with: { links: { columns: {}, with: { tag: true } } } } },
    })
    .prepare();
  const bookById = db
    .select()
    .from(book)
    .where(eq(book.id, placeholder('id')))
    .prepare();
  const insertAuthor = db
    .insert(author)
    .values({ name: placeholder('name'), email: placeholder('email'), age: placeholder('age') })
    .prepare();
  const insertBook = db
    .insert(book)
    .values({
      title: placeholder('title'),
      price: placeholder('price'),
      publishedAt: placeholder('publishedAt'),
      authorId: placeholder('authorId'),
    })
    .prepare();
  const [isBook, isAuthor] = [book, author].map((table) =>
    and(eq(table.id, placeholder('id')), eq(table.version, placeholder('version'))),
  );
  const updatePrice = db
    .update(book)
    .set({ price: sql`${placeholder('price')}`, version: sql`${book.version} + 1` })
    .where(isBook)
    .prepare();
  const deleteBook = db.delete(book).where(isBook).prepare();
  const deleteAuthor = db.delete(author).where(isAuthor).prepare();

  const transaction = async <T>(work: () => T): Promise<T> => db.transaction(work, { behavior: 'immediate' });

  function insert({ name, email, age, books }: NewAuthor): InsertedAuthor {
    const authorId = Number(insertAuthor.run({ name, email, age }).lastInsertRowid);
    const inserted = books.map(({ title, price, publishedAt }) => {
      return { id: Number(insertBook.run({ title, price, publishedAt, authorId }).lastInsertRowid), title };
    });
    return { id: authorId, name, books: inserted };
  }

  function raisePrice({ id, version, price }: Book): void {
    checkVersions(updatePrice.run({ id, version, price: raise(price) }).changes, 1);
  }

  return {
    findAuthor: async (id) => authorById.all({ id })[0],
    findAuthorsAged: async (from, to) => authorsAged.all({ from, to }),
    loadBooks: async () => allBooks.all(),
    loadReviews: async () => allReviews.all(),
    loadGraph: async (lastId) => withTags(graph.all({ lastId })),
    async findPage(minPrice, page) {
      const content = authorPage.all({ minPrice, offset: page * PAGE_SIZE });
      return { content, total: authorCount.all({ minPrice })[0]!.total };
    },
    insertAuthors: (values) => transaction(() => values.map(insert)),
    raiseEveryTenthPrice: () => transaction(() => everyTenth(allBooks.all()).forEach(raisePrice)),
    deleteAuthors: (firstId) =>
      transaction(() => {
        const authors = db.select().from(author).where(gte(author.id, firstId)).all();
        const books = db
          .select()
          .from(book)
          .where(inArray(book.authorId, idsOf(authors)))
          .all();
        for (const row of books) checkVersions(deleteBook.run(row).changes, 1);
        for (const row of authors) checkVersions(deleteAuthor.run(row).changes, 1);
      }),
    raisePrice: (id) => transaction(() => raisePrice(bookById.get({ id })!)),
    close: async () => void connection.close(),
  };
}
