import { setImmediate } from 'node:timers/promises';
import type { FindOptions } from '@perdure/core';
import {
  FIND_OPTIONS,
  wholeNumberOption,
  withReferencedIds,
  type EntityType,
  type OrmRuntime,
  type ReadOptions,
} from '@perdure/core/internal';
import { positionOf, rowsFrom, type KeysetQuery, type Start } from './keyset.js';

/** The options of `stream`. */
export interface StreamOptions<T, Load extends string = never> extends FindOptions<T, Load> {
  /** How many entities one statement reads. The default is 1,000. */
  readonly chunkSize?: number | undefined;
}

export const STREAM_OPTIONS: readonly string[] = ['chunkSize', ...FIND_OPTIONS];

/** A query that selects one entity first, and gives each once. */
export interface StreamQuery extends KeysetQuery {
  readonly type: EntityType;
  readonly reading: ReadOptions;
  readonly chunkSize: number;
  /** The user's option, not yet checked. */
  readonly limit?: unknown;
}

export function parseChunkSize(value: unknown): number {
  return value === undefined ? 1000 : wholeNumberOption('chunkSize', value, 1);
}

/** The stream belongs to the context that is current now. `prepare` runs at its first step, so its errors reject. */
export function runStream(runtime: OrmRuntime, prepare: () => StreamQuery): AsyncIterableIterator<object> {
  return readInChunks(runtime, runtime.bindReader(), prepare);
}

async function* readInChunks(
  runtime: OrmRuntime,
  read: OrmRuntime['read'],
  prepare: () => StreamQuery,
): AsyncGenerator<object, void, undefined> {
  const source = await withReferencedIds({ read }, () => Promise.resolve(prepare()));
  let remaining = source.limit === undefined ? Infinity : wholeNumberOption('limit', source.limit, 0);
  let start: Start | undefined;

  while (remaining > 0) {
    const size = Math.min(source.chunkSize, remaining);
    const added: object[] = [];
    const { instances, tracked } = await read(async (operations) => {
      const rows = await rowsFrom(runtime, operations, source, start, size);
      const lastRow = rows.at(-1);
      start = lastRow && { position: positionOf(lastRow, source.keys), inclusive: false };
      const readOnly = source.reading.readOnly === true || !operations.inTransaction;
      const found = await operations.entities(source.type, rows, 0, { ...source.reading, readOnly, added });
      return { instances: found as object[], tracked: !readOnly };
    }, source.reading);
    remaining = instances.length < size ? 0 : remaining - size;
    // A loop that is left early never comes back here, so its last chunk stays managed and its edits are kept.
    for (const instance of instances) yield instance;
    if (tracked && instances.length > 0) {
      await read(async (operations) => {
        await operations.flush();
        operations.release(added);
      });
    }
    // SQLite's driver is synchronous, so without this a long stream would hold up every timer and request.
    if (remaining > 0) await setImmediate();
  }
}
