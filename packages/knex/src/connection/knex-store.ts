import type { BeginOptions, Metamodel, SqlSyntax, Store, StoreFeatures } from '@perdure/core/internal';
import type { Knex } from 'knex';
import { BatchWriter } from '../batches/batch-writer.js';
import { QueryCompiler } from '../compiler/query-compiler.js';
import type { Dialect } from '../dialect/dialect.js';
import type { Backend, KnexClient, Server } from '../dialect/driver.js';
import { ErrorTranslator } from '../errors/error-translator.js';
import { ConnectionPool } from './connection-pool.js';
import { routeThrough } from './connection.js';
import { PoolExecutor } from './pool-executor.js';
import { QueryListeners } from './query-listeners.js';
import type { SqlTransaction } from './transaction.js';

export interface StoreSetup {
  readonly knex: Knex;
  /** Perdure made the Knex instance, and so destroys it. */
  readonly owned: boolean;
  readonly backend: Backend;
  readonly server: Server;
  readonly metamodel: Metamodel;
  readonly revealValues: boolean;
  readonly warn: (message: string) => void;
}

export class KnexStore implements Store {
  readonly knex: Knex;
  readonly dialect: Dialect;
  readonly features: StoreFeatures;
  readonly syntax: SqlSyntax;
  readonly pool: PoolExecutor;
  readonly listeners: QueryListeners;
  readonly #owned: boolean;
  #closing: Promise<void> | undefined;

  constructor({ knex, owned, backend, server, metamodel, revealValues, warn }: StoreSetup) {
    const { dialect } = server;
    const client = knex.client as KnexClient;
    this.knex = knex;
    this.#owned = owned;
    this.dialect = dialect;
    this.features = dialect.features;
    this.syntax = dialect.syntax;
    this.listeners = new QueryListeners(warn);

    const errors = new ErrorTranslator(backend, metamodel, revealValues);
    const connections = new ConnectionPool(client, server, {
      route: routeThrough(client),
      listeners: this.listeners,
      errors,
      warn,
    });
    const tools = {
      dialect,
      metamodel,
      compiler: new QueryCompiler(dialect),
      batches: new BatchWriter(dialect, metamodel),
    };
    this.pool = new PoolExecutor(tools, connections);
  }

  begin(options: BeginOptions): Promise<SqlTransaction> {
    return this.pool.begin(options);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    await this.pool.connections.close();
    if (this.#owned) await this.knex.destroy();
  }
}
