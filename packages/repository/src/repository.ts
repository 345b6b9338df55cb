import type { FieldPath, FindOptions, IdOf, Loaded, LoadOptions, SortedOptions, Where } from '@perdure/core';
import type { Page, PageRequest, Slice } from './paging/page.js';
import type { ScrollRequest, ScrollWindow } from './paging/scroll.js';
import type { StreamOptions } from './paging/stream.js';
import type { Aggregated, GroupOptions, Measure } from './projection/aggregate-types.js';
import type { SelectablePath, Selected, SelectOptions } from './projection/select.js';
import type { Changes } from './writing/changes.js';
import type { DeleteOptions } from './writing/lifecycle.js';

/** The methods that every repository has. Each joins the transaction that it is called in, or runs in its own. */
export interface Repository<T extends object> {
  /** A new instance becomes managed, a managed one stays, and a detached one is merged. Gives the managed instance. */
  save<Sub extends T>(entity: Sub): Promise<Sub>;
  saveAll<Sub extends T>(entities: readonly Sub[]): Promise<Sub[]>;
  /** Also writes at once, so that in a transaction a generated id is set when it returns. */
  saveAndFlush<Sub extends T>(entity: Sub): Promise<Sub>;
  /** Writes every change in the current context, of any entity. */
  flush(): Promise<void>;
  /**
   * Inserts a row, or updates the one with the same id or the same values for `on`, in one statement. An update sets
   * what `data` names, and raises the version without checking it. Gives the entity as it is then stored.
   */
  upsert(data: readonly (T | Changes<T>)[], options?: { readonly on?: readonly FieldPath<T>[] }): Promise<T[]>;
  upsert(data: T | Changes<T>, options?: { readonly on?: readonly FieldPath<T>[] }): Promise<T>;

  /** Looks in the current context first, and never flushes. */
  findById<Load extends string = never>(id: IdOf<T>, options?: LoadOptions<T, Load>): Promise<Loaded<T, Load> | null>;
  findByIdOrThrow<Load extends string = never>(id: IdOf<T>, options?: LoadOptions<T, Load>): Promise<Loaded<T, Load>>;
  /** Each entity that exists, once, in the order of the ids unless there is a `sort`. */
  findAllById<Load extends string = never>(
    ids: readonly IdOf<T>[],
    options?: SortedOptions<T, Load>,
  ): Promise<Loaded<T, Load>[]>;
  existsById(id: IdOf<T>): Promise<boolean>;
  /** An instance that knows only its id, to assign to a relation. It sends no SQL. */
  getReferenceById(id: IdOf<T>): T;

  /** Throws a `NonUniqueResultError` if several match. */
  findOne<Load extends string = never>(
    where: Where<T>,
    options?: LoadOptions<T, Load>,
  ): Promise<Loaded<T, Load> | null>;
  /** The first by `sort`, and then by id. */
  findFirst(): Promise<T | null>;
  findFirst<Load extends string = never>(
    where: Where<T>,
    options?: SortedOptions<T, Load>,
  ): Promise<Loaded<T, Load> | null>;
  /** Without `sort` or `limit`, the order is the database's choice. */
  findAll(): Promise<T[]>;
  findAll<Load extends string = never>(where: Where<T>, options?: FindOptions<T, Load>): Promise<Loaded<T, Load>[]>;
  findPage<Load extends string = never>(where: Where<T>, request: PageRequest<T, Load>): Promise<Page<Loaded<T, Load>>>;
  /** A page without the count. */
  findSlice<Load extends string = never>(
    where: Where<T>,
    request: PageRequest<T, Load>,
  ): Promise<Slice<Loaded<T, Load>>>;
  /** Pages by the values of the sort instead of by position, so that writes do not shift the pages. */
  scroll<Load extends string = never>(
    where: Where<T>,
    request: ScrollRequest<T, Load>,
  ): Promise<ScrollWindow<Loaded<T, Load>>>;
  /** Reads in chunks, in constant memory. In a transaction it flushes and detaches each chunk before the next. */
  stream(): AsyncIterableIterator<T>;
  stream<Load extends string = never>(
    where: Where<T>,
    options?: StreamOptions<T, Load>,
  ): AsyncIterableIterator<Loaded<T, Load>>;
  count(...where: [] | [where: Where<T>]): Promise<number>;
  exists(...where: [] | [where: Where<T>]): Promise<boolean>;

  /** Plain rows with one property for each path: `select(['title', 'author.name'])`. */
  select<const Paths extends SelectablePath<T>>(
    paths: readonly Paths[],
    ...rest: [] | [where: Where<T>, options?: SelectOptions<T>]
  ): Promise<Selected<T, Paths>[]>;
  /** One row of figures, `aggregate({ total: { sum: 'price' } })`, or with `groupBy` one for each group. */
  aggregate<const Measures extends Record<string, Measure<T>>>(
    measures: Measures,
    ...where: [] | [where: Where<T>]
  ): Promise<Aggregated<T, Measures>>;
  aggregate<const Measures extends Record<string, Measure<T>>, const Groups extends FieldPath<T>>(
    measures: Measures,
    where: Where<T>,
    options: GroupOptions<T, Measures, Groups>,
  ): Promise<Aggregated<T, Measures, Groups>[]>;

  /** Deletes with cascades. A versioned entity that is stale or gone is an `OptimisticLockError`. */
  delete(entity: T, options?: DeleteOptions): Promise<void>;
  /** Without `version`, deletes whatever is there. */
  deleteById(id: IdOf<T>, options?: DeleteOptions & { readonly version?: number | bigint }): Promise<void>;
  /** With no argument, deletes every entity, with cascades. */
  deleteAll(...entities: [] | [entities: readonly T[], options?: DeleteOptions]): Promise<void>;
  deleteAllById(ids: readonly IdOf<T>[], options?: DeleteOptions): Promise<void>;

  /** One statement that also raises versions, without cascades or hooks. Gives how many rows matched. */
  updateWhere(where: Where<T>, changes: Changes<T>): Promise<number>;
  /** One statement, without cascades or hooks. Gives how many rows it deleted. */
  deleteWhere(where: Where<T>): Promise<number>;
}
