import { ConfigurationError } from '../errors/index.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import type { Key } from '../metamodel/value-type.js';
import type { Executor, Store, StoreTransaction } from '../store/store.js';
import type { Operations, ReadOptions } from './operations.js';

/** The inside of an ORM, for the packages that are built on the core. */
export interface OrmRuntime {
  readonly metamodel: Metamodel;
  readonly store: Store;
  /**
   * Runs a task in its turn in the current context, or outside any in one of its own. It opens no transaction.
   * `options` are the finder's: with `readOnly`, the task's statements may go to a replica.
   */
  read<Result>(task: (operations: Operations) => Promise<Result>, options?: ReadOptions): Promise<Result>;
  /** As `read`, but outside a transaction it opens one, and commits when the task is done. */
  write<Result>(task: (operations: Operations) => Promise<Result>): Promise<Result>;
  /** Finds by key, sharing a statement with the other finds of this tick. */
  find(type: EntityType, key: Key, options: ReadOptions): Promise<object | null>;
  /** The managed reference in the current context, or outside any a detached one. */
  reference(type: EntityType, key: Key): object;
  /** For a stream: a `read` that stays with the context that is current now, wherever it is called from later. */
  bindReader(): OrmRuntime['read'];
  /** The open transactions that the calling code is inside, suspended ones too. */
  heldTransactions(): readonly StoreTransaction[];
  /** Flushes, then gives the user's code the current transaction, or the pool outside any. */
  withExecutor<Result>(use: (executor: Executor) => Promise<Result>): Promise<Result>;
  /** Runs the callback in a new context and a transaction, with all that it does going to another store. */
  rehearse<Result>(store: Store, callback: () => Promise<Result>): Promise<Result>;
  /**
   * Sends the work of every context to another store, until the function that it returns is called. All code then
   * counts as being inside `held`, the transaction that this store runs in.
   */
  redirect(store: Store, held: StoreTransaction): () => void;
  /** The time for `createdAt` and `updatedAt`. */
  now(): Date;
  /** The value for `createdBy` and `updatedBy`, or undefined. */
  currentUser(): unknown;
}

const runtimes = new WeakMap<object, OrmRuntime>();

export function attachRuntime(orm: object, runtime: OrmRuntime): void {
  runtimes.set(orm, runtime);
}

export function runtimeOf(orm: object): OrmRuntime {
  const runtime = runtimes.get(orm);
  if (!runtime) throw new ConfigurationError('This is not an ORM. Pass what `await createOrm(...)` gives.');
  return runtime;
}
