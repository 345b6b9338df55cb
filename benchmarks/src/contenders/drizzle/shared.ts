// Drizzle has a schema and a query builder for each database. This is what the three contenders can share.
import { and, eq, inArray, sql, type Column, type SQL } from 'drizzle-orm';
import { raise, type AuthorValues, type BookValues } from '../../dataset.js';
import { idsOf, type NewBookRow, type Versioned } from '../by-hand.js';
import type { Author, AuthorGraph, Book, Tag } from '../contender.js';

type VersionedTable = Record<keyof Versioned, Column>;

export function atVersion(table: VersionedTable, rows: readonly Versioned[], version: number): SQL | undefined {
  return and(inArray(table.id, idsOf(rows)), eq(table.version, version));
}

/** Drizzle's guide to updating many rows, each with its own value. */
export function raisedPrices(table: VersionedTable, books: readonly Book[]): SQL {
  const cases = books.map(({ id, price }) => sql`when ${id} then cast(${raise(price)} as decimal(10, 2))`);
  return sql`case ${table.id} ${sql.join(cases, sql.raw(' '))} end`;
}

export function authorColumns({ name, email, age }: AuthorValues): AuthorValues {
  return { name, email, age };
}

export function bookColumns({ title, price, publishedAt, authorId }: NewBookRow): BookValues & { authorId: number } {
  return { title, price, publishedAt, authorId };
}

/** A relational query gives a many-to-many as its links. */
export function withTags(authors: (Author & { books: (Book & { links: { tag: Tag }[] })[] })[]): AuthorGraph[] {
  return authors.map((author) =>
    Object.assign(author, {
      books: author.books.map((book) => Object.assign(book, { tags: book.links.map((link) => link.tag) })),
    }),
  );
}
