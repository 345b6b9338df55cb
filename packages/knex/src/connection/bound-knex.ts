import { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import { TransactionError } from '@perdure/core';
import { knex as makeKnex, type Knex } from 'knex';
import type { KnexClient, KnexQuery } from '../dialect/driver.js';
import { withoutValuesInErrors } from './connection.js';
import type { PoolExecutor } from './pool-executor.js';
import type { SqlTransaction } from './transaction.js';

const EVENTS = ['start', 'query', 'query-error', 'query-response'];
const SHARED_FIELDS = ['version', 'isMariaDB', 'driver', 'connectionSettings', 'valueForUndefined', 'logger'];
const ROLLS_BACK_TO_SAVEPOINT = /^\s*rollback\s+to\b/i;

/** Runs `work` with a Knex whose statements go to the transaction, or else to the pool, until `work` ends. */
export async function withBoundKnex<Result>(
  knex: Knex,
  pool: PoolExecutor,
  transaction: SqlTransaction | undefined,
  work: (knex: Knex) => Result | PromiseLike<Result>,
): Promise<Result> {
  const loan = new Loan(knex.client as KnexClient, pool, transaction);
  const client = loan.makeClient();
  // Knex takes a class, and calls it with `new`.
  const bound = makeKnex({
    client: function lend(): KnexClient {
      return client;
    } as unknown as typeof Knex.Client,
  });
  Object.assign(bound, { userParams: knex.userParams, isTransaction: transaction !== undefined });
  try {
    return await work(bound);
  } finally {
    await loan.end();
  }
}

class Loan {
  #ended = false;
  /** Outside a transaction, the connections that it has taken from the pool. */
  readonly #taken = new Set<object>();
  /** The statements of a transaction, in the order in which they were given. */
  #queue: Promise<unknown> = Promise.resolve();
  /** The last stream that took the transaction's connection. */
  #streaming: { readonly stream: Readable; readonly release: () => void } | undefined;

  constructor(
    private readonly client: KnexClient,
    private readonly pool: PoolExecutor,
    private readonly transaction: SqlTransaction | undefined,
  ) {}

  /** Built as Knex builds the client of a transaction, and so that those of its own transactions inherit from it. */
  makeClient(): KnexClient {
    const { client, transaction } = this;
    const base = Object.getPrototypeOf(client) as KnexClient;
    const [query, stream] = [this.#query.bind(this), this.#stream.bind(this)];
    const prototype = Object.assign(Object.create(base) as KnexClient, {
      prepBindings: client.prepBindings.bind(client),
      query(this: KnexClient, raw: object, given: KnexQuery | string): Promise<unknown> {
        const statement = typeof given === 'string' ? { sql: given } : given;
        return query(raw, statement, this.transacting, () => base.query.call(this, raw, statement));
      },
      stream(this: KnexClient, ...args: Parameters<KnexClient['stream']>): Promise<unknown> {
        return stream(args, () => base.stream.apply(this, args));
      },
    });
    Object.assign(prototype, { constructor: { prototype } });

    const bound = Object.assign(Object.create(prototype) as KnexClient, {
      ...Object.fromEntries(SHARED_FIELDS.map((name) => [name, Reflect.get(client, name)])),
      config: withoutValuesInErrors(client),
      transacting: transaction !== undefined,
      acquireConnection: this.#acquire,
      releaseConnection: this.#release,
    });
    Reflect.apply(EventEmitter, bound, []);
    for (const event of EVENTS) bound.on(event, (...args: unknown[]) => client.emit(event, ...args));
    return bound;
  }

  readonly #acquire = async (): Promise<object> => {
    this.#checkOpen();
    if (this.transaction) return this.transaction.connection.raw;
    const { raw } = await this.pool.connections.acquire();
    this.#taken.add(raw);
    return raw;
  };

  /** Knex releases the connection of a stream twice, and by the second time another caller may have it. */
  readonly #release = async (raw: object): Promise<void> => {
    if (this.#taken.delete(raw)) await this.pool.giveBack(this.pool.connections.connectionOf(raw));
  };

  async #query(
    raw: object,
    statement: KnexQuery,
    transacting: boolean | undefined,
    run: () => Promise<unknown>,
  ): Promise<unknown> {
    const { transaction } = this;
    const connection = this.pool.connections.connectionOf(raw);
    const observed = (): Promise<unknown> => connection.observe(statement, run);
    if (!transaction)
      return transacting || connection.link.inTransaction() ? observed() : connection.standAlone(observed);
    this.#checkOpen();
    this.#releaseDestroyedStream();
    const result = this.#queue.then(() =>
      transaction.runForeign(observed, ROLLS_BACK_TO_SAVEPOINT.test(statement.sql)),
    );
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async #stream(
    [raw, statement, stream]: Parameters<KnexClient['stream']>,
    run: () => Promise<unknown>,
  ): Promise<unknown> {
    const connection = this.pool.connections.connectionOf(raw);
    let loan: ReturnType<SqlTransaction['lendToStream']> | undefined;
    try {
      await this.#queue;
      this.#checkOpen();
      this.#releaseDestroyedStream();
      loan = this.transaction?.lendToStream({ close: async () => void stream.destroy() });
      this.#streaming = loan && { stream, release: loan.release };
    } catch (error) {
      // Knex passes only a driver's errors on to the stream.
      stream.destroy(error as Error);
      throw error;
    }
    // Breaking out of a loop over the stream aborts it, which is no failure.
    stream.once('error', (error) =>
      loan?.release(error.name === 'AbortError' ? undefined : connection.translate(error, statement)),
    );
    stream.once('close', () => loan?.release());
    const result = await connection.observe(statement, run);
    loan?.release();
    return result;
  }

  /** A stream tells that it has closed only on a later tick. */
  #releaseDestroyedStream(): void {
    const { stream, release } = this.#streaming ?? {};
    if (stream?.destroyed && (!stream.errored || stream.errored.name === 'AbortError')) release?.();
  }

  #checkOpen(): void {
    if (!this.#ended) return;
    throw new TransactionError(
      'This Knex instance was lent by withKnex, whose callback has ended. Await its queries there.',
    );
  }

  async end(): Promise<void> {
    this.#ended = true;
    this.#streaming?.stream.destroy();
    this.#releaseDestroyedStream();
    await this.#queue;
  }
}
