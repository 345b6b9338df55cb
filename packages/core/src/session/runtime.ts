import { InvalidQueryError } from '../errors/index.js';
import { referenceTo } from '../context/references.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import type { Key } from '../metamodel/value-type.js';
import type { Executor, Store, StoreTransaction } from '../store/store.js';
import { runAfterCommit, runTransaction, type Attempt, type Committed } from '../transaction/run-transaction.js';
import type { Contexts } from './contexts.js';
import type { Operations, ReadOptions } from './operations.js';
import { ReadBatch } from './read-batch.js';
import { keepOnPrimary } from './routing.js';
import type { OrmRuntime } from './runtime-port.js';
import { perform, ScopeOperations } from './scope-operations.js';
import type { Scope } from './scope.js';

type Task<Result> = (operations: Operations) => Promise<Result>;

const REPOSITORY_WRITE: Attempt = { isolation: undefined, readOnly: false, startedBy: 'repository' };

/** Runs the calls of repositories in the current context, or in one of their own. */
export class Runtime implements OrmRuntime {
  readonly metamodel: Metamodel;
  readonly store: Store;
  #heldByAll: StoreTransaction | undefined;

  constructor(private readonly contexts: Contexts) {
    this.metamodel = contexts.metamodel;
    this.store = contexts.store;
  }

  read<Result>(task: Task<Result>, options?: ReadOptions): Promise<Result> {
    return this.#readIn(this.contexts.current, task, options);
  }

  bindReader(): OrmRuntime['read'] {
    const scope = this.contexts.current;
    return (task, options) =>
      this.#readIn(
        scope && (scope.transaction || scope.isOpen) ? innermostOf(this.contexts, scope) : undefined,
        task,
        options,
      );
  }

  async write<Result>(task: Task<Result>): Promise<Result> {
    const { contexts } = this;
    const host = contexts.current;
    if (host?.transaction) return perform(host, task);
    const run = (scope: Scope): Promise<Committed<Result>> =>
      runTransaction(scope, REPOSITORY_WRITE, (inner) => inner.run(() => task(new ScopeOperations(inner, true))));
    const { result, callbacks } = await (host
      ? contexts.track(() => host.run(() => run(host)))
      : contexts.inOwnContext(run));
    if (callbacks.length > 0) await runAfterCommit(contexts, callbacks);
    return result;
  }

  find(type: EntityType, key: Key, options: ReadOptions): Promise<object | null> {
    const scope = this.contexts.current;
    if (scope) return findIn(scope, type, key, options);
    // The context is its own, so `readOnly` has nothing to keep apart, and only chooses the server.
    const reading = options.readOnly && !this.store.replica ? { ...options, readOnly: false } : options;
    return this.#readIn(
      undefined,
      async (operations) => (await operations.findByKeys(type, [key], reading))[0]!,
      reading,
    );
  }

  reference(type: EntityType, key: Key): object {
    const scope = this.contexts.current;
    scope?.assertOpen();
    const { context } = scope ?? this.contexts.open();
    const instance = checkedReference(context, type, key);
    if (!scope) context.close();
    return instance;
  }

  heldTransactions(): readonly StoreTransaction[] {
    const held = this.contexts.heldTransactions();
    return this.#heldByAll ? [...held, this.#heldByAll] : held;
  }

  async rehearse<Result>(store: Store, callback: () => Promise<Result>): Promise<Result> {
    const { contexts } = this;
    const scope = contexts.open({ store, ambient: contexts.ambient, warn: (message) => contexts.warn(message) });
    try {
      return (await runTransaction(scope, REPOSITORY_WRITE, callback)).result;
    } finally {
      await contexts.end(scope, false);
    }
  }

  redirect(store: Store, held: StoreTransaction): () => void {
    this.contexts.store = store;
    this.#heldByAll = held;
    return () => {
      this.contexts.store = this.store;
      this.#heldByAll = undefined;
    };
  }

  async withExecutor<Result>(use: (executor: Executor) => Promise<Result>): Promise<Result> {
    const scope = this.contexts.current;
    const lend = (executor: Executor): Promise<Result> => (executor.lend ? executor.lend(use) : use(executor));
    if (!scope) return this.contexts.track(() => lend(this.contexts.store.pool));
    return perform(scope, async (operations) => {
      await operations.flush();
      if (this.store.replica && !scope.transaction) keepOnPrimary(scope);
      const executor = scope.transaction ? await scope.transaction.begin() : scope.executor;
      let result!: Result;
      try {
        await scope.runHooks(async () => void (result = await lend(executor)), { flushing: false });
      } finally {
        // It may have written anything.
        scope.context.epoch++;
      }
      return result;
    });
  }

  now(): Date {
    return this.contexts.options.clock?.() ?? new Date();
  }

  currentUser(): unknown {
    return this.contexts.options.currentUser?.();
  }

  #readIn<Result>(scope: Scope | undefined, task: Task<Result>, options: ReadOptions | undefined): Promise<Result> {
    if (scope) return perform(scope, task, options);
    // A new context has nothing to flush, so no callback can come to wait for a commit.
    return this.contexts.inOwnContext((own) => own.run(() => task(new ScopeOperations(own, false, options?.readOnly))));
  }
}

export function findIn(scope: Scope, type: EntityType, key: Key, options: ReadOptions): Promise<object | null> {
  if (!options.lock && !options.readOnly) return ReadBatch.find(scope, type, key, options.load);
  return perform(scope, async (operations) => (await operations.findByKeys(type, [key], options))[0]!, options);
}

/** A call on an outer scope, made from inside a transaction or hook of the same context, belongs to that inner one. */
export function innermostOf(contexts: Contexts, bound: Scope): Scope {
  if (bound.isOver) return bound;
  for (let scope = contexts.ambient.getStore(); scope && scope !== bound; scope = scope.outer) {
    // Nothing that is called inside a rehearsal may reach the database.
    if (scope.environment !== bound.environment && scope.isOpen) return scope;
    if (scope.context === bound.context && scope.depth > bound.depth && scope.isOpen) return scope;
  }
  return bound;
}

export function checkedReference(context: PersistenceContext, type: EntityType, key: Key): object {
  if (type.family.length > 1) {
    throw new InvalidQueryError(
      `A reference to ${type.name} cannot be made from an id, since the row may be of any class below it. Use find(), or name the subclass.`,
      { entity: type.name },
    );
  }
  const record = referenceTo(context, type, key);
  if (record.type === type) return record.instance;
  throw new InvalidQueryError(`This id belongs to a ${record.type.name}, not to a ${type.name}.`, {
    entity: type.name,
  });
}
