import {
  ConfigurationError,
  EntityStateError,
  InvalidQueryError,
  NoContextError,
  TransactionError,
} from '../errors/index.js';
import { recordOf } from '../context/entity-record.js';
import { previewFlush, type PendingChange } from '../flush/preview.js';
import { detach } from '../lifecycle/detach.js';
import { persist } from '../lifecycle/persist.js';
import { remove } from '../lifecycle/remove.js';
import { standingOf, stateOf, typeOfEntity, wrongState, type EntityState } from '../lifecycle/states.js';
import { runAfterLoadHooks } from '../loading/load-paths.js';
import { lockInstances, refresh } from '../loading/refresh.js';
import { mergeData, mergeInstances } from '../merge/merge.js';
import type { EntityClass } from '../metamodel/entity-type.js';
import { keyFromId } from '../metamodel/keys.js';
import { parseLoadPaths } from '../query/load-tree.js';
import { parseLock } from '../specification/lock.js';
import { checkOptions } from '../specification/options.js';
import { withReferencedIds } from '../specification/references.js';
import { selectEntities } from '../specification/select.js';
import { groupBy } from '../support/collections.js';
import { checkTransactionArguments, type TransactionOptions } from '../transaction/options.js';
import { transact } from '../transaction/propagation.js';
import type { Contexts } from './contexts.js';
import type { EntityManager } from './entity-manager.js';
import { ReadBatch } from './read-batch.js';
import { FIND_OPTIONS, LOAD_OPTIONS, parseReadOptions } from './read-options.js';
import { checkedReference, findIn, innermostOf } from './runtime.js';
import { assertCanLock, perform } from './scope-operations.js';
import type { Scope } from './scope.js';

function listOf(entity: unknown): readonly unknown[] {
  return Array.isArray(entity) ? entity : [entity];
}

/** Checks what users pass, and finds the scope that a call belongs to. The types that they see are those of `EntityManager`. */
export class ScopedEntityManager {
  readonly #contexts: Contexts;
  /** Undefined for `orm.em`, which follows the current scope. */
  readonly #bound: Scope | undefined;

  constructor(contexts: Contexts, bound: Scope | undefined) {
    this.#contexts = contexts;
    this.#bound = bound;
  }

  static for(contexts: Contexts, bound: Scope | undefined): EntityManager {
    return new ScopedEntityManager(contexts, bound) as EntityManager;
  }

  persist(entity: object): object {
    this.#change((scope) => persist(scope.context, listOf(entity)));
    return entity;
  }

  remove(entity: object): void {
    this.#change((scope) => remove(scope.context, listOf(entity)));
  }

