import { ConnectionError, TransactionError } from '@perdure/core';
import type { BeginOptions } from '@perdure/core/internal';
import type { KnexClient, Server } from '../dialect/driver.js';
import { connectionFailure } from '../errors/error-translator.js';
import { Connection, type ConnectionServices } from './connection.js';
import { ParkedConnections } from './parked-connections.js';

/** Hands out the connections of Knex's pool, and refuses a wait that could never end. */
export class ConnectionPool {
  /** The open transactions that the calling code is inside. */
  heldByCaller: () => readonly object[] = () => [];
  readonly #connections = new WeakMap<object, Connection>();
  /** For each transaction whose own code waits for a connection, how many times it does. */
  readonly #waiting = new Map<object, number>();
  /** For each stream that holds a connection outside a transaction, what ends it. */
  readonly streams = new Set<() => Promise<void>>();
  readonly #size: number;
  readonly #parked = new ParkedConnections<Connection>((connection) => this.#giveToPool(connection));
  readonly #unguard: () => void;
  #closed = false;

  constructor(
    private readonly client: KnexClient,
    private readonly server: Server,
    private readonly services: ConnectionServices,
    /** Perdure made the pool. A user's own may have checks and a longest life, which a parked connection would miss. */
    private readonly owned: boolean,
  ) {
    this.#size = client.pool?.max ?? Infinity;
    // The guard sits on the client, so that queries on `orm.knex` pass it too.
    const earlier = Object.getOwnPropertyDescriptor(client, 'acquireConnection');
    const acquire = client.acquireConnection.bind(client);
    const guarded = (): Promise<object> => (this.#closed ? acquire() : this.#guard(acquire));
    client.acquireConnection = guarded;
    this.#unguard = () => {
      if (client.acquireConnection !== guarded) return;
      if (earlier) Object.defineProperty(client, 'acquireConnection', earlier);
      else Reflect.deleteProperty(client, 'acquireConnection');
    };
  }

  #guard(acquire: () => Promise<object>): Promise<object> {
    this.#parked.giveAllBack();
    if (this.#size === 1 && this.streams.size > 0) {
      const reason = 'A stream is reading from the only connection. Read it to its end, or break out of it, first.';
      return Promise.reject(new TransactionError(reason));
    }
    const held = this.heldByCaller();
    return held.length === 0 ? acquire() : this.#acquireWhileHolding(held, acquire);
  }

  async #acquireWhileHolding(held: readonly object[], acquire: () => Promise<object>): Promise<object> {
    const waiting = this.#waiting;
    if (new Set([...waiting.keys(), ...held]).size >= this.#size) throw this.#deadlock();
    for (const transaction of held) waiting.set(transaction, (waiting.get(transaction) ?? 0) + 1);
    try {
      return await acquire();
    } finally {
      for (const transaction of held) {
        const count = waiting.get(transaction) ?? 0;
        if (count > 1) waiting.set(transaction, count - 1);
        else waiting.delete(transaction);
      }
    }
  }

  #deadlock(): TransactionError {
    return new TransactionError(
      this.#size === 1
        ? 'This needs a second connection while its own transaction holds the only one, so it would wait for ever. ' +
            'Run it in the transaction (orm.withKnex, or propagation "required" or "nested"), or after it.'
        : `All ${this.#size} connections are held by transactions that are waiting for another, so this would wait for ever. ` +
            'Raise "pool.max", or run fewer transactions at once that need a second connection.',
    );
  }

  /** A transaction that has ended holds nothing, even if code that it started still waits. */
  forget(transaction: object): void {
    this.#waiting.delete(transaction);
  }

  /** A connection that was given back in this tick, and so is known to be fit. */
  takeParked(): Connection | undefined {
    return this.#parked.take();
  }

  async acquire(deadline?: BeginOptions['deadline']): Promise<Connection> {
    for (;;) {
      const connection = await this.#take();
      try {
        if (connection.link.inTransaction()) await this.#endAbandonedTransaction(connection);
        const entering = connection.link.enter?.();
        if (entering) await connection.within(deadline, entering);
        return connection;
      } catch (thrown) {
        const [error, { reused }] = [connection.translate(thrown, { sql: '' }), connection];
        connection.discard();
        await this.release(connection);
        if (!reused) throw error;
      }
    }
  }

  /** Knex leaves one open on SQLite when a commit fails. Beginning another inside it would fail, or commit it. */
  async #endAbandonedTransaction(connection: Connection): Promise<void> {
    await connection.rollBack();
    this.services.warn('A query on the Knex instance left a transaction open, which was rolled back.');
  }

  async #take(): Promise<Connection> {
    if (this.#closed) throw new ConnectionError('This ORM is closed. Make another with createOrm.');
    try {
      return this.connectionOf(await this.client.acquireConnection());
    } catch (error) {
      throw connectionFailure(error);
    }
  }

  connectionOf(raw: object): Connection {
    let connection = this.#connections.get(raw);
    if (!connection)
      this.#connections.set(raw, (connection = new Connection(raw, this.server.link(raw), this.services)));
    return connection;
  }

  /** Never fails. It gives a promise only where there is something to wait for. */
  release(connection: Connection): Promise<void> | undefined {
    connection.reused = true;
    try {
      // The pool would close a broken one only later, and until then its transaction would keep its locks.
      if (connection.isBroken) connection.link.abort();
      const leaving = connection.isBroken ? undefined : connection.link.leave?.();
      if (leaving) return leaving.catch(() => connection.discard()).then(() => this.#giveToPool(connection));
    } catch {
      connection.discard();
    }
    if (this.#mayPark(connection)) this.#parked.park(connection);
    else this.#giveToPool(connection);
    return undefined;
  }

  /** Whoever waits in the pool comes first. */
  #mayPark({ isBroken, link }: Connection): boolean {
    if (!this.owned || this.#closed || isBroken || link.inTransaction()) return false;
    return this.client.pool?.numPendingAcquires() === 0;
  }

  #giveToPool(connection: Connection): void {
    // Knex drops a user's pool at once when it is destroyed.
    if (this.client.pool) void this.client.releaseConnection(connection.raw);
  }

  /** Ends the streams that were left unfinished, as the pool would wait for them. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#unguard();
    this.#parked.giveAllBack();
    await Promise.allSettled([...this.streams].map((end) => end()));
  }
}
