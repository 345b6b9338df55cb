import type { LoadOptions, Sort } from '@perdure/core';
import {
  booleanOption,
  LOCK_OPTIONS,
  parseLoadPaths,
  parseLock,
  type EntityType,
  type Options,
  type ReadOptions,
} from '@perdure/core/internal';

/** How entities are read, and in what order. */
export interface SortedOptions<T, Load extends string = never> extends LoadOptions<T, Load> {
  readonly sort?: Sort<T> | undefined;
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