  detach(entity: object): void {
    detach(this.#open().context, listOf(entity));
  }

  clear(): void {
    this.#open().context.clear();
  }

  contains(entity: object): boolean {
    return this.stateOf(entity) === 'managed';
  }

  stateOf(entity: object): EntityState {
    return stateOf(this.#scope().context, entity);
  }

  getReference(entityClass: EntityClass, id: unknown): object {
    const type = this.#contexts.metamodel.typeOf(entityClass);
    return checkedReference(this.#open().context, type, keyFromId(type, id));
  }

  async merge(subject: object, data?: unknown): Promise<object> {
    const scope = this.#open();
    if (typeof subject === 'function') {
      const type = this.#contexts.metamodel.typeOf(subject as EntityClass);
      return scope.run(() => mergeData(scope, type, data, false));
    }
    const merged = await scope.run(() => mergeInstances(scope, listOf(subject), false));
    return Array.isArray(subject) ? merged : merged[0]!;
  }

  async create(entityClass: EntityClass, data: unknown): Promise<object> {
    const scope = this.#open();
    const type = this.#contexts.metamodel.typeOf(entityClass);
    return scope.run(() => mergeData(scope, type, data, true));
  }

  async refresh(entity: object): Promise<object> {
    const scope = this.#open();
    await scope.run(async () => {
      await refresh(scope, listOf(entity));
      await runAfterLoadHooks(scope);
    });
    return entity;
  }

  async flush(): Promise<void> {
    const scope = this.#open();
    if (scope.isFlushing)
      throw new EntityStateError('A hook cannot flush. The flush that called it writes what it changes.');
    const task = (): Promise<void> => perform(scope, (operations) => operations.flush());
    return scope.transaction ? task() : this.#contexts.track(task);
  }

  async pendingChanges(): Promise<PendingChange[]> {
    const scope = this.#open();
    return scope.run(() => previewFlush(scope));
  }

  async find(entityClass: EntityClass, id: unknown, options?: unknown): Promise<object | null> {
    const scope = this.#open();
    const type = this.#contexts.metamodel.typeOf(entityClass);
    return findIn(
      scope,
      type,
      keyFromId(type, id),
      parseReadOptions(type, checkOptions('find()', options, LOAD_OPTIONS)),
    );
  }

  async findAll(entityClass: EntityClass, ...filter: unknown[]): Promise<object[]> {
    const scope = this.#open();
    const type = this.#contexts.metamodel.typeOf(entityClass);
    const options = checkOptions('findAll()', filter[1], FIND_OPTIONS);
    const read = parseReadOptions(type, options);
    return withReferencedIds({ read: (task) => perform(scope, task) }, () => {
      const where = filter.length === 0 ? {} : filter[0];
      const { query, parameters } = selectEntities(type, where, {
        sort: options['sort'],
        limit: options['limit'],
        lock: read.lock,
      });
      return perform(
        scope,
        async (operations) =>
          (await operations.entities(type, await operations.rows(query, parameters), 0, read)) as object[],
        read,
      );
    });
  }

  async load(entity: object, paths: unknown): Promise<object> {
    const scope = this.#open();
    const { context } = scope;
    if (paths === undefined)
      throw new InvalidQueryError(
        `load() takes the paths to load second, such as ['books']; [] loads just the entity.`,
      );
    const records = listOf(entity).map((item) => {
      const step = { instance: item as object, type: typeOfEntity(context, item), via: undefined };
      const standing = standingOf(context, step.type, step.instance);
      if (standing === 'managed' || standing === 'removed') return recordOf(step.instance)!;
      throw wrongState(
        context,
        'load into',
        step,
        'Find it in this context with the "load" option, or merge it first.',
      );
    });
    // The root's paths cover its subclasses' relations, so a mixed list shares its statements.
    const groups = [...groupBy(records, (record) => record.type.root)].map(([root, group]) => ({
      group,
      tree: parseLoadPaths(root, paths),
    }));
    await Promise.all(groups.map(({ group, tree }) => ReadBatch.load(scope, group, tree)));
    return entity;
  }

  async lock(entity: object, mode: unknown = 'write', options?: unknown): Promise<void> {
    const scope = this.#open();
    const lock = parseLock({ ...checkOptions('lock()', options, ['noWait']), lock: mode })!;
    assertCanLock(scope);
    await scope.run(async () => {
      await lockInstances(scope, listOf(entity), lock);
      await runAfterLoadHooks(scope);
    });
  }

  afterCommit(callback: () => unknown): void {
    const { transaction } = this.#open();
    if (typeof callback !== 'function') throw new ConfigurationError('afterCommit() takes a function.');
    if (!transaction)
      throw new TransactionError('afterCommit() needs a transaction to wait for. Call it inside orm.transaction().');
    transaction.afterCommit.push(callback);
  }

  async transaction<Result>(
    callback: (em: EntityManager) => Result | Promise<Result>,
    options: TransactionOptions = {},
  ): Promise<Result> {
    checkTransactionArguments(callback, options);
    const contexts = this.#contexts;
    const current = this.#bound ? this.#open() : contexts.current;
    return await transact(contexts, current, options, (scope) => callback(ScopedEntityManager.for(contexts, scope)));
  }

  #scope(): Scope {
    const scope = this.#bound ? innermostOf(this.#contexts, this.#bound) : this.#contexts.current;
    if (scope) return scope;
    throw new NoContextError(
      'orm.em was used outside any context. Call it inside orm.transaction() or orm.withContext().',
    );
  }

  #open(): Scope {
    const scope = this.#scope();
    scope.assertOpen();
    return scope;
  }

  /** A transaction that other code has open on this context must not take the change with it when it rolls back. */
  #change(change: (scope: Scope) => void): void {
    const scope = this.#open();
    change(scope);
    for (const transaction of scope.transactionsInside) transaction.bystanders.push(() => change(scope));
  }
}
