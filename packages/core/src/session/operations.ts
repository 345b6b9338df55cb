import type { EntityType } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';
import type { LoadTree } from '../query/load-tree.js';
import type { Parameter, ReadQuery, RowLock, WriteQuery } from '../query/model.js';
import type { Row } from '../store/batches.js';
import type { Executor } from '../store/store.js';

export interface ReadOptions {
  readonly load?: LoadTree | undefined;
  /** Gives detached instances, and leaves the context as it is. */
  readonly readOnly?: boolean | undefined;
  /** The lock that the rows are read with. Clean instances are refreshed, and edited ones that are stale are refused. */
  readonly lock?: RowLock | undefined;
  /** Receives every instance that the call adds to the context, so that a stream can let go of them. */
  readonly added?: object[] | undefined;
}

/** What to delete: an instance in any state, or a row by its key. */
export type DeleteTarget =
  { readonly instance: object } | { readonly type: EntityType; readonly key: Key; readonly version?: unknown };

/**
 * What repositories and declared queries do to a persistence context. A task gets it while it has its turn in the
 * context's queue, so a task must not call the user's code or wait for another task.
 */
export interface Operations {
  readonly inTransaction: boolean;
  /** The transaction's connection, or else the pool. It does not flush. */
  readonly executor: Executor;

  /** Runs a query, after the flush that a transaction owes it. A lock outside a transaction is a `TransactionError`. */
  rows(query: ReadQuery, parameters: readonly Parameter[]): Promise<Row[]>;
  /**
   * Gives the instance of each row, or null where its key is null. Load paths may be owed a flush too.
   * The cells of `rowLayout(type)` start at `offset`. A `target-type` cell may be undefined, and is then looked up.
   */
  entities(type: EntityType, rows: readonly Row[], offset: number, options: ReadOptions): Promise<(object | null)[]>;
  /** By the identity map, then by one statement. Never flushes. Null for a row that is absent or removed. */
  findByKeys(type: EntityType, keys: readonly Key[], options: ReadOptions): Promise<(object | null)[]>;
  reference(type: EntityType, key: Key): object;

  /** Merges, and lets managed instances stay. Returns the managed instance for each. Does not flush. */
  save(instances: readonly object[]): Promise<object[]>;
  /** Marks rows for deletion by the next flush, by the rules of a repository's `delete`. */
  delete(targets: readonly DeleteTarget[], options: { readonly mustExist: boolean }): Promise<void>;
  /** Takes these instances out of the context, with no cascade. One that a flush has yet to write stays. */
  release(instances: readonly object[]): void;
  flush(): Promise<void>;
  /** Flushes, runs the statement, and resynchronizes. Returns how many rows matched. */
  modify(query: WriteQuery, parameters: readonly Parameter[]): Promise<number>;
  /** After a flush and a write behind the context's back: reads again what it holds of these types, or of all. */
  resynchronize(types?: readonly EntityType[]): Promise<void>;
}
