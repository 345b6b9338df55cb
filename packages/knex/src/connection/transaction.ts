import { CommitUnknownError, ConnectionError, TransactionError } from '@perdure/core';
import type { StoreTransaction } from '@perdure/core/internal';
import type { Cursor } from '../dialect/driver.js';
import { plainStatement, type RawResult, type Send, type Statement } from '../sql/statement.js';
import type { ConnectionPool } from './connection-pool.js';
import { COMMIT, type Connection } from './connection.js';
import { closableOnce, SqlExecutor, type SqlTools, type Work } from './executor.js';

const ignore = (): undefined => undefined;

/**
 * One connection inside a transaction. After any error it refuses all statements, on every database: PostgreSQL has
 * given the transaction up by then, and MySQL and SQLite may have rolled it back and would commit what follows.
 */
export class SqlTransaction extends SqlExecutor implements StoreTransaction {
  failure: Error | undefined;
  #ended = false;
  /** The failure is one that no savepoint undoes. */
  #doomed = false;
  #savepoints = 0;
  #statementsSent = 0;
  #running: Promise<unknown> | undefined;
  #cancellation: { readonly reason: Error; readonly done: Promise<void> } | undefined;
  #cursor: Pick<Cursor, 'close'> | undefined;

  constructor(
    tools: SqlTools,
    readonly connections: ConnectionPool,
    readonly connection: Connection,
  ) {
    super(tools);
  }

  #refusal(): Error | undefined {
    if (this.#ended) return new TransactionError('The transaction has ended. Await all its work before it returns.');
    if (this.#cancellation) return this.#cancellation.reason;
    if (this.#cursor) {
      return new TransactionError(
        'A stream is reading from this transaction. Read it to its end, or break out of it, first.',
      );
    }
    return this.failure && this.#cannotGoOn(this.failure);
  }

  #cannotGoOn(cause: Error): TransactionError {
    return new TransactionError(
      `The transaction failed earlier, and can only be rolled back: ${cause.message} ` +
        'To go on after an error, run the part that may fail with propagation "nested".',
      { cause },
    );
  }

