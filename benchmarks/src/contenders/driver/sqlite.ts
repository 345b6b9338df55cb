import Sqlite from 'better-sqlite3';
import { fromTimestampText, raise, toTimestampText, type NewAuthor } from '../../dataset.js';
import { assembleGraph, everyTenth, idsOf, type BookRow, type TagRow, type Versioned } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, SQLITE_SYNC, sqliteFile } from '../contender.js';
import type { Author, Contender, InsertedAuthor, Review, Target } from '../contender.js';

type BookColumns = [id: number, version: number, title: string, price: number, publishedAt: string, authorId: number];
type ReviewColumns = [id: number, version: number, headline: string, stars: number, writtenAt: string];
type AuthorColumns = [id: number, version: number, name: string, email: string, age: number];

const AUTHORS = 'select id, version, name, email, age from author';
const BOOKS = 'select id, version, title, price, published_at, author_id from book';
const HAS_BOOK = 'exists (select 1 from book where author_id = author.id and price >= ?)';
const IN_LIST = 'in (select value from json_each(?))';

const toAuthor = ([id, version, name, email, age]: AuthorColumns): Author => ({ id, version, name, email, age });
const toTag = ([id, name, bookId]: [number, string, number]): TagRow => ({ id, name, bookId });

function toBook([id, version, title, price, publishedAt, authorId]: BookColumns): BookRow {
  return { id, version, title, price, publishedAt: fromTimestampText(publishedAt), authorId };
}

function toReview([id, version, headline, stars, writtenAt]: ReviewColumns): Review {
  return { id, version, headline, stars, writtenAt: fromTimestampText(writtenAt) };
}

// There are no round trips to save, so a batch is one prepared statement that is run for each row.
export function open(target: Target): Contender {
  const db = new Sqlite(sqliteFile(target));
  db.pragma(SQLITE_SYNC);

  /** The driver makes arrays faster than objects. */
  function reader<Columns, Row>(sql: string, toRow: (columns: Columns) => Row): (...values: unknown[]) => Row[] {
    const statement = db.prepare<unknown[], Columns>(sql).raw();
    return (...values) => statement.all(...values).map(toRow);
  }

  const authorById = reader(`${AUTHORS} where id = ?`, toAuthor);
  const authorsAged = reader(`${AUTHORS} where age between ? and ? order by name, id limit ${PAGE_SIZE}`, toAuthor);
  const authorsUpTo = reader(`${AUTHORS} where id <= ? order by id`, toAuthor);
  const authorsFrom = reader(`${AUTHORS} where id >= ?`, toAuthor);
  const authorPage = reader(`${AUTHORS} where ${HAS_BOOK} order by name, id limit ${PAGE_SIZE} offset ?`, toAuthor);
  const authorCount = db.prepare<[string], number>(`select count(*) from author where ${HAS_BOOK}`).pluck();
  const allBooks = reader(`${BOOKS} order by id`, toBook);
  const bookById = reader(`${BOOKS} where id = ?`, toBook);
  const booksOfAuthors = reader(`${BOOKS} where author_id ${IN_LIST}`, toBook);
  const tagsOfBooks = reader(
    `select id, name, book_id from book_tag join tag on id = tag_id where book_id ${IN_LIST}`,
    toTag,
  );
  const allReviews = reader('select id, version, headline, stars, written_at from review order by id', toReview);
  const insertAuthor = db.prepare('insert into author (name, email, age) values (?, ?, ?)');
  const insertBook = db.prepare('insert into book (title, price, published_at, author_id) values (?, ?, ?, ?)');
  const updatePrice = db.prepare('update book set price = ?, version = version + 1 where id = ? and version = ?');
  const deleteBook = db.prepare('delete from book where id = ? and version = ?');
  const deleteAuthor = db.prepare('delete from author where id = ? and version = ?');
  const runInTransaction = db.transaction((work: () => unknown) => work());

  const transaction = async <T>(work: () => T): Promise<T> => runInTransaction.immediate(work) as T;
  const idList = (rows: Versioned[]): string => JSON.stringify(idsOf(rows));

  function insert({ name, email, age, books }: NewAuthor): InsertedAuthor {
    const id = Number(insertAuthor.run(name, email, age).lastInsertRowid);
    const inserted = books.map(({ title, price, publishedAt }) => {
      return { id: Number(insertBook.run(title, price, toTimestampText(publishedAt), id).lastInsertRowid), title };
    });
    return { id, name, books: inserted };
  }

  function raisePrice({ id, version, price }: BookRow): void {
    checkVersions(updatePrice.run(raise(price), id, version).changes, 1);
  }

  return {
    findAuthor: async (id) => authorById(id)[0],
    findAuthorsAged: async (from, to) => authorsAged(from, to),
    loadBooks: async () => allBooks(),
    loadReviews: async () => allReviews(),
    async loadGraph(lastId) {
      const authors = authorsUpTo(lastId);
      const books = booksOfAuthors(idList(authors));
      return assembleGraph(authors, books, tagsOfBooks(idList(books)));
    },
    async findPage(minPrice, page) {
      return { content: authorPage(minPrice, page * PAGE_SIZE), total: authorCount.get(minPrice)! };
    },
    insertAuthors: (authors) => transaction(() => authors.map(insert)),
    raiseEveryTenthPrice: () => transaction(() => everyTenth(allBooks()).forEach(raisePrice)),
    deleteAuthors: (firstId) =>
      transaction(() => {
        const authors = authorsFrom(firstId);
        const books = booksOfAuthors(idList(authors));
        for (const { id, version } of books) checkVersions(deleteBook.run(id, version).changes, 1);
        for (const { id, version } of authors) checkVersions(deleteAuthor.run(id, version).changes, 1);
      }),
    raisePrice: (id) => transaction(() => raisePrice(bookById(id)[0]!)),
    close: async () => void db.close(),
  };
}
