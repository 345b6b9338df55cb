import { ConfigurationError } from '@perdure/core';
import { runtimeOf, type NativeResult, type SqlSyntax, type StoreFeatures } from '@perdure/core/internal';
import { bindNative, decodeNative } from '../compiler/native.js';
import { KnexStore } from '../connection/knex-store.js';
import type { Ddl } from '../dialect/ddl.js';

/** Sends one statement as it is. */
export type RunSql = (sql: string) => Promise<NativeResult>;

/** An ORM's database, for code that changes its schema. */
export interface Database {
  readonly ddl: Ddl;
  readonly syntax: SqlSyntax;
  readonly features: StoreFeatures;
  /** Holds one connection, outside any transaction. One that `work` begins and leaves open is rolled back. */
  readonly withConnection: <Result>(work: (run: RunSql) => Promise<Result>) => Promise<Result>;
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
      pool.withConnection(({ send }) =>
        work(async (sql) => {
          const statement = { text: [sql], values: [] };
          return decodeNative(await send(bindNative(statement, dialect)), statement, dialect, metamodel);
        }),
      ),
  };
}
