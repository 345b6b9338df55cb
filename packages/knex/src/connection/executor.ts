import { TransactionError } from '@perdure/core';
import type {
  ChunkStream,
  DeleteBatch,
  Executor,
  InsertBatch,
  Metamodel,
  NativeResult,
  NativeStatement,
  Parameter,
  ReadQuery,
  Row,
  Sequence,
  StoredValue,
  UpdateBatch,
  UpsertBatch,
  WriteQuery,
} from '@perdure/core/internal';
import type { BatchWriter } from '../batches/batch-writer.js';
import { upsertRows } from '../batches/upsert.js';
import { bindNative, decodeNative } from '../compiler/native.js';
import type { QueryCompiler } from '../compiler/query-compiler.js';
import type { CompiledRead } from '../compiler/read.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Cursor } from '../dialect/driver.js';
import type { RawResult, Send, Statement } from '../sql/statement.js';
import { decodeRows } from '../values/row-decoder.js';

/** What turns the core's requests into statements. */
export interface SqlTools {
  readonly dialect: Dialect;
  readonly metamodel: Metamodel;
  readonly compiler: QueryCompiler;
  readonly batches: BatchWriter;
}

export type Work<Result> = (send: Send) => Promise<Result>;

/** Does what the core asks, on a connection that a subclass provides. Queries are compiled while it is held. */
export abstract class SqlExecutor implements Executor {
  protected constructor(protected readonly tools: SqlTools) {}

  get writesSeePastSnapshot(): boolean {
    return this.tools.dialect.writes.seePastSnapshot;
  }

  /** For work that changes nothing. */
  protected abstract reading<Result>(work: Work<Result>): Promise<Result>;
  /** For work that must happen whole or not at all. */
  protected abstract writing<Result>(work: Work<Result>): Promise<Result>;
  /** For the user's own SQL, which may do anything. */
  protected abstract running<Result>(work: Work<Result>): Promise<Result>;
  /** Holds a connection until the cursor is closed. */
  protected abstract openCursor(statement: () => Statement): Promise<Cursor>;

  select(query: ReadQuery, parameters: readonly Parameter[]): Promise<Row[]> {
    return this.reading((send) => this.#select(query, parameters, send));
  }

  async #select(query: ReadQuery, parameters: readonly Parameter[], send: Send): Promise<Row[]> {
    const { template, cells, staleAfterWait } = this.tools.compiler.read(query);
    const statement = template.bind(parameters);
    let { rows } = await send(statement);
    if (staleAfterWait && rows.length > 0) ({ rows } = await send(statement));
    return decodeRows(rows, cells, this.tools.metamodel);
  }

  selectChunks(query: ReadQuery, parameters: readonly Parameter[], chunkSize: number): ChunkStream<Row[]> {
    const compiled = (): CompiledRead => this.tools.compiler.read(query);
    return this.#chunks(
      () => compiled().template.bind(parameters),
      chunkSize,
      ({ rows }) => decodeRows(rows, compiled().cells, this.tools.metamodel),
    );
  }

  modify(query: WriteQuery, parameters: readonly Parameter[]): Promise<number> {
    return this.writing(async (send) => {
      const write = this.tools.compiler.write(query);
      if (write.kind === 'statement') return (await send(write.template.bind(parameters))).affected;
      const rows = await this.#select(write.select, parameters, send);
      await this.tools.batches.staged(write, rows, send);
      return rows.length;
    });
  }

  insert(batch: InsertBatch): Promise<StoredValue[]> {
    return this.writing((send) => this.tools.batches.insert(batch, send));
  }

  update(batch: UpdateBatch): Promise<number> {
    return this.writing((send) => this.tools.batches.update(batch, send));
  }

  upsert(batch: UpsertBatch): Promise<void> {
    return this.writing((send) => upsertRows(batch, this.tools.dialect, this.tools.metamodel, send));
  }

  delete(batch: DeleteBatch): Promise<number> {
    return this.writing((send) => this.tools.batches.delete(batch, send));
  }

  async nextValues(sequence: Sequence, count: number): Promise<bigint[]> {
    return count < 1 ? [] : this.writing((send) => this.tools.dialect.writes.nextValues(sequence, count, send));
  }

  native(statement: NativeStatement): Promise<NativeResult> {
    const { dialect, metamodel } = this.tools;
    return this.running(async (send) =>
      decodeNative(await send(bindNative(statement, dialect)), statement, dialect, metamodel),
    );
  }

  nativeChunks(statement: NativeStatement, chunkSize: number): ChunkStream<NativeResult> {
    const { dialect, metamodel } = this.tools;
    return this.#chunks(
      () => bindNative(statement, dialect),
      chunkSize,
      (result) => decodeNative(result, statement, dialect, metamodel),
    );
  }

  async *#chunks<Chunk>(
    statement: () => Statement,
    size: number,
    decode: (result: RawResult) => Chunk,
  ): ChunkStream<Chunk> {
    const cursor = await this.openCursor(statement);
    let failed = false;
    try {
      for (let full = true; full;) {
        const result = await cursor.read(size);
        full = result.rows.length >= size;
        if (result.rows.length > 0) yield decode(result);
      }
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      // The first error is the one that explains what went wrong.
      await (failed ? cursor.close().catch(() => undefined) : cursor.close());
    }
  }
}

/** A cursor that its owner may close first, after which a read is an error and not the end of the rows. */
export function closableOnce(cursor: Cursor, whenClosed: string): Cursor {
  let closing: Promise<void> | undefined;
  let reading: Promise<unknown> = Promise.resolve();
  return {
    read(size) {
      if (closing) return Promise.reject(new TransactionError(whenClosed));
      const result = cursor.read(size);
      reading = result.catch(() => undefined);
      return result;
    },
    close: () => (closing ??= reading.then(() => cursor.close())),
  };
}
