import type { LoadPath } from '../mapping/types.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { parseLoadPaths } from '../query/load-tree.js';
import type { Sort } from '../specification/field-path-types.js';
import { LOCK_OPTIONS, parseLock, type LockOptions } from '../specification/lock.js';
import { booleanOption, type Options } from '../specification/options.js';
import type { ReadOptions } from './operations.js';

/** How entities are read. */
export interface LoadOptions<T, Load extends string = never> extends LockOptions {
  /** The relations to load with them: `['books.tags']`. */
  readonly load?: readonly LoadPath<T, Load>[] | undefined;
  /** Gives detached instances, whose changes are not tracked. */
  readonly readOnly?: boolean | undefined;
}

/** How entities are read, and in what order. */
export interface SortedOptions<T, Load extends string = never> extends LoadOptions<T, Load> {
  readonly sort?: Sort<T> | undefined;
}

/** The options of `findAll`. */
export interface FindOptions<T, Load extends string = never> extends SortedOptions<T, Load> {
  readonly limit?: number | undefined;
}

export const LOAD_OPTIONS: readonly string[] = ['load', 'readOnly', ...LOCK_OPTIONS];
export const SORTED_OPTIONS: readonly string[] = ['sort', ...LOAD_OPTIONS];
export const FIND_OPTIONS: readonly string[] = ['limit', ...SORTED_OPTIONS];

/** Reads the `LOAD_OPTIONS` among options whose keys have been checked. */
export function parseReadOptions(type: EntityType, options: Options): ReadOptions {
  return {
    load: parseLoadPaths(type, options.load),
    readOnly: booleanOption('readOnly', options.readOnly),
    lock: parseLock(options),
  };
}
