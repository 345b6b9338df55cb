import type { PendingChange } from '../flush/preview.js';
import type { EntityState } from '../lifecycle/states.js';
import type { EntityData, IdOf, Loaded, LoadPath } from '../mapping/types.js';
import type { EntityClass } from '../metamodel/entity-type.js';
import type { Where } from '../specification/path-types.js';
import type { TransactionOptions } from '../transaction/options.js';
import type { FindOptions, LoadOptions } from './read-options.js';

/**
 * The operations on one persistence context. Where an operation takes an entity, it also takes a list of them.
 *
 * @example
 * ```ts
 * await orm.transaction(async (em) => {
 *   const author = await em.find(Author, 7, { load: ['books'] });
 *   if (author) author.age += 1;
 * });
 * ```
 */
export interface EntityManager {
  /** Makes a new or removed instance managed, and returns it. The next flush inserts it. */
  persist<T extends object>(entity: T): T;
  /** Marks a managed instance for deletion by the next flush. */
  remove(entity: object): void;
  /** Takes an instance out of the context. Its unflushed changes are not written. */
  detach(entity: object): void;
  /** Detaches every instance. */
  clear(): void;
  /** Whether the instance is managed here. */
  contains(entity: object): boolean;
  stateOf(entity: object): EntityState;
  /** The managed instance for an id, with no statement. Until it is loaded it knows only that id. */
  getReference<T extends object>(entityClass: EntityClass<T>, id: NoInfer<IdOf<T>>): T;

  /**
   * Changes what the plain data names in the row that its id names, and returns the managed instance.
   *
   * @example
   * ```ts
   * await em.merge(Author, { id: 7, version: 3, email: null });
   * ```
   */
  merge<T extends object>(entityClass: EntityClass<T>, data: NoInfer<EntityData<T>>): Promise<T>;
  /** Copies the changes of a detached instance onto the managed one, which it returns. A new instance becomes managed itself. */
  merge<T extends object>(entity: T): Promise<T>;
  /**
   * Makes a new managed instance from plain data, without running its constructor. Nested data is treated as by `merge`.
   *
   * @example
   * ```ts
   * const book = await em.create(Book, { title: 'Notes', price: '12.50', author: { id: 7 } });
   * ```
   */
  create<T extends object>(entityClass: EntityClass<T>, data: NoInfer<EntityData<T>>): Promise<T>;
  /** Reads a managed instance again, dropping its unflushed changes. */
  refresh<T extends object>(entity: T): Promise<T>;
  /** Writes every change. Outside a transaction it runs in one of its own. */
  flush(): Promise<void>;
  /**
   * What a flush would write now, cascades and orphans included. It may read, but writes nothing and runs no write hook.
   *
   * @example
   * ```ts
   * for (const { kind, entity, changed } of await em.pendingChanges()) console.log(kind, entity, changed);
   * ```
   */
  pendingChanges(): Promise<PendingChange[]>;

  /** The instance with this id, or null. It sends no statement if the context has it, and never flushes. */
  find<T extends object, Path extends string = never>(
    entityClass: EntityClass<T>,
    id: NoInfer<IdOf<T>>,
    options?: LoadOptions<NoInfer<T>, Path>,
  ): Promise<Loaded<T, Path> | null>;
  /** Every instance, or those that match. */
  findAll<T extends object, Path extends string = never>(
    entityClass: EntityClass<T>,
    ...filter: [] | [where: Where<NoInfer<T>>, options?: FindOptions<NoInfer<T>, Path>]
  ): Promise<Loaded<T, Path>[]>;
  /**
   * Loads paths below managed instances, and the instances themselves if they are references.
   *
   * @example
   * ```ts
   * const [first] = await em.load(authors, ['books.tags']);
   * ```
   */
  load<T extends object, Path extends string = never>(
    entities: readonly T[],
    paths: readonly LoadPath<NoInfer<T>, Path>[],
  ): Promise<Loaded<T, Path>[]>;
  load<T extends object, Path extends string = never>(
    entity: T,
    paths: readonly LoadPath<NoInfer<T>, Path>[],
  ): Promise<Loaded<T, Path>>;
  /** Locks the row of a managed instance until the transaction ends. It refreshes a clean instance, and refuses a stale edited one. */
  lock(entity: object, mode?: 'read' | 'write', options?: { readonly noWait?: boolean | undefined }): Promise<void>;

  /** Runs a callback once the current transaction has committed, and never if it does not. */
  afterCommit(callback: () => unknown): void;
  /** As `orm.transaction`, on this context. */
  transaction<Result>(
    callback: (em: EntityManager) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
}

/**
 * An entity manager with a context of its own, which stays open until it is closed.
 *
 * @example
 * ```ts
 * const em = orm.createEntityManager();
 * try {
 *   em.persist(new Author('Ada', 36));
 *   await em.flush();
 * } finally {
 *   await em.close();
 * }
 * ```
 */
export interface StandaloneEntityManager extends EntityManager {
  /** Detaches every instance. It warns of changes that were never flushed. */
  close(): Promise<void>;
}

/** Opens persistence contexts and transactions. `createOrm` gives one. */
export interface EntityManagerFactory {
  /** Acts on whichever context is current. Outside any, its methods throw `NoContextError`. */
  readonly em: EntityManager;
  /**
   * Runs the callback in a transaction, then flushes and commits. If anything fails, it rolls back the database and memory.
   *
   * @example
   * ```ts
   * const ada = await orm.transaction((em) => em.persist(new Author('Ada', 36)));
   * ```
   */
  transaction<Result>(
    callback: (em: EntityManager) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
  /**
   * Gives the callback one identity map, without holding a connection. Transactions inside share it.
   *
   * @example
   * ```ts
   * await orm.withContext(() => handle(request));
   * ```
   */
  withContext<Result>(callback: (em: EntityManager) => Result | Promise<Result>): Promise<Result>;
  createEntityManager(): StandaloneEntityManager;
  /** Waits for running transactions, then closes the connections. */
  close(): Promise<void>;
}