  /** Runs something on the connection, and takes its error as the transaction's failure. */
  async #track<Result>(run: () => Promise<Result>): Promise<Result> {
    try {
      this.#statementsSent++;
      const result = await (this.#running = run());
      // MySQL ends some statements early, with no error, when they are cancelled.
      if (this.#cancellation) throw this.#cancellation.reason;
      return result;
    } catch (error) {
      this.failure ??= error as Error;
      throw this.#cancellation?.reason ?? error;
    } finally {
      this.#running = undefined;
    }
  }

  readonly #send: Send = (statement) => this.#inTurn(() => this.connection.send(statement));

  /**
   * Inside `withKnex`, the user's statements and the core's may overlap. A driver would queue the second, and run it
   * even if the first has ended the transaction.
   */
  #inTurn<Result>(run: () => Promise<Result>, recovers = false): Promise<Result> {
    if (this.#running) return this.#running.catch(ignore).then(() => this.#inTurn(run, recovers));
    const refusal = recovers && !this.#doomed && !this.#ended && !this.#cursor ? undefined : this.#refusal();
    return refusal ? Promise.reject(refusal) : this.#track(run);
  }

  protected reading<Result>(work: Work<Result>): Promise<Result> {
    return work(this.#send);
  }

  async writing<Result>(work: Work<Result>): Promise<Result> {
    const sentBefore = this.#statementsSent;
    try {
      return await work(this.#send);
    } catch (error) {
      // Part of the work is in the database.
      if (this.#statementsSent > sentBefore) this.failure ??= error as Error;
      throw error;
    }
  }

  protected running<Result>(work: Work<Result>): Promise<Result> {
    return work((statement) => this.runForeign(() => this.connection.send(statement)));
  }

  /** Runs a statement that Perdure did not write. One that `recovers` goes back to a savepoint of the user's own. */
  async runForeign<Result>(run: () => Promise<Result>, recovers = false): Promise<Result> {
    const result = await this.#inTurn(run, recovers);
    if (recovers && !this.#doomed) this.failure = undefined;
    if (this.connection.link.inTransaction()) return result;
    this.#doomed = true;
    throw (this.failure = new TransactionError(
      'This statement ended the transaction, so the work before it may be stored. COMMIT and ROLLBACK do that, ' +
        'and on MySQL so does DDL. Run it outside the transaction.',
    ));
  }

  /** Gives the connection to a stream, and refuses other statements until `release` is called. */
  lendToStream(stream: Pick<Cursor, 'close'>): { readonly release: (error?: Error) => void } {
    const refusal = this.#refusal();
    if (refusal) throw refusal;
    this.#cursor = stream;
    return {
      release: (error) => {
        if (this.#cursor !== stream) return;
        this.#cursor = undefined;
        this.failure ??= error;
      },
    };
  }

  protected async openCursor(statement: () => Statement): Promise<Cursor> {
    while (this.#running) await this.#running.catch(ignore);
    const rows = this.connection.openCursor(statement());
    const read = (size: number): Promise<RawResult> =>
      this.#cancellation ? Promise.reject(this.#cancellation.reason) : this.#track(() => rows.read(size));
    const close = (): Promise<void> => this.#track(() => rows.close()).finally(() => loan.release());
    const cursor = closableOnce({ read, close }, 'The transaction ended while this stream was being read.');
    const loan = this.lendToStream(cursor);
    return cursor;
  }

  async savepoint(): Promise<void> {
    await this.#send(plainStatement(`savepoint perdure_${this.#savepoints + 1}`));
    this.#savepoints++;
  }

  async releaseSavepoint(): Promise<void> {
    await this.#send(plainStatement(`release savepoint perdure_${this.#savepoints}`));
    this.#savepoints--;
  }

  async rollbackToSavepoint(): Promise<void> {
    await this.#quiesce();
    const name = `perdure_${this.#savepoints--}`;
    if (this.#ended || this.#doomed) return;
    try {
      await this.#track(() => this.connection.send(plainStatement(`rollback to savepoint ${name}`)));
      await this.#track(() => this.connection.send(plainStatement(`release savepoint ${name}`)));
      this.failure = undefined;
    } catch {
      // The database has rolled back the whole transaction, as MySQL does after a deadlock.
      this.#doomed = true;
    }
  }

  async commit(): Promise<void> {
    if (this.#running ?? this.#cursor) await this.#quiesce();
    const refusal = this.#refusal() ?? this.#lostConnection();
    if (refusal) {
      await this.rollback();
      throw refusal;
    }
    this.#end();
    try {
      const { rolledBack } = await this.connection.send(COMMIT);
      if (rolledBack)
        throw new TransactionError('The database rolled the transaction back, as a statement in it had failed.');
    } catch (error) {
      // SQLite keeps a transaction open when its commit fails.
      if (this.connection.link.inTransaction()) await this.connection.rollBack();
      if (!(error instanceof ConnectionError)) throw error;
      throw new CommitUnknownError(
        'The connection was lost during COMMIT, so the work may or may not be stored. Check before you repeat it.',
        { cause: error },
      );
    } finally {
      const leaving = this.connections.release(this.connection);
      if (leaving) await leaving;
    }
  }

  /** Known before COMMIT is sent, a lost connection means that nothing was stored. */
  #lostConnection(): Error | undefined {
    if (!this.connection.isBroken) return undefined;
    return new ConnectionError('The connection to the database was lost before COMMIT, so nothing was stored.');
  }

  async rollback(): Promise<void> {
    if (this.#ended) return;
    this.#end();
    await this.#quiesce();
    const rollingBack = this.connection.rollBack();
    // The caller has set a limit, and the server rolls back just as well without the connection.
    if (this.#cancellation) await this.connection.cutUnlessSettled(rollingBack);
    await rollingBack;
    await this.connections.release(this.connection);
  }

  #end(): void {
    this.#ended = true;
    this.connections.forget(this);
  }

  /** Waits until nothing uses the connection, and no request to cancel could still reach a later statement. */
  async #quiesce(): Promise<void> {
    await this.#cancellation?.done;
    while (this.#running) await this.#running.catch(ignore);
    await this.#cursor?.close().catch(ignore);
  }

  cancel(reason: Error): Promise<void> {
    if (this.#ended) return Promise.resolve();
    if (!this.#cancellation) {
      this.failure = reason;
      this.#doomed = true;
      this.#cancellation = { reason, done: this.#stop(this.#running) };
    }
    return this.#cancellation.done;
  }

  async #stop(running: Promise<unknown> | undefined): Promise<void> {
    if (!running) return;
    const { connection } = this;
    const cancelling = connection.link.cancel().catch(() => connection.discard());
    const stopped = await connection.cutUnlessSettled(Promise.all([cancelling, running.catch(ignore)]));
    if (!stopped) connection.discard();
  }
}
