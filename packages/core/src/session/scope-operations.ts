import { TransactionError } from '../errors/index.js';
import { recordOf } from '../context/entity-record.js';
import { PersistenceContext } from '../context/persistence-context.js';
import { referenceTo } from '../context/references.js';
import type { Workspace } from '../context/workspace.js';
import { flush } from '../flush/flush.js';
import { awaitsFlush, couldChange } from '../flush/pending.js';
import { deleteTargets } from '../lifecycle/delete.js';
import { runAfterLoadHooks } from '../loading/load-paths.js';
import { startAwaiting, stopAwaiting } from '../loading/placeholders.js';
import { completeRead, isIncomplete, readByKeys, readRows, type Found } from '../loading/read.js';
import { resynchronize } from '../loading/resynchronize.js';
import { mergeInstances } from '../merge/merge.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';
import { entityTypesOf, hasOpaqueSql } from '../query/entity-types-of.js';
import type { LoadTree } from '../query/load-tree.js';
import type { Parameter, ReadQuery, WriteQuery } from '../query/model.js';
import type { Row } from '../store/batches.js';
import type { Executor } from '../store/store.js';
import { runAfterCommit, runTransaction } from '../transaction/run-transaction.js';
import type { DeleteTarget, Operations, ReadOptions } from './operations.js';
import { sourceForReading } from './routing.js';
import type { Scope } from './scope.js';

/** Runs a task in its turn, and afterwards whatever waited for a commit that the task made. */
export async function perform<Result>(
  scope: Scope,
  task: (operations: Operations) => Promise<Result>,
  options?: ReadOptions,
): Promise<Result> {
  const operations = new ScopeOperations(scope, false, options?.readOnly);
  try {
    return await scope.run(() => task(operations));
  } finally {
    if (operations.callbacks.length > 0) await runAfterCommit(scope.environment, operations.callbacks);
  }
}

export function assertCanLock(scope: Scope): void {
  if (scope.transaction) return;
  throw new TransactionError(
    'A lock lasts until its transaction ends, so it needs one. Take it inside orm.transaction().',
  );
}

export class ScopeOperations implements Operations {
  readonly callbacks: (() => unknown)[] = [];

  constructor(
    private readonly scope: Scope,
    /** The transaction is the task's own, so its flush follows at once. */
    private readonly commitsNext = false,
    /** The task is a finder's that is marked `readOnly`. */
    private readonly readOnly = false,
  ) {}

  get inTransaction(): boolean {
    return this.scope.transaction !== undefined;
  }

  get executor(): Executor {
    const { scope } = this;
    const fitsReplica = this.readOnly && !scope.transaction && scope.environment.store.replica;
    return fitsReplica ? sourceForReading(scope).pool : scope.executor;
  }

  rows(query: ReadQuery, parameters: readonly Parameter[]): Promise<Row[]> {
    const { scope } = this;
    if (query.kind === 'select' && query.lock) assertCanLock(scope);
    if (!this.#owesFlush(query)) return this.executor.select(query, parameters);
    return this.flush().then(() => this.executor.select(query, parameters));
  }

  entities(type: EntityType, rows: readonly Row[], offset: number, options: ReadOptions): Promise<(object | null)[]> {
    const read = (): Promise<(object | null)[]> =>
      this.#read(options, (workspace) => readRows(workspace, type, rows, offset, options.lock));
    return options.load && rows.length > 0 && this.#owesFlush(options.load) ? this.flush().then(read) : read();
  }

  findByKeys(type: EntityType, keys: readonly Key[], options: ReadOptions): Promise<(object | null)[]> {
    if (options.lock) assertCanLock(this.scope);
    const reading = this.#read(options, (workspace) => readByKeys(workspace, type, keys, options.lock));
    if (!options.readOnly) return reading;
    const { identityMap } = this.scope.context;
    return reading.then((instances) =>
      instances.map((instance, index) => (identityMap.get(type, keys[index]!)?.removal ? null : instance)),
    );
  }

  reference(type: EntityType, key: Key): object {
    return referenceTo(this.scope.context, type, key).instance;
  }

  save(instances: readonly object[]): Promise<object[]> {
    return mergeInstances(this.scope, instances, true);
  }

  delete(targets: readonly DeleteTarget[], { mustExist }: { readonly mustExist: boolean }): Promise<void> {
    return deleteTargets(this.scope, targets, { mustExist, checkNow: !this.commitsNext });
  }

  release(instances: readonly object[]): void {
    const { context, transaction, isFlushing } = this.scope;
    const records = instances.map((instance) => recordOf(instance)!).filter((record) => !awaitsFlush(record));
    for (const record of records) {
      // Or the context would remember it for a rollback, and a stream's memory would grow.
      context.versionsBefore.delete(record);
      context.release(record);
    }
    if (transaction && !isFlushing) context.journal.letGo(records, transaction.journalMark);
  }

  /** Inside a hook of a flush it does nothing, as that flush goes on to write what the hook has changed. */
  async flush(): Promise<void> {
    const { scope } = this;
    if (scope.isFlushing) return;
    if (scope.transaction) return flush(scope, scope.transaction);
    const { callbacks } = await runTransaction(
      scope,
      { isolation: undefined, readOnly: false, startedBy: 'flush' },
      () => undefined,
    );
    for (const callback of callbacks) this.callbacks.push(callback);
  }

  async modify(query: WriteQuery, parameters: readonly Parameter[]): Promise<number> {
    await this.flush();
    this.scope.transaction?.beforeWrite();
    const count = await this.executor.modify(query, parameters);
    if (count > 0) await this.resynchronize([query.from.entity]);
    return count;
  }

  async resynchronize(types?: readonly EntityType[]): Promise<void> {
    await resynchronize(this.scope, types);
    await runAfterLoadHooks(this.scope);
  }

  #owesFlush(read: ReadQuery | LoadTree): boolean {
    const { transaction, isFlushing, context } = this.scope;
    if (!transaction || isFlushing || context.isEmpty) return false;
    return hasOpaqueSql(read) || couldChange(context, entityTypesOf(read));
  }

  async #read(
    options: ReadOptions,
    read: (workspace: Workspace) => Found | Promise<Found>,
  ): Promise<(object | null)[]> {
    const workspace = options.readOnly ? this.#aside() : this.scope;
    const { context } = workspace;
    context.collector = options.added;
    if (options.load) startAwaiting(context, options.load);
    try {
      const reading = read(workspace);
      const found = Array.isArray(reading) ? reading : await reading;
      if (isIncomplete(workspace, found, options.load)) await completeRead(workspace, found, options.load);
      return found.map((record) => record && record.instance);
    } finally {
      context.collector = undefined;
      stopAwaiting(context);
      if (options.readOnly) context.close();
    }
  }

  /** The same connection, with a context that lasts for one read. */
  #aside(): Workspace {
    const { scope } = this;
    return {
      context: new PersistenceContext(scope.context.metamodel, scope.context.options),
      executor: this.executor,
      runHooks: (hooks, options) => scope.runHooks(hooks, options),
    };
  }
}
