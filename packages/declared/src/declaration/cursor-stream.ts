import {
  withReferencedIds,
  type ChunkStream,
  type Executor,
  type Operations,
  type OrmRuntime,
  type ReadOptions,
} from '@perdure/core/internal';

/** A query that has no key to go on from, and so is read through the driver's cursor. */
export interface CursorSource<Chunk> {
  /** It may send other statements first. */
  open(executor: Executor): Promise<ChunkStream<Chunk>>;
  items(operations: Operations, chunk: Chunk, reading: ReadOptions): Promise<unknown[]> | unknown[];
  /** Runs outside the context's queue, so it may call the user's code. */
  finish?(items: unknown[]): unknown[];
  readonly reading: ReadOptions;
}

/** The stream belongs to the context that is current now. `prepare` runs at its first step, so its errors reject. */
export function runCursor<Chunk>(
  runtime: OrmRuntime,
  prepare: () => CursorSource<Chunk>,
): AsyncIterableIterator<unknown> {
  return readThroughCursor(runtime.bindReader(), prepare);
}

async function* readThroughCursor<Chunk>(
  read: OrmRuntime['read'],
  prepare: () => CursorSource<Chunk>,
): AsyncGenerator<unknown, void, undefined> {
  const source = await withReferencedIds({ read }, () => Promise.resolve(prepare()));
  const chunks = await read(async (operations) => {
    if (operations.inTransaction) await operations.flush();
    return source.open(operations.executor);
  }, source.reading);
  try {
    for (let added: object[] = []; ;) {
      const items = await read(async (operations) => {
        // Nothing can be flushed while the cursor is open, so an instance with work to write stays until the commit.
        operations.release(added);
        const next = await chunks.next();
        if (next.done) return undefined;
        const readOnly = source.reading.readOnly === true || !operations.inTransaction;
        added = [];
        return source.items(operations, next.value, { ...source.reading, readOnly, added: readOnly ? [] : added });
      }, source.reading);
      if (!items) return;
      yield* source.finish?.(items) ?? items;
    }
  } finally {
    await chunks.return?.();
  }
}
