import { ConfigurationError } from '@perdure/core';
import { runtimeOf, type NativeResult, type SqlSyntax, type StoreFeatures } from '@perdure/core/internal';
import { bindNative, decodeNative } from '../compiler/native.js';
import { KnexStore } from '../connection/knex-store.js';
import type { Ddl } from '../dialect/ddl.js';
import type { KnexQuery } from '../dialect/driver.js';

/** Sends one statement as it is. */
export type RunSql = (sql: string) => Promise<NativeResult>;

/** The connection behind a `RunSql`, for Knex's own client to use. */
export interface HeldConnection {
  /** The driver's. */
  readonly raw: object;
  /** Reports the statement that `send` sends, and makes its error portable. */
  observe<Result>(statement: KnexQuery, send: () => Promise<Result>): Promise<Result>;
}

/** An ORM's database, for code that changes its schema. */
export interface Database {
  readonly ddl: Ddl;
  readonly syntax: SqlSyntax;
  readonly features: StoreFeatures;
  /** Holds one connection, outside any transaction. One that `work` begins and leaves open is rolled back. */
  readonly withConnection: <Result>(
    work: (run: RunSql, connection: HeldConnection) => Promise<Result>,
  ) => Promise<Result>;
}

export function databaseOf(orm: object): Database {
  const { store, metamodel } = runtimeOf(orm);
  if (!(store instanceof KnexStore)) throw new ConfigurationError('This ORM was not made by createOrm.');
  const { dialect, pool } = store;
  return {
    ddl: dialect.ddl,
    syntax: dialect.syntax,
    features: dialect.features,
    withConnection: (work) =>
      pool.withConnection((connection) =>
        work(async (sql) => {
          const statement = { text: [sql], values: [] };
          return decodeNative(await connection.send(bindNative(statement, dialect)), statement, dialect, metamodel);
        }, connection),
      ),
  };
}
