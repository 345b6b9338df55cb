import { and, between, count, eq, exists, gte, inArray, lte, sql } from 'drizzle-orm';
import { datetime, decimal, int, mysqlTable, varchar } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import { createPool } from 'mysql2/promise';
import { raise } from '../../dataset.js';
import { assembleGraph, BATCH, CASE_BATCH, everyTenth, idsOf } from '../by-hand.js';
import { insertGraph, insertInBatches, writeByVersion, type Versioned } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE, type Contender, type Target } from '../contender.js';
import { atVersion, authorColumns, bookColumns, raisedPrices } from './shared.js';

const author = mysqlTable('author', {
  id: int().primaryKey().autoincrement(),
  version: int().notNull().default(1),
  name: varchar({ length: 100 }).notNull(),
  email: varchar({ length: 100 }).notNull(),
  age: int().notNull(),
});
const book = mysqlTable('book', {
  id: int().primaryKey().autoincrement(),
  version: int().notNull().default(1),
  title: varchar({ length: 100 }).notNull(),
  price: decimal().notNull(),
  publishedAt: datetime('published_at', { fsp: 6 }).notNull(),
  authorId: int('author_id').notNull(),
});
const tag = mysqlTable('tag', { id: int().primaryKey(), name: varchar({ length: 100 }).notNull() });
const link = mysqlTable('book_tag', { bookId: int('book_id').notNull(), tagId: int('tag_id').notNull() });
const review = mysqlTable('review', {
  id: int().primaryKey(),
  version: int().notNull(),
  headline: varchar({ length: 100 }).notNull(),
  stars: int().notNull(),
  writtenAt: datetime('written_at', { fsp: 6 }).notNull(),
});

const { placeholder } = sql;

export function open({ url }: Target): Contender {
  const pool = createPool({ uri: url, connectionLimit: POOL_SIZE });
  const db = drizzle(pool);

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

  return {
    findAuthor: async (id) => (await authorById.execute({ id }))[0],
    findAuthorsAged: (from, to) => authorsAged.execute({ from, to }),
    loadBooks: () => allBooks.execute(),
    loadReviews: () => allReviews.execute(),
    // Relational queries need lateral joins or correlated derived tables, and MariaDB has neither.
    async loadGraph(lastId) {
      const authors = await db.select().from(author).where(lte(author.id, lastId)).orderBy(author.id);
      const books = await db
        .select()
        .from(book)
        .where(inArray(book.authorId, idsOf(authors)));
      const tags = await db
        .select({ id: tag.id, name: tag.name, bookId: link.bookId })
        .from(link)
        .innerJoin(tag, eq(tag.id, link.tagId))
        .where(inArray(link.bookId, idsOf(books)));
      return assembleGraph(authors, books, tags);
    },
    async findPage(minPrice, page) {
      const content = await authorPage.execute({ minPrice, offset: page * PAGE_SIZE });
      return { content, total: (await authorCount.execute({ minPrice }))[0]!.total };
    },
    insertAuthors: (values) =>
      db.transaction((tx) =>
        insertGraph(
          values,
          (rows) =>
            insertInBatches(rows.map(authorColumns), async (batch) =>
              idsOf(await tx.insert(author).values(batch).$returningId()),
            ),
          (rows) =>
            insertInBatches(rows.map(bookColumns), async (batch) =>
              idsOf(await tx.insert(book).values(batch).$returningId()),
            ),
        ),
      ),
    raiseEveryTenthPrice: () =>
      db.transaction(async (tx) => {
        const books = await tx.select().from(book).orderBy(book.id);
        await writeByVersion(everyTenth(books), CASE_BATCH, async (batch, version) => {
          const changes = { price: raisedPrices(book, batch), version: version + 1 };
          return (
            await tx
              .update(book)
              .set(changes)
              .where(atVersion(book, batch, version))
          )[0].affectedRows;
        });
      }),
    deleteAuthors: (firstId) =>
      db.transaction(async (tx) => {
        const authors = await tx.select().from(author).where(gte(author.id, firstId));
        const books = await tx
          .select()
          .from(book)
          .where(inArray(book.authorId, idsOf(authors)));
        for (const [table, rows] of [
          [book, books],
          [author, authors],
        ] as const) {
          await writeByVersion<Versioned>(rows, BATCH, async (batch, version) => {
            return (await tx.delete(table).where(atVersion(table, batch, version)))[0].affectedRows;
          });
        }
      }),
    raisePrice: (id) =>
      db.transaction(async (tx) => {
        const { version, price } = (await tx.select().from(book).where(eq(book.id, id)))[0]!;
        const update = tx
          .update(book)
          .set({ price: raise(price), version: version + 1 })
          .where(and(eq(book.id, id), eq(book.version, version)));
        checkVersions((await update)[0].affectedRows, 1);
      }),
    close: () => pool.end(),
  };
}
