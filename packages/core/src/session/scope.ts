import type { AsyncLocalStorage } from 'node:async_hooks';
import { NoContextError, TransactionError } from '../errors/index.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Workspace } from '../context/workspace.js';
import type { Executor, Store } from '../store/store.js';
import { TaskQueue } from '../support/task-queue.js';
import type { Tracing } from '../support/tracing.js';
import type { Transaction } from '../transaction/transaction.js';
import type { ReadBatch } from './read-batch.js';

/** What all the scopes of one ORM share. */
export interface Environment {
  readonly store: Store;
  readonly ambient: AsyncLocalStorage<Scope | undefined>;
  warn(message: string): void;
}

/**
 * One level of work on a persistence context: the context itself, a transaction in it, a savepoint in that, or the
 * hooks of an operation. Each level has a queue, and a level below takes one turn of it for as long as it lasts.
 */
export class Scope implements Workspace {
  /** The scope that was current where this one began. It may belong to another context. */
  readonly outer: Scope | undefined;
  readonly depth: number;
  /** The finds and loads of this tick, while others may still join them. */
  openBatch: ReadBatch | undefined;
  /** The transaction or savepoint that has this scope's turn. */
  #inner: Scope | undefined;
  #phase: 'open' | 'finishing' | 'over' = 'open';
  readonly #queue = new TaskQueue();

  constructor(
    readonly environment: Environment,
    readonly context: PersistenceContext,
    /** The level above, in the same context. */
    readonly parent?: Scope,
    readonly transaction?: Transaction,
    /** Set for the user's code that an operation calls, and that shares the operation's transaction. */
    readonly callout?: { readonly flushing: boolean },
  ) {
    this.outer = environment.ambient.getStore();
    this.depth = parent ? parent.depth + 1 : 0;
    if (parent && !callout) parent.#inner = this;
  }

  get executor(): Executor {
    return this.transaction?.executor ?? this.environment.store.pool;
  }

  get tracing(): Tracing {
    return this.environment.store.tracing;
  }

  get isOver(): boolean {
    return this.#phase === 'over' || (this.parent?.isOver ?? false);
  }

  /** Whether it takes new calls. */
  get isOpen(): boolean {
    return this.#phase === 'open' && !this.isOver;
  }

  get isIdle(): boolean {
    return this.#queue.isIdle;
  }

  /** Inside a hook of a flush, which takes care of what the hook changes. */
  get isFlushing(): boolean {
    return this.callout !== undefined && (this.callout.flushing || this.parent!.isFlushing);
  }

  /** The transaction and savepoints that have this scope's turn. */
  get transactionsInside(): Transaction[] {
    return this.#inner ? [this.#inner.transaction!, ...this.#inner.transactionsInside] : [];
  }

  assertOpen(): void {
    if (!this.isOpen) throw this.#endedError();
  }

  /** Runs a task in its turn. */
  run<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.isOpen ? this.#enqueue(task) : Promise.reject(this.#endedError());
  }

  /** Refuses new calls, and runs a last task after those that wait. */
  finish<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.#phase === 'open') this.#phase = 'finishing';
    return this.#enqueue(task);
  }

  /** Runs a statement that ends this scope, so that an `abort` from above waits for it. */
  conclude(statement: () => Promise<void>): Promise<void> {
    return this.#queue.run(statement);
  }

  /** Refuses the calls that wait, and waits for the one that runs, since it may still write or change memory. */
  async abort(): Promise<void> {
    this.#phase = 'over';
    // The turn of a savepoint lasts as long as the user's callback, which may be for ever.
    await (this.#inner ? this.#inner.abort() : this.#queue.drained);
  }

  leave(): void {
    this.#phase = 'over';
    if (this.parent && this.parent.#inner === this) this.parent.#inner = undefined;
  }

  /** Calls the user's code with this as the current scope. */
  enter<Result>(body: (scope: Scope) => Result): Result {
    return this.environment.ambient.run(this, body, this);
  }

  async runHooks(hooks: () => Promise<void>, callout: { readonly flushing: boolean }): Promise<void> {
    const scope = new Scope(this.environment, this.context, this, this.transaction, callout);
    try {
      await scope.enter(hooks);
    } finally {
      scope.#phase = 'finishing';
      await scope.#queue.drained;
      scope.leave();
    }
  }

  #enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    this.openBatch = undefined;
    return this.#queue.run(() => {
      if (this.isOver) throw this.#endedError();
      this.transaction?.assertHealthy();
      return task();
    });
  }

  #endedError(): Error {
    return this.transaction
      ? new TransactionError('This call came after the end of its transaction. Await every call inside the callback.')
      : new NoContextError(
          'This persistence context has ended. Await every call inside the callback, or open a new context.',
        );
  }
}

/** Code that a hook has left running goes on in the scope of the operation that called the hook. */
export function skipEndedCallouts(scope: Scope | undefined): Scope | undefined {
  let current = scope;
  while (current?.callout && !current.isOpen) current = current.parent;
  return current;
}
