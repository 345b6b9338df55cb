import { checksum } from '../checksum.js';
import { chunks } from '../contenders/by-hand.js';
import { authorValues, bookIdsOf, BOOKS_PER_AUTHOR, bookValues, range } from '../dataset.js';
import { tagIdsOf, TAGS, toTimestampText } from '../dataset.js';
import type { DatabaseName } from '../names.js';
import type { Workload } from '../workloads.js';
import { schemaStatements, tables } from './schema.js';
import type { Host, Scratch } from './scratch.js';

/** A database with the dataset in it, which is read and put back on a connection that no contender uses. */
export class Fixture {
  #seededChecksum = '';

  private constructor(
    readonly database: DatabaseName,
    readonly authors: number,
    private readonly scratch: Scratch,
  ) {}

  /** The database is dropped when `work` ends. */
  static async use<T>(host: Host, authors: number, work: (fixture: Fixture) => Promise<T>): Promise<T> {
    const scratch = await host.createScratch();
    try {
      const fixture = new Fixture(host.database, authors, scratch);
      await fixture.#seed();
      return await work(fixture);
    } finally {
      await scratch.drop();
    }
  }

  get url(): string {
    return this.scratch.url;
  }

  async version(): Promise<string> {
    const [line] = await this.#lines(`select ${this.database === 'sqlite' ? 'sqlite_version()' : 'version()'}`);
    return /\d+(\.\d+)+/.exec(line!)![0];
  }

  /** Of every stored row. Generated ids differ from run to run, so new rows are known by their names. */
  async storedChecksum(): Promise<string> {
    const known = (id: string, last: number): string => `case when ${id} <= ${last} then ${id} else 0 end`;
    const authors = await this.#lines(`select ${known('id', this.authors)}, version, name, email, age from author`);
    const books = await this.#lines(
      `select ${known('b.id', this.authors * BOOKS_PER_AUTHOR)}, b.version, title, price, published_at, name
       from book b join author a on a.id = author_id`,
    );
    return checksum([...authors, ...books, ...(await this.#lines('select book_id, tag_id from book_tag'))].sort());
  }

  /** What a contender must have given back, if it read the generated ids correctly. */
  async insertedChecksum(): Promise<string> {
    const lines = await this.#lines(
      `select author_id, name, b.id, title from book b join author a on a.id = author_id
       where author_id > ${this.authors}`,
    );
    return checksum(lines.sort());
  }

  async assertSeeded(after: string): Promise<void> {
    if ((await this.storedChecksum()) !== this.#seededChecksum) {
      throw new Error(`After ${after}, the stored rows are not those that it began with.`);
    }
  }

  async undo(writes: Workload['writes']): Promise<void> {
    const { sql } = this.scratch;
    if (writes === undefined) return;
    if (writes === 'prices') {
      await sql('update book set price = round(price - (version - 1), 2), version = 1 where version > 1');
    } else if (writes === 'inserts') {
      await sql(`delete from book where author_id > ${this.authors}`);
      await sql(`delete from author where id > ${this.authors}`);
    } else {
      await this.#insertAuthors(range(this.authors / 2, this.authors / 2 + 1));
    }
    if (this.database === 'postgres') await sql(`vacuum ${writes === 'prices' ? 'book' : 'author, book, book_tag'}`);
    if (this.database === 'sqlite') await sql('pragma wal_checkpoint(restart)');
  }

  async #seed(): Promise<void> {
    const { sql } = this.scratch;
    for (const statement of schemaStatements(this.database)) await sql(statement);
    await this.#insert('tag', range(TAGS, 1), (id) => `${id}, 'Tag ${id}'`);
    await this.#insertAuthors(range(this.authors, 1));
    await this.#insert('review', range(this.authors * BOOKS_PER_AUTHOR, 1), (id) => {
      return `${id}, 1, 'Review number ${id}', ${1 + (id % 5)}, ${this.#timestamp(bookValues(id).publishedAt)}`;
    });
    if (this.database === 'postgres') {
      for (const table of ['author', 'book']) {
        await sql(`select setval(pg_get_serial_sequence('${table}', 'id'), max(id)) from ${table}`);
      }
    }
    await sql(
      { postgres: 'vacuum analyze', mysql: `analyze table ${tables.join()}`, sqlite: 'analyze' }[this.database],
    );
    this.#seededChecksum = await this.storedChecksum();
  }

  async #insertAuthors(ids: readonly number[]): Promise<void> {
    const bookIds = ids.flatMap(bookIdsOf);
    await this.#insert('author', ids, (id) => {
      const { name, email, age } = authorValues(id);
      return `${id}, 1, '${name}', '${email}', ${age}`;
    });
    await this.#insert('book', bookIds, (id) => {
      const { title, price, publishedAt } = bookValues(id);
      return `${id}, 1, '${title}', ${price}, ${this.#timestamp(publishedAt)}, ${Math.ceil(id / BOOKS_PER_AUTHOR)}`;
    });
    const links = bookIds.flatMap((id) => tagIdsOf(id).map((tagId) => `${id}, ${tagId}`));
    await this.#insert('book_tag', links, (link) => link);
  }

  async #insert<T>(table: string, rows: readonly T[], values: (row: T) => string): Promise<void> {
    for (const chunk of chunks(rows, 5000)) {
      await this.scratch.sql(`insert into ${table} values ${chunk.map((row) => `(${values(row)})`).join()}`);
    }
  }

  #timestamp(date: Date): string {
    return `'${this.database === 'postgres' ? date.toISOString() : toTimestampText(date)}'`;
  }

  async #lines(query: string): Promise<string[]> {
    return (await this.scratch.sql(query)).map((row) => Object.values(row).join());
  }
}
