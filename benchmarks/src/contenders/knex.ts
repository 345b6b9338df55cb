import type { Database } from 'better-sqlite3';
import { knex, type Knex } from 'knex';
import { fromTimestampText, raise, range, toTimestampText } from '../dataset.js';
import { assembleGraph, BATCH, CASE_BATCH, everyTenth, idsOf } from './by-hand.js';
import { insertGraph, insertInBatches, writeByVersion, type BookRow, type TagRow, type Versioned } from './by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE, SQLITE_SYNC, sqliteFile } from './contender.js';
import type { Author, Contender, Review, Target } from './contender.js';

function configure(target: Target): Knex.Config {
  if (target.database !== 'sqlite') {
    const client = target.database === 'postgres' ? 'pg' : 'mysql2';
    return { client, connection: target.url, pool: { min: 0, max: POOL_SIZE } };
  }
  const afterCreate = (connection: Database, done: () => void): void => {
    connection.pragma(SQLITE_SYNC);
    done();
  };
  const connection = { filename: sqliteFile(target) };
  return { client: 'better-sqlite3', connection, useNullAsDefault: true, pool: { afterCreate } };
}

export function open(target: Target): Contender {
  const db = knex(configure(target));
  const storesText = target.database === 'sqlite';

  const authors = (on: Knex = db): Knex.QueryBuilder => on('author').select('id', 'version', 'name', 'email', 'age');
  const books = (on: Knex = db): Knex.QueryBuilder =>
    on('book').select('id', 'version', 'title', 'price', 'published_at as publishedAt', 'author_id as authorId');

  async function withDates<Row>(query: Knex.QueryBuilder, column: string): Promise<Row[]> {
    const rows = (await query) as Record<string, unknown>[];
    if (storesText) for (const row of rows) row[column] = fromTimestampText(row[column] as string);
    return rows as Row[];
  }

  const readBooks = (query: Knex.QueryBuilder): Promise<BookRow[]> => withDates(query, 'publishedAt');

  function insert(trx: Knex, table: string, rows: object[]): Promise<number[]> {
    return insertInBatches(rows, async (batch) => {
      if (target.database !== 'mysql') return idsOf(await trx(table).insert(batch).returning('id'));
      // Through mysql2, Knex gives only the first id.
      return range(batch.length, (await trx(table).insert(batch))[0]);
    });
  }

  function remove(trx: Knex, table: string, rows: Versioned[]): Promise<void> {
    return writeByVersion(rows, BATCH, (batch, version) =>
      trx(table).where({ version }).whereIn('id', idsOf(batch)).del(),
    );
  }

  return {
    findAuthor: (id) => authors().where({ id }).first(),
    findAuthorsAged: (from, to) => authors().whereBetween('age', [from, to]).orderBy(['name', 'id']).limit(PAGE_SIZE),
    loadBooks: () => readBooks(books().orderBy('id')),
    loadReviews() {
      const reviews = db('review').select('id', 'version', 'headline', 'stars', 'written_at as writtenAt');
      return withDates<Review>(reviews.orderBy('id'), 'writtenAt');
    },
    async loadGraph(lastId) {
      const authorRows: Author[] = await authors().where('id', '<=', lastId).orderBy('id');
      const bookRows = await readBooks(books().whereIn('author_id', idsOf(authorRows)));
      const tagRows: TagRow[] = await db('book_tag')
        .join('tag', 'id', 'tag_id')
        .select('id', 'name', 'book_id as bookId')
        .whereIn('book_id', idsOf(bookRows));
      return assembleGraph(authorRows, bookRows, tagRows);
    },
    async findPage(minPrice, page) {
      const hasBook = db('book').select('id').where('author_id', db.ref('author.id')).where('price', '>=', minPrice);
      const content: Author[] = await authors()
        .whereExists(hasBook)
        .orderBy(['name', 'id'])
        .limit(PAGE_SIZE)
        .offset(page * PAGE_SIZE);
      const [row] = await db('author').whereExists(hasBook).count({ total: '*' });
      return { content, total: Number(row!.total) };
    },
    insertAuthors: (values) =>
      db.transaction((trx) =>
        insertGraph(
          values,
          (rows) =>
            insert(
              trx,
              'author',
              rows.map(({ name, email, age }) => ({ name, email, age })),
            ),
          (rows) => {
            const columns = rows.map(({ title, price, publishedAt, authorId }) => {
              const date = storesText ? toTimestampText(publishedAt) : publishedAt;
              return { title, price, published_at: date, author_id: authorId };
            });
            return insert(trx, 'book', columns);
          },
        ),
      ),
    raiseEveryTenthPrice: () =>
      db.transaction(async (trx) => {
        await writeByVersion(everyTenth(await readBooks(books(trx).orderBy('id'))), CASE_BATCH, (batch, version) => {
          const cases = 'when ? then cast(? as decimal(10, 2)) '.repeat(batch.length);
          const bindings = batch.flatMap((book) => [book.id, raise(book.price)]);
          const changes = { price: trx.raw(`case id ${cases} end`, bindings), version: version + 1 };
          return trx('book').where({ version }).whereIn('id', idsOf(batch)).update(changes);
        });
      }),
    deleteAuthors: (firstId) =>
      db.transaction(async (trx) => {
        const authorRows: Author[] = await authors(trx).where('id', '>=', firstId);
        await remove(trx, 'book', await readBooks(books(trx).whereIn('author_id', idsOf(authorRows))));
        await remove(trx, 'author', authorRows);
      }),
    raisePrice: (id) =>
      db.transaction(async (trx) => {
        const { version, price } = (await readBooks(books(trx).where({ id })))[0]!;
        checkVersions(
          await trx('book')
            .where({ id, version })
            .update({ price: raise(price), version: version + 1 }),
          1,
        );
      }),
    close: () => db.destroy(),
  };
}
