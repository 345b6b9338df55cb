import { AsyncLocalStorage } from 'node:async_hooks';
import { ConnectionError, TransactionError } from '../errors/index.js';
import { PersistenceContext } from '../context/persistence-context.js';
import { hasPendingWork } from '../flush/pending.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import type { Store, StoreTransaction } from '../store/store.js';
import type { Body } from '../transaction/run-transaction.js';
import type { CoreOptions } from './options.js';
import { Scope, skipEndedCallouts, type Environment } from './scope.js';

/** Opens and closes the persistence contexts of one ORM, and knows which is current. */
export class Contexts implements Environment {
  readonly ambient = new AsyncLocalStorage<Scope | undefined>();
  #running = 0;
  #onIdle: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    readonly metamodel: Metamodel,
    /** A test may put another in its place. */
    public store: Store,
    readonly options: CoreOptions,
  ) {}

  /** A transaction that has ended stays current for the code that it left running, so that code fails and never autocommits. */
  get current(): Scope | undefined {
    const scope = skipEndedCallouts(this.ambient.getStore());
    return scope && (scope.transaction || scope.isOpen) ? scope : undefined;
  }

  warn(message: string): void {
    if (this.options.onWarning) this.options.onWarning(message);
    else process.emitWarning(message, 'PerdureWarning');
  }

  heldTransactions(): StoreTransaction[] {
    const held: StoreTransaction[] = [];
    for (let scope = this.ambient.getStore(); scope; scope = scope.outer) {
      const handle = scope.transaction?.handle;
      if (handle && !scope.isOver && !held.includes(handle)) held.push(handle);
    }
    return held;
  }

  /** A context that is opened inside a rehearsal is part of it. */
  open(environment: Environment = this.ambient.getStore()?.environment ?? this): Scope {
    return new Scope(environment, new PersistenceContext(this.metamodel, this.options));
  }

  /**
   * For a task that is alone in its context, and leaves nothing unwritten. It is counted as by `track`, without the
   * promise that a call of it would add. A task that is `partOfTracked` work goes ahead even if `close` has been called.
   */
  async inOwnContext<Result>(task: (scope: Scope) => Promise<Result>, partOfTracked = false): Promise<Result> {
    this.#startWork(partOfTracked);
    const scope = this.open();
    try {
      return await task(scope);
    } finally {
      scope.leave();
      scope.context.close();
      this.#endWork();
    }
  }

  async withContext<Result>(body: Body<Result>): Promise<Result> {
    const scope = this.open();
    let failed = true;
    try {
      const result = await scope.enter(body);
      failed = false;
      return result;
    } finally {
      // After an error, nobody expects the changes to have been written.
      await this.end(scope, !failed);
    }
  }

  /** Waits for the calls in the context's queue, then detaches everything. */
  async end(scope: Scope, warnOfChanges: boolean): Promise<void> {
    if (!scope.isOpen) return;
    await scope.finish(() => Promise.resolve());
    const unwritten = warnOfChanges && hasPendingWork(scope.context);
    scope.leave();
    scope.context.close();
    if (unwritten) {
      this.warn(
        'A persistence context ended with changes that were never written. Make them in orm.transaction(), or call flush().',
      );
    }
  }

  /** Counts work that `close` must wait for. Once it is closing, only a running transaction may start more. */
  async track<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#startWork();
    try {
      return await work();
    } finally {
      this.#endWork();
    }
  }

  #startWork(partOfTracked = false): void {
    if (this.#closing && !partOfTracked && this.heldTransactions().length === 0) {
      throw new ConnectionError('This ORM has been closed. Create another with createOrm().');
    }
    this.#running++;
  }

  #endWork(): void {
    if (--this.#running === 0) this.#onIdle?.();
  }

  async close(): Promise<void> {
    if (this.heldTransactions().length > 0) {
      throw new TransactionError('close() waits for running transactions, so it cannot be called inside one.');
    }
    await (this.#closing ??= this.#closeWhenIdle());
  }

  async #closeWhenIdle(): Promise<void> {
    if (this.#running > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    await this.store.close();
  }
}
