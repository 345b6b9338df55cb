import { ConnectionError } from '@perdure/core';
import type { BeginOptions } from '@perdure/core/internal';
import type { Cursor } from '../dialect/driver.js';
import type { Statement } from '../sql/statement.js';
import type { ConnectionPool } from './connection-pool.js';
import type { Connection } from './connection.js';
import { closableOnce, SqlExecutor, type SqlTools, type Work } from './executor.js';
import { SqlTransaction } from './transaction.js';

/** A dead connection fails at once. A query that loses its connection later may be the reason, and is not repeated. */
const DEAD_ON_ARRIVAL_MS = 500;

/** The connection died while it was idle, and nothing was done on it that may not be done again. */
function wasFoundDead(error: unknown, reused: boolean): boolean {
  return reused && error instanceof ConnectionError;
}

/** Runs each call on a connection of its own, outside any transaction. */
export class PoolExecutor extends SqlExecutor {
  constructor(
    tools: SqlTools,
    readonly connections: ConnectionPool,
  ) {
    super(tools);
  }

  async begin(options: BeginOptions): Promise<SqlTransaction> {
    const { deadline } = options;
    for (;;) {
      const connection = this.connections.takeParked() ?? (await this.connections.acquire(deadline));
      const { reused } = connection;
      try {
        deadline?.check();
        await connection.within(deadline, connection.link.begin(options, connection.send));
        return new SqlTransaction(this.tools, this.connections, connection);
      } catch (thrown) {
        const error = connection.translate(thrown, { sql: '' });
        await this.giveBack(connection);
        if (!wasFoundDead(error, reused)) throw error;
        deadline?.check();
      }
    }
  }

  async reading<Result>(work: Work<Result>): Promise<Result> {
    for (let start: number | undefined; ;) {
      const connection = this.connections.takeParked() ?? (await this.connections.acquire());
      start ??= performance.now();
      try {
        return await work(connection.send);
      } catch (error) {
        if (!wasFoundDead(error, connection.reused) || performance.now() - start > DEAD_ON_ARRIVAL_MS) throw error;
      } finally {
        const leaving = this.connections.release(connection);
        if (leaving) await leaving;
      }
    }
  }

  async writing<Result>(work: Work<Result>): Promise<Result> {
    const transaction = await this.begin({ isolation: undefined, readOnly: false });
    let result: Result;
    try {
      result = await transaction.writing(work);
    } catch (error) {
      await transaction.rollback();
      throw error;
    }
    await transaction.commit();
    return result;
  }

  running<Result>(work: Work<Result>): Promise<Result> {
    return this.withConnection((connection) => connection.standAlone(() => work(connection.send)));
  }

  async withConnection<Result>(work: (connection: Connection) => Promise<Result>): Promise<Result> {
    const connection = await this.connections.acquire();
    try {
      return await work(connection);
    } catch (error) {
      // A driver may learn only after an error whether a transaction is still open.
      await connection.link.settle?.().catch(() => connection.discard());
      throw error;
    } finally {
      await this.giveBack(connection);
    }
  }

  /** For a connection on which a transaction may have been left open. */
  async giveBack(connection: Connection): Promise<void> {
    if (connection.link.inTransaction()) await connection.rollBack();
    await this.connections.release(connection);
  }

  async openCursor(statement: () => Statement): Promise<Cursor> {
    const { connections } = this;
    const connection = await connections.acquire();
    let rows: Cursor | undefined;
    const cursor: Cursor = closableOnce(
      {
        read: async (size) => (rows ??= connection.openCursor(statement())).read(size),
        close: async () => {
          try {
            await rows?.close();
          } finally {
            connections.streams.delete(end);
            await this.giveBack(connection);
          }
        },
      },
      'The ORM was closed while this stream was being read.',
    );
    const end = (): Promise<void> => cursor.close();
    connections.streams.add(end);
    return cursor;
  }
}
