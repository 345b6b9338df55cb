import { setTimeout as sleep } from 'node:timers/promises';
import type { BeginOptions } from '@perdure/core/internal';
import type { RawResult, ResultColumn, Send, Statement } from '../../sql/statement.js';
import { decoderFor } from '../../values/decoders.js';
import { leniently, naturalBoolean, naturalInteger, naturalJson, naturalTimestamp } from '../../values/natural.js';
import type { Cursor, DriverError, Link } from '../driver.js';
import { PreparedStatements } from '../prepared-statements.js';
import type { SqliteDatabase, SqliteStatement } from './driver-types.js';

const MAX_PREPARED = 256;
const LONGEST_PAUSE_MS = 10;

/** A writer takes the lock at once. Were it to read first, another writer could get in between and make it fail. */
const BEGIN_WRITING: Statement = { sql: 'begin immediate', bindings: [], reusable: true };
const BEGIN_READING: Statement = { sql: 'begin', bindings: [], reusable: true };

export class SqliteLink implements Link {
  readonly #prepared: PreparedStatements<SqliteStatement> | undefined;
  readonly #busyTimeoutMs: number;
  #readOnly = false;

  constructor(
    private readonly database: SqliteDatabase,
    prepares: boolean,
  ) {
    this.#prepared = prepares ? new PreparedStatements(MAX_PREPARED, (sql) => database.prepare(sql)) : undefined;
    this.#busyTimeoutMs = Number(database.pragma('busy_timeout', { simple: true }));
  }

  async run(statement: Statement): Promise<RawResult> {
    return statement === BEGIN_WRITING && !this.database.memory ? this.#awaitWriteLock() : this.#runNow(statement);
  }

  #runNow(statement: Statement): RawResult {
    const { sql, reusable, native = false, wideIntegers = native } = statement;
    const prepared =
      (reusable || sql === 'commit') && this.#prepared ? this.#prepared.get(sql) : this.database.prepare(sql);
    const values = withIntegers(statement.bindings);
    if (!prepared.reader) return { rows: [], affected: prepared.run(values).changes, columns: [] };
    const rows = prepared.raw(true).safeIntegers(wideIntegers).all(values);
    return { rows, affected: prepared.readonly ? 0 : rows.length, columns: native ? describe(prepared) : undefined };
  }

  /** SQLite's own wait would stop the whole process, and with it a holder of the lock that is in this process. */
  async #awaitWriteLock(): Promise<RawResult> {
    const deadline = performance.now() + this.#busyTimeoutMs;
    for (;;) {
      this.database.exec('pragma busy_timeout = 0');
      try {
        return this.#runNow(BEGIN_WRITING);
      } catch (error) {
        if (!(error as DriverError).code?.startsWith('SQLITE_BUSY') || performance.now() >= deadline) throw error;
      } finally {
        this.database.exec(`pragma busy_timeout = ${this.#busyTimeoutMs}`);
      }
      await sleep(Math.random() * LONGEST_PAUSE_MS);
    }
  }

  openCursor({ sql, bindings, native = false, wideIntegers = native }: Statement): Cursor {
    let columns: ResultColumn[] = [];
    let iterator: Iterator<unknown[]> | undefined;
    return {
      read: async (size) => {
        if (!iterator) {
          const prepared = this.database.prepare(sql).raw(true).safeIntegers(wideIntegers);
          columns = describe(prepared);
          iterator = prepared.iterate(withIntegers(bindings));
        }
        const rows: unknown[][] = [];
        while (rows.length < size) {
          const next = iterator.next();
          if (next.done) break;
          rows.push(next.value);
        }
        return { rows, affected: 0, columns };
      },
      close: async () => void iterator?.return?.(),
    };
  }

  /** Every transaction is serializable, which meets any level that is asked for. */
  async begin({ readOnly }: BeginOptions, send: Send): Promise<void> {
    this.#readOnly = readOnly;
    if (readOnly) this.database.exec('pragma query_only = on');
    await send(readOnly ? BEGIN_READING : BEGIN_WRITING);
  }

  leave(): undefined {
    if (this.#readOnly) this.database.exec('pragma query_only = off');
    this.#readOnly = false;
  }

  inTransaction(): boolean {
    return this.database.inTransaction;
  }

  /** A statement has always ended before any other code runs, so there is never one to stop. */
  cancel(): Promise<void> {
    return Promise.resolve();
  }

  abort(): void {
    if (this.database.inTransaction) this.database.exec('rollback');
  }
}

/** The driver binds every number as a float, which a text column would keep as "1.0". */
function withIntegers(values: readonly unknown[]): unknown[] {
  return values.map((value) => (Number.isSafeInteger(value) ? BigInt(value as number) : value));
}

function describe(statement: SqliteStatement): ResultColumn[] {
  return statement.columns().map((column) => {
    const type = column.type?.toLowerCase() ?? '';
    // An expression has no declared type, and may be text.
    const kind = /char|clob|^text|^string|^$/.test(type) ? 'text' : 'other';
    return { name: column.name, kind, natural: naturalFor(type) };
  });
}

function naturalFor(type: string): (raw: unknown) => unknown {
  if (/timestamp|datetime/.test(type)) return naturalTimestamp;
  if (type.startsWith('bool')) return naturalBoolean;
  if (type.startsWith('json')) return naturalJson;
  if (!/^(?:decimal|numeric)/.test(type)) return (raw) => (typeof raw === 'bigint' ? naturalInteger(raw) : raw);
  const scale = /,\s*(\d+)/.exec(type)?.[1];
  return leniently(decoderFor({ kind: 'decimal', scale: scale === undefined ? undefined : Number(scale) }, 'computed'));
}
