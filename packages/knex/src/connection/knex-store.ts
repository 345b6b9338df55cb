import {
  Tracing,
  type BeginOptions,
  type Metamodel,
  type DataSource,
  type SqlSyntax,
  type Store,
  type StoreFeatures,
} from '@perdure/core/internal';
import type { Knex } from 'knex';
import { BatchWriter } from '../batches/batch-writer.js';
import { QueryCompiler } from '../compiler/query-compiler.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Backend, KnexClient, Server } from '../dialect/driver.js';
import { ErrorTranslator } from '../errors/error-translator.js';
import { ConnectionPool } from './connection-pool.js';
import { routeThrough } from './connection.js';
import type { SqlTools } from './executor.js';
import { PoolExecutor } from './pool-executor.js';
import { QueryListeners } from './query-listeners.js';
import { ReplicaReader } from './replica-reader.js';
import { Replica } from './replica.js';
import type { SqlTransaction } from './transaction.js';

export interface StoreSetup {
  readonly knex: Knex;
  /** Perdure made the Knex instance, and so destroys it. */
  readonly owned: boolean;
  readonly backend: Backend;
  readonly server: Server;
  readonly replicas: readonly ReplicaAddress[];
  readonly metamodel: Metamodel;
  readonly revealValues: boolean;
  readonly warn: (message: string) => void;
}

/** A replica before anything is known of it. It is taken to be what the primary is, but may be behind a pooler of its own. */
export interface ReplicaAddress {
  readonly knex: Knex;
  readonly inspect: () => Promise<Server>;
}

export class KnexStore implements Store {
  readonly knex: Knex;
  readonly dialect: Dialect;
  readonly features: StoreFeatures;
  readonly syntax: SqlSyntax;
  readonly pool: PoolExecutor;
  readonly replica: (() => DataSource) | undefined;
  readonly listeners: QueryListeners;
  readonly tracing = new Tracing();
  readonly tools: SqlTools;
  /** The open transactions that the calling code is inside, on any server. */
  heldByCaller: () => readonly object[] = () => [];
  readonly #owned: boolean;
  readonly #replicas: readonly Replica[];
  #closing: Promise<void> | undefined;

  constructor({ knex, owned, backend, server, replicas, metamodel, revealValues, warn }: StoreSetup) {
    const { dialect } = server;
    this.knex = knex;
    this.#owned = owned;
    this.dialect = dialect;
    this.features = dialect.features;
    this.syntax = dialect.syntax;
    this.listeners = new QueryListeners(warn);

    const services = {
      listeners: this.listeners,
      tracing: this.tracing,
      errors: new ErrorTranslator(backend, metamodel, revealValues),
      warn,
    };
    const tools = {
      dialect,
      metamodel,
      compiler: new QueryCompiler(dialect),
      batches: new BatchWriter(dialect, metamodel),
    };
    this.tools = tools;
    const poolOf = (client: KnexClient, target: Server): PoolExecutor => {
      const connections = new ConnectionPool(client, target, { ...services, route: routeThrough(client) }, owned);
      connections.heldByCaller =
        replicas.length === 0
          ? () => this.heldByCaller()
          : () => this.heldByCaller().filter((held) => (held as SqlTransaction).connections === connections);
      return new PoolExecutor(tools, connections);
    };
    this.pool = poolOf(knex.client as KnexClient, server);
    this.#replicas = replicas.map(
      (replica, index) =>
        new Replica({
          label: `replicas[${index}]`,
          knex: replica.knex,
          open: async () => poolOf(replica.knex.client as KnexClient, await replica.inspect()),
          warn,
        }),
    );
    let turn = 0;
    this.replica =
      replicas.length === 0
        ? undefined
        : () => new ReplicaReader(tools, this.pool, this.#replicas, turn++ % replicas.length);
  }

  async startReplicas(): Promise<void> {
    await Promise.all(this.#replicas.map((replica) => replica.start()));
  }

  begin(options: BeginOptions): Promise<SqlTransaction> {
    return this.pool.begin(options);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    await Promise.all([this.pool.connections.close(), ...this.#replicas.map((replica) => replica.close())]);
    if (this.#owned) await this.knex.destroy();
  }
}
