import { Pool, type PoolClient, type QueryResult, type QueryResultRow } from 'pg';
import { raise } from '../../dataset.js';
import { assembleGraph, everyTenth, idsOf, insertGraph } from '../by-hand.js';
import type { BookRow, TagRow, Versioned } from '../by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE } from '../contender.js';
import type { Author, Contender, Review, Target } from '../contender.js';

type Statement<Row extends QueryResultRow> = (on: Pool | PoolClient, ...values: unknown[]) => Promise<QueryResult<Row>>;

let statements = 0;

/** pg prepares a named statement once on each connection. */
function prepare<Row extends QueryResultRow>(text: string): Statement<Row> {
  const name = `s${statements++}`;
  return (on, ...values) => on.query<Row>({ name, text, values });
}

const AUTHORS = 'select id, version, name, email, age from author';
const BOOKS = 'select id, version, title, price, published_at as "publishedAt", author_id as "authorId" from book';
const HAS_BOOK = 'exists (select 1 from book where author_id = author.id and price >= $1)';

const authorById = prepare<Author>(`${AUTHORS} where id = $1`);
const authorsAged = prepare<Author>(`${AUTHORS} where age between $1 and $2 order by name, id limit ${PAGE_SIZE}`);
const authorsUpTo = prepare<Author>(`${AUTHORS} where id <= $1 order by id`);
const authorsFrom = prepare<Author>(`${AUTHORS} where id >= $1`);
const authorPage = prepare<Author>(`${AUTHORS} where ${HAS_BOOK} order by name, id limit ${PAGE_SIZE} offset $2`);
const authorCount = prepare<{ total: number }>(`select count(*)::int as total from author where ${HAS_BOOK}`);
const allBooks = prepare<BookRow>(`${BOOKS} order by id`);
const bookById = prepare<BookRow>(`${BOOKS} where id = $1`);
const booksOfAuthors = prepare<BookRow>(`${BOOKS} where author_id = any($1)`);
const tagsOfBooks = prepare<TagRow>(
  'select id, name, book_id as "bookId" from book_tag join tag on id = tag_id where book_id = any($1)',
);
const allReviews = prepare<Review>(
  'select id, version, headline, stars, written_at as "writtenAt" from review order by id',
);
const insertAuthors = prepare<{ id: number }>(
  `insert into author (version, name, email, age)
   select 1, * from unnest($1::text[], $2::text[], $3::int[]) returning id`,
);
const insertBooks = prepare<{ id: number }>(
  `insert into book (version, title, price, published_at, author_id)
   select 1, * from unnest($1::text[], $2::numeric[], $3::timestamptz[], $4::int[]) returning id`,
);
const updatePrice = prepare('update book set price = $1, version = version + 1 where id = $2 and version = $3');
const updatePrices = prepare(
  `update book set price = changed.price, version = book.version + 1
   from unnest($1::int[], $2::int[], $3::numeric[]) as changed (id, version, price)
   where book.id = changed.id and book.version = changed.version`,
);
const deleteFrom = (table: string): Statement<never> =>
  prepare(`delete from ${table} where (id, version) in (select * from unnest($1::int[], $2::int[]))`);
const deleteBooks = deleteFrom('book');
const deleteAuthors = deleteFrom('author');

const versionsOf = (rows: readonly Versioned[]): number[] => rows.map((row) => row.version);

export function open({ url }: Target): Contender {
  const pool = new Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 0 });

  async function transaction<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect();
    try {
      await client.query('begin');
      const result = await work(client);
      await client.query('commit');
      return result;
    } catch (error) {
      await client.query('rollback');
      throw error;
    } finally {
      client.release();
    }
  }

  return {
    findAuthor: async (id) => (await authorById(pool, id)).rows[0],
    findAuthorsAged: async (from, to) => (await authorsAged(pool, from, to)).rows,
    loadBooks: async () => (await allBooks(pool)).rows,
    loadReviews: async () => (await allReviews(pool)).rows,
    async loadGraph(lastId) {
      const { rows: authors } = await authorsUpTo(pool, lastId);
      const { rows: books } = await booksOfAuthors(pool, idsOf(authors));
      const { rows: tags } = await tagsOfBooks(pool, idsOf(books));
      return assembleGraph(authors, books, tags);
    },
    async findPage(minPrice, page) {
      const { rows: content } = await authorPage(pool, minPrice, page * PAGE_SIZE);
      return { content, total: (await authorCount(pool, minPrice)).rows[0]!.total };
    },
    insertAuthors: (authors) =>
      transaction((client) =>
        insertGraph(
          authors,
          async (rows) => {
            const columns = [rows.map((a) => a.name), rows.map((a) => a.email), rows.map((a) => a.age)];
            return idsOf((await insertAuthors(client, ...columns)).rows);
          },
          async (rows) => {
            const dates = rows.map((b) => b.publishedAt.toISOString());
            const columns = [rows.map((b) => b.title), rows.map((b) => b.price), dates, rows.map((b) => b.authorId)];
            return idsOf((await insertBooks(client, ...columns)).rows);
          },
        ),
      ),
    raiseEveryTenthPrice: () =>
      transaction(async (client) => {
        const books = everyTenth((await allBooks(client)).rows);
        const prices = books.map((book) => raise(book.price));
        checkVersions((await updatePrices(client, idsOf(books), versionsOf(books), prices)).rowCount, books.length);
      }),
    deleteAuthors: (firstId) =>
      transaction(async (client) => {
        const { rows: authors } = await authorsFrom(client, firstId);
        const { rows: books } = await booksOfAuthors(client, idsOf(authors));
        checkVersions((await deleteBooks(client, idsOf(books), versionsOf(books))).rowCount, books.length);
        checkVersions((await deleteAuthors(client, idsOf(authors), versionsOf(authors))).rowCount, authors.length);
      }),
    raisePrice: (id) =>
      transaction(async (client) => {
        const book = (await bookById(client, id)).rows[0]!;
        checkVersions((await updatePrice(client, raise(book.price), id, book.version)).rowCount, 1);
      }),
    close: () => pool.end(),
  };
}
