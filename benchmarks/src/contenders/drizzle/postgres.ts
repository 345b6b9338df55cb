import { and, between, count, eq, exists, gte, inArray, lte, relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, numeric, pgTable, timestamp, varchar } from 'drizzle-orm/pg-core';
import { Pool } from 'pg';
import { raise } from '../../dataset.js';
import { BATCH, CASE_BATCH, everyTenth, idsOf } from '../by-hand.js';
import { insertGraph, insertInBatches, writeByVersion, type Versioned } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE, type Contender, type Target } from '../contender.js';
import { atVersion, authorColumns, bookColumns, raisedPrices, withTags } from './shared.js';

const author = pgTable('author', {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  version: integer().notNull().default(1),
  name: varchar().notNull(),
  email: varchar().notNull(),
  age: integer().notNull(),
});
const book = pgTable('book', {
  id: integer().primaryKey().generatedByDefaultAsIdentity(),
  version: integer().notNull().default(1),
  title: varchar().notNull(),
  price: numeric().notNull(),
  publishedAt: timestamp('published_at', { withTimezone: true }).notNull(),
  authorId: integer('author_id').notNull(),
});
const tag = pgTable('tag', { id: integer().primaryKey(), name: varchar().notNull() });
const link = pgTable('book_tag', { bookId: integer('book_id').notNull(), tagId: integer('tag_id').notNull() });
const review = pgTable('review', {
  id: integer().primaryKey(),
  version: integer().notNull(),
  headline: varchar().notNull(),
  stars: integer().notNull(),
  writtenAt: timestamp('written_at', { withTimezone: true }).notNull(),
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

export function open({ url }: Target): Contender {
  const pool = new Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 0 });
  const db = drizzle(pool, { schema });

  const isTheirs = and(eq(book.authorId, author.id), gte(book.price, placeholder('minPrice')));
  const hasBook = exists(db.select({ id: book.id }).from(book).where(isTheirs));
  const authorById = db
    .select()
    .from(author)
    .where(eq(author.id, placeholder('id')))
    .prepare('authorById');
  const authorsAged = db
    .select()
    .from(author)
    .where(between(author.age, placeholder('from'), placeholder('to')))
    .orderBy(author.name, author.id)
    .limit(PAGE_SIZE)
    .prepare('authorsAged');
  const authorPage = db
    .select()
    .from(author)
    .where(hasBook)
    .orderBy(author.name, author.id)
    .limit(PAGE_SIZE)
    .offset(placeholder('offset'))
    .prepare('authorPage');
  const authorCount = db.select({ total: count() }).from(author).where(hasBook).prepare('authorCount');
  const allBooks = db.select().from(book).orderBy(book.id).prepare('allBooks');
  const allReviews = db.select().from(review).orderBy(review.id).prepare('allReviews');
  const graph = db.query.author
    .findMany({
      where: lte(author.id, placeholder('lastId')),
      orderBy: author.id,
      with: { books: { with: { links: { columns: {}, with: { tag: true } } } } },
    })
    .prepare('graph');

  return {
    findAuthor: async (id) => (await authorById.execute({ id }))[0],
    findAuthorsAged: (from, to) => authorsAged.execute({ from, to }),
    loadBooks: () => allBooks.execute(),
    loadReviews: () => allReviews.execute(),
    loadGraph: async (lastId) => withTags(await graph.execute({ lastId })),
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
              idsOf(await tx.insert(author).values(batch).returning({ id: author.id })),
            ),
          (rows) =>
            insertInBatches(rows.map(bookColumns), async (batch) =>
              idsOf(await tx.insert(book).values(batch).returning({ id: book.id })),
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
          ).rowCount;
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
            return (await tx.delete(table).where(atVersion(table, batch, version))).rowCount;
          });
        }
      }),
    raisePrice: (id) =>
      db.transaction(async (tx) => {
        // A prepared query belongs to the pool. One in a transaction is built again, but its name spares the planning.
        const { version, price } = (
          await tx.select().from(book).where(eq(book.id, id)).prepare('bookById').execute()
        )[0]!;
        const update = tx
          .update(book)
          .set({ price: raise(price), version: version + 1 })
          .where(and(eq(book.id, id), eq(book.version, version)));
        checkVersions((await update.prepare('updatePrice').execute()).rowCount, 1);
      }),
    close: () => pool.end(),
  };
}
