import type { AuthorValues, NewAuthor } from '../dataset.js';
import type { DatabaseName } from '../names.js';

export const POOL_SIZE = 10;
export const PAGE_SIZE = 20;

export interface Author extends AuthorValues {
  id: number;
  version: number;
}

export interface Book {
  id: number;
  version: number;
  title: string;
  price: string | number;
  publishedAt: Date;
}

export interface Tag {
  id: number;
  name: string;
}

export interface Review {
  id: number;
  version: number;
  headline: string;
  stars: number;
  writtenAt: Date;
}

export interface AuthorGraph extends Author {
  books: Iterable<Book & { tags: Iterable<Tag> }>;
}

export interface InsertedAuthor {
  id: number;
  name: string;
  books: Iterable<{ id: number; title: string }>;
}

export interface AuthorPage {
  content: readonly Author[];
  total: number;
}

/**
 * The work that is timed. Each call starts with a fresh context. Each write is one transaction, and checks the
 * version of every author and book that it changes or deletes. MikroORM has no such check for deletes.
 */
export interface Contender {
  findAuthor(id: number): Promise<Author | null | undefined>;
  /** The first 20 by name and id. */
  findAuthorsAged(from: number, to: number): Promise<readonly Author[]>;
  /** The same, for a contender that can derive it from a method's name. */
  findAuthorsAgedDerived?(from: number, to: number): Promise<readonly Author[]>;
  /** All, by id. */
  loadBooks(): Promise<readonly Book[]>;
  loadReviews(): Promise<readonly Review[]>;
  /** Authors by id, with their books and tags in any order. */
  loadGraph(lastId: number): Promise<readonly AuthorGraph[]>;
  /** Authors who have a book at that price or above, by name and id. Pages count from 0. */
  findPage(minPrice: string, page: number): Promise<AuthorPage>;
  /** Reads back the generated ids of authors and books. */
  insertAuthors(authors: readonly NewAuthor[]): Promise<readonly InsertedAuthor[]>;
  /** Loads all books by id, and raises the price of each whose id is a multiple of 10. */
  raiseEveryTenthPrice(): Promise<void>;
  /** Loads the authors from that id on with their books, and deletes both. The links to tags go with them. */
  deleteAuthors(firstId: number): Promise<void>;
  /** Loads one book and raises its price. */
  raisePrice(id: number): Promise<void>;
  /** The same for each in turn, in one transaction. Only the scaling checks use it. */
  raisePrices?(ids: readonly number[]): Promise<void>;
  /** Runs `work` in a transaction whose context the calls inside it share. */
  inOneContext?<T>(work: (flush: () => Promise<void>) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface Target {
  readonly database: DatabaseName;
  readonly url: string;
}

export function sqliteFile({ url }: Target): string {
  return url.slice('sqlite:'.length);
}

/** Perdure syncs each commit, which the SQLite driver does not do by default. */
export const SQLITE_SYNC = 'synchronous = full';

export function checkVersions(matched: number | null | undefined, expected: number): void {
  if (matched !== expected) throw new Error(`The version check matched ${matched} of ${expected} rows.`);
}
