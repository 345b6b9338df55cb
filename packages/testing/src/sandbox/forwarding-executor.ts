import type {
  ChunkStream,
  DeleteBatch,
  Executor,
  InsertBatch,
  NativeResult,
  NativeStatement,
  Parameter,
  ReadQuery,
  Row,
  Sequence,
  StoredValue,
  UpdateBatch,
  UpsertBatch,
  WriteQuery,
} from '@perdure/core/internal';
import type { SharedConnection } from './shared-connection.js';

export type Call<Result> = (executor: Executor) => Promise<Result>;

/** Passes each call to the shared connection, in the way that a subclass says. */
export abstract class ForwardingExecutor implements Executor {
  constructor(protected readonly shared: SharedConnection) {}

  protected abstract forward<Result>(call: Call<Result>): Promise<Result>;
  abstract lend<Result>(use: Call<Result>): Promise<Result>;

  get writesSeePastSnapshot(): boolean {
    return this.shared.root.writesSeePastSnapshot;
  }

  select(query: ReadQuery, parameters: readonly Parameter[]): Promise<Row[]> {
    return this.forward((executor) => executor.select(query, parameters));
  }

  selectChunks(query: ReadQuery, parameters: readonly Parameter[], chunkSize: number): ChunkStream<Row[]> {
    return this.#readAhead((executor) => executor.selectChunks(query, parameters, chunkSize));
  }

  modify(query: WriteQuery, parameters: readonly Parameter[]): Promise<number> {
    return this.forward((executor) => executor.modify(query, parameters));
  }

  insert(batch: InsertBatch): Promise<StoredValue[]> {
    return this.forward((executor) => executor.insert(batch));
  }

  update(batch: UpdateBatch): Promise<number> {
    return this.forward((executor) => executor.update(batch));
  }

  upsert(batch: UpsertBatch): Promise<void> {
    return this.forward((executor) => executor.upsert(batch));
  }

  delete(batch: DeleteBatch): Promise<number> {
    return this.forward((executor) => executor.delete(batch));
  }

  nextValues(sequence: Sequence, count: number): Promise<bigint[]> {
    return this.forward((executor) => executor.nextValues(sequence, count));
  }

  native(statement: NativeStatement): Promise<NativeResult> {
    return this.forward((executor) => executor.native(statement));
  }

  nativeChunks(statement: NativeStatement, chunkSize: number): ChunkStream<NativeResult> {
    return this.#readAhead((executor) => executor.nativeChunks(statement, chunkSize));
  }

  /** An open cursor would keep everyone else off the connection. */
  async *#readAhead<Chunk>(open: (executor: Executor) => ChunkStream<Chunk>): ChunkStream<Chunk> {
    yield* await this.forward(async (executor) => {
      const chunks: Chunk[] = [];
      for await (const chunk of open(executor)) chunks.push(chunk);
      return chunks;
    });
  }
}
