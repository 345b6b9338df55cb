import type { MappingFeatures } from '../metamodel/metamodel.js';
import type { Sequence } from '../metamodel/table.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Parameter, ReadQuery, WriteQuery } from '../query/model.js';
import type { Tracing } from '../support/tracing.js';
import type { Deadline } from '../transaction/deadline.js';
import type { DeleteBatch, InsertBatch, Row, UpdateBatch } from './batches.js';
import type { ChunkStream, NativeResult, NativeStatement, SqlSyntax } from './native.js';
import type { UpsertBatch } from './upsert.js';

/** Somewhere to send statements. */
export interface DataSource {
  /** Runs each statement on a connection from the pool, outside any transaction. */
  readonly pool: Executor;
  /** Fails at once with a `TransactionError` where waiting for a connection could never end; so does `pool`. */
  begin(options: BeginOptions): Promise<StoreTransaction>;
}

/** Everything that the core asks of a database. Every failure is a `PerdureError`. As a source, it is the primary. */
export interface Store extends DataSource {
  readonly features: StoreFeatures;
  readonly syntax: SqlSyntax;
  readonly tracing: Tracing;
  /** Only there if it has replicas. Picks one, for reading only. Another server takes over while that one is down. */
  readonly replica?: (() => DataSource) | undefined;
  close(): Promise<void>;
}

export interface StoreFeatures extends MappingFeatures {
  /** Where nulls go in ascending order when the query does not say. */
  readonly nullsSort: 'first' | 'last';
}

export type Isolation = 'read committed' | 'repeatable read' | 'serializable';

export interface BeginOptions {
  readonly isolation: Isolation | undefined;
  readonly readOnly: boolean;
  /** Ends the wait for BEGIN. After that, `cancel` is the way to end a transaction. */
  readonly deadline?: Pick<Deadline, 'check' | 'race'> | undefined;
}

export interface Executor {
  /** At repeatable read, a write acts on the newest row, which only a locking read shows. */
  readonly writesSeePastSnapshot: boolean;
  /** The caller may keep and change the rows. */
  select(query: ReadQuery, parameters: readonly Parameter[]): Promise<Row[]>;
  /** Reads through the driver's cursor. Until it ends, other calls on the same transaction are refused. */
  selectChunks(query: ReadQuery, parameters: readonly Parameter[], chunkSize: number): ChunkStream<Row[]>;
  /** Returns how many rows matched. */
  modify(query: WriteQuery, parameters: readonly Parameter[]): Promise<number>;
  /** Returns the generated value of each row, in the order of the rows, or nothing if none was asked for. */
  insert(batch: InsertBatch): Promise<StoredValue[]>;
  /** Returns how many rows matched, changed or not. */
  update(batch: UpdateBatch): Promise<number>;
  upsert(batch: UpsertBatch): Promise<void>;
  /** Returns how many rows matched. */
  delete(batch: DeleteBatch): Promise<number>;
  /** Takes a block of values in one statement, in ascending order. */
  nextValues(sequence: Sequence, count: number): Promise<bigint[]>;
  native(statement: NativeStatement): Promise<NativeResult>;
  /** As `selectChunks`. */
  nativeChunks(statement: NativeStatement, chunkSize: number): ChunkStream<NativeResult>;
  /** Only there if it has no connection of its own. Gives the user's SQL the executor that has one. */
  lend?<Result>(use: (executor: Executor) => Promise<Result>): Promise<Result>;
}

/**
 * One connection inside a transaction. The core sends it one call at a time, and ends it exactly once, with
 * `commit` or `rollback`; both give the connection back, whatever happens.
 */
export interface StoreTransaction extends Executor {
  /**
   * The first error that the database gave in this transaction, through any route. While it is set, statements
   * and `commit` are refused with a `TransactionError`. `rollbackToSavepoint` clears it if the transaction survived.
   */
  readonly failure: Error | undefined;
  /** Resolves only if the database committed. `CommitUnknownError` where that cannot be known. */
  commit(): Promise<void>;
  /** Never rejects: a connection that cannot roll back is thrown away. */
  rollback(): Promise<void>;
  /** Savepoints form a stack. */
  savepoint(): Promise<void>;
  releaseSavepoint(): Promise<void>;
  /** Undoes the newest savepoint's work and drops it. Never rejects: if it fails, `failure` stays set. */
  rollbackToSavepoint(): Promise<void>;
  /** Makes `reason` the failure and stops the running statement on the server. May be called at any time; never rejects. */
  cancel(reason: Error): Promise<void>;
}
