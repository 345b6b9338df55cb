// What the contenders without a unit of work have to do for themselves.
import type { BookValues, NewAuthor } from '../dataset.js';
import { checkVersions, type Author, type AuthorGraph, type Book, type Tag } from './contender.js';

/** Rows in one INSERT or DELETE. Knex can insert no more at once on SQLite. */
export const BATCH = 500;
/** Rows in one UPDATE with a CASE, whose cost grows with the square of them. */
export const CASE_BATCH = 250;

export type BookRow = Book & { authorId: number };
export type TagRow = Tag & { bookId: number };
export type NewBookRow = BookValues & { id: number; authorId: number };

export interface Versioned {
  id: number;
  version: number;
}

export function assembleGraph(authors: Author[], books: BookRow[], tags: TagRow[]): AuthorGraph[] {
  const tagsOf = new Map<number, Tag[]>();
  const booksOf = new Map<number, (Book & { tags: Tag[] })[]>();
  const graph = authors.map((author) => Object.assign(author, { books: [] }));
  for (const author of graph) booksOf.set(author.id, author.books);
  for (const row of books) {
    const book = Object.assign(row, { tags: [] });
    tagsOf.set(book.id, book.tags);
    booksOf.get(book.authorId)!.push(book);
  }
  for (const tag of tags) tagsOf.get(tag.bookId)!.push(tag);
  return graph;
}

/** Inserts the authors and then their books. Each callback gives the generated ids in the order of its rows. */
export async function insertGraph(
  authors: readonly NewAuthor[],
  insertAuthors: (rows: readonly NewAuthor[]) => Promise<number[]>,
  insertBooks: (rows: readonly NewBookRow[]) => Promise<number[]>,
): Promise<{ id: number; name: string; books: NewBookRow[] }[]> {
  const authorIds = await insertAuthors(authors);
  const inserted = authors.map(({ name, books }, index) => {
    const authorId = authorIds[index]!;
    const rows = books.map(({ title, price, publishedAt }) => ({ id: 0, title, price, publishedAt, authorId }));
    return { id: authorId, name, books: rows };
  });
  const books = inserted.flatMap((author) => author.books);
  const bookIds = await insertBooks(books);
  books.forEach((book, index) => (book.id = bookIds[index]!));
  return inserted;
}

export async function insertInBatches<T>(
  rows: readonly T[],
  insert: (batch: T[]) => Promise<number[]>,
): Promise<number[]> {
  const ids: number[] = [];
  for (const batch of chunks(rows, BATCH)) ids.push(...(await insert(batch)));
  return ids;
}

/** Batches rows that share a version, so that one `version = ?` checks them all. `write` gives the rows it matched. */
export async function writeByVersion<T extends Versioned>(
  rows: readonly T[],
  size: number,
  write: (batch: T[], version: number) => Promise<number | null | undefined>,
): Promise<void> {
  for (const version of new Set(rows.map((row) => row.version))) {
    const alike = rows.filter((row) => row.version === version);
    for (const batch of chunks(alike, size)) checkVersions(await write(batch, version), batch.length);
  }
}

export function idsOf(rows: readonly { id: number }[]): number[] {
  return rows.map((row) => row.id);
}

export function everyTenth<T extends { id: number }>(rows: readonly T[]): T[] {
  return rows.filter((row) => row.id % 10 === 0);
}

export function chunks<T>(rows: readonly T[], size: number): T[][] {
  const count = Math.ceil(rows.length / size);
  return Array.from({ length: count }, (_, index) => rows.slice(index * size, (index + 1) * size));
}

/** Runs tasks one after another, as transactions must on SQLite's one connection. */
export function createQueue(): <T>(task: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => (last = last.then(task, task));
}
