import { createPool, type Connection, type ResultSetHeader } from 'mysql2/promise';
import { raise } from '../../dataset.js';
import { assembleGraph, BATCH, everyTenth, idsOf, insertGraph, insertInBatches, writeByVersion } from '../by-hand.js';
import type { BookRow, TagRow, Versioned } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE } from '../contender.js';
import type { Author, Contender, Review, Target } from '../contender.js';

type Executor = Pick<Connection, 'execute'>;
type Value = string | number | Date;

const AUTHORS = 'select id, version, name, email, age from author';
const BOOKS = 'select id, version, title, price, published_at as publishedAt, author_id as authorId from book';
const TAGS = 'select id, name, book_id as bookId from book_tag join tag on id = tag_id';
const HAS_BOOK = 'exists (select 1 from book where author_id = author.id and price >= ?)';
const UPDATE_PRICES = `update json_table(?, '$[*]'
    columns (id int path '$[0]', version int path '$[1]', price decimal(10, 2) path '$[2]')) as changed
  straight_join book on book.id = changed.id and book.version = changed.version
  set book.price = changed.price, book.version = book.version + 1`;

const list = (count: number, item = '?'): string => Array<string>(count).fill(item).join();

/** `execute` prepares a statement once on each connection. */
async function read<Row>(on: Executor, sql: string, values: Value[] = []): Promise<Row[]> {
  return (await on.execute(sql, values))[0] as Row[];
}

async function write(on: Executor, sql: string, values: Value[]): Promise<number> {
  return (await on.execute<ResultSetHeader>(sql, values))[0].affectedRows;
}

function booksOf(on: Executor, authors: Author[]): Promise<BookRow[]> {
  return read(on, `${BOOKS} where author_id in (${list(authors.length)})`, idsOf(authors));
}

function insert(on: Executor, into: string, rows: Value[][]): Promise<number[]> {
  return insertInBatches(rows, async (batch) => {
    const sql = `insert into ${into} values ${list(batch.length, `(${list(batch[0]!.length)})`)} returning id`;
    return idsOf(await read(on, sql, batch.flat()));
  });
}

function remove(on: Executor, table: string, rows: Versioned[]): Promise<void> {
  return writeByVersion(rows, BATCH, (batch, version) =>
    write(on, `delete from ${table} where version = ? and id in (${list(batch.length)})`, [version, ...idsOf(batch)]),
  );
}

export function open({ url }: Target): Contender {
  const pool = createPool({ uri: url, connectionLimit: POOL_SIZE, timezone: 'Z' });

  async function transaction<T>(work: (connection: Executor) => Promise<T>): Promise<T> {
    const connection = await pool.getConnection();
    try {
      await connection.beginTransaction();
      const result = await work(connection);
      await connection.commit();
      return result;
    } catch (error) {
      await connection.rollback();
      throw error;
    } finally {
      connection.release();
    }
  }

  return {
    findAuthor: async (id) => (await read<Author>(pool, `${AUTHORS} where id = ?`, [id]))[0],
    findAuthorsAged: (from, to) =>
      read(pool, `${AUTHORS} where age between ? and ? order by name, id limit ${PAGE_SIZE}`, [from, to]),
    loadBooks: () => read(pool, `${BOOKS} order by id`),
    loadReviews: () =>
      read<Review>(pool, 'select id, version, headline, stars, written_at as writtenAt from review order by id'),
    async loadGraph(lastId) {
      const authors = await read<Author>(pool, `${AUTHORS} where id <= ? order by id`, [lastId]);
      const books = await booksOf(pool, authors);
      const tags = await read<TagRow>(pool, `${TAGS} where book_id in (${list(books.length)})`, idsOf(books));
      return assembleGraph(authors, books, tags);
    },
    async findPage(minPrice, page) {
      const sql = `${AUTHORS} where ${HAS_BOOK} order by name, id limit ${PAGE_SIZE} offset ?`;
      const content = await read<Author>(pool, sql, [minPrice, page * PAGE_SIZE]);
      const [row] = await read<{ n: number }>(pool, `select count(*) as n from author where ${HAS_BOOK}`, [minPrice]);
      return { content, total: row!.n };
    },
    insertAuthors: (authors) =>
      transaction((connection) =>
        insertGraph(
          authors,
          (rows) => {
            const values = rows.map((a) => [a.name, a.email, a.age]);
            return insert(connection, 'author (name, email, age)', values);
          },
          (rows) => {
            const values = rows.map((b) => [b.title, b.price, b.publishedAt, b.authorId]);
            return insert(connection, 'book (title, price, published_at, author_id)', values);
          },
        ),
      ),
    raiseEveryTenthPrice: () =>
      transaction(async (connection) => {
        const books = everyTenth(await read<BookRow>(connection, `${BOOKS} order by id`));
        const changes = JSON.stringify(books.map((book) => [book.id, book.version, raise(book.price)]));
        checkVersions(await write(connection, UPDATE_PRICES, [changes]), books.length);
      }),
    deleteAuthors: (firstId) =>
      transaction(async (connection) => {
        const authors = await read<Author>(connection, `${AUTHORS} where id >= ?`, [firstId]);
        await remove(connection, 'book', await booksOf(connection, authors));
        await remove(connection, 'author', authors);
      }),
    raisePrice: (id) =>
      transaction(async (connection) => {
        const book = (await read<BookRow>(connection, `${BOOKS} where id = ?`, [id]))[0]!;
        const sql = 'update book set price = ?, version = version + 1 where id = ? and version = ?';
        checkVersions(await write(connection, sql, [raise(book.price), id, book.version]), 1);
      }),
    close: () => pool.end(),
  };
}
