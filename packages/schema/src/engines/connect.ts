import { TransactionError } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { databaseOf, type HeldConnection } from '@perdure/knex/internal';
import type { Dialect } from '../dialect.js';
import type { RunSql } from '../sql/rows.js';
import type { Engine } from './engine.js';
import { mysqlEngine } from './mysql/engine.js';
import { postgresEngine } from './postgres/engine.js';
import { sqliteEngine } from './sqlite/engine.js';

/** By the name of Knex's client. `createOrm` accepts no other. */
const ENGINES: Readonly<Record<string, (dialect: Dialect) => Engine>> = {
  pg: postgresEngine,
  mysql2: mysqlEngine,
  'better-sqlite3': sqliteEngine,
};

/** DDL runs on a connection of its own, where it could wait for ever on the locks of the transaction around it. */
async function engineOf(orm: Orm, caller: string): Promise<Engine> {
  if (await runtimeOf(orm).read(async (operations) => operations.inTransaction)) {
    throw new TransactionError(`${caller} cannot be part of a transaction. Call it before or after.`);
  }
  const { ddl, syntax, features } = databaseOf(orm);
  const { driverName } = orm.knex.client as { driverName: string };
  return ENGINES[driverName]!({ ddl, syntax, features });
}

/** Holds one connection, outside any transaction. */
export async function withEngine<Result>(
  orm: Orm,
  caller: string,
  work: (engine: Engine, run: RunSql, connection: HeldConnection) => Promise<Result>,
): Promise<Result> {
  const engine = await engineOf(orm, caller);
  return databaseOf(orm).withConnection((run, connection) => work(engine, run, connection));
}
