import { ConnectionError } from '@perdure/core';
import type { BeginOptions, DataSource } from '@perdure/core/internal';
import type { Cursor } from '../dialect/driver.js';
import type { Statement } from '../sql/statement.js';
import { SqlExecutor, type SqlTools, type Work } from './executor.js';
import type { PoolExecutor } from './pool-executor.js';
import type { Replica } from './replica.js';
import type { SqlTransaction } from './transaction.js';

/** Reads from one replica for as long as it answers, then from the next, and with none left from the primary. */
export class ReplicaReader extends SqlExecutor implements DataSource {
  readonly pool = this;

  constructor(
    tools: SqlTools,
    private readonly primary: PoolExecutor,
    private readonly replicas: readonly Replica[],
    private current: number,
  ) {
    super(tools);
  }

  begin(options: BeginOptions): Promise<SqlTransaction> {
    return this.#onFirstToAnswer((pool) => pool.begin(options));
  }

  protected reading<Result>(work: Work<Result>): Promise<Result> {
    return this.#onFirstToAnswer((pool) => pool.reading(work));
  }

  /** The user has marked this SQL `readOnly`, so it may be repeated. */
  protected running<Result>(work: Work<Result>): Promise<Result> {
    return this.#onFirstToAnswer((pool) => pool.running(work));
  }

  protected writing<Result>(work: Work<Result>): Promise<Result> {
    return this.primary.writing(work);
  }

  protected openCursor(statement: () => Statement): Promise<Cursor> {
    return this.#onFirstToAnswer((pool) => pool.openCursor(statement));
  }

  async #onFirstToAnswer<Result>(use: (pool: PoolExecutor) => Promise<Result>): Promise<Result> {
    const { replicas, current } = this;
    for (let step = 0; step < replicas.length; step++) {
      const index = (current + step) % replicas.length;
      const replica = replicas[index]!;
      const pool = replica.poolIfUp();
      if (!pool) continue;
      try {
        this.current = index;
        return await use(pool);
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        replica.markDown(error);
      }
    }
    return use(this.primary);
  }
}
