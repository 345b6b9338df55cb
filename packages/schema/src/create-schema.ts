import { TransactionError } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { databaseOf } from '@perdure/knex/internal';
import { runStatements, withoutForeignKeyChecks } from './ddl/run-statements.js';
import { createStatements, dropStatements } from './ddl/statements.js';
import { describeMappings } from './description/describe-mappings.js';
import { checkKeyLength } from './description/size-limits.js';

/**
 * Creates the tables, constraints, indexes, sequences, enum types and views of the mappings, in a database that has
 * none of them. If any cannot be created, none is.
 *
 * @example
 * ```ts
 * const orm = await createOrm({ url: 'sqlite::memory:', entities });
 * await createSchema(orm);
 * ```
 */
export async function createSchema(orm: Orm): Promise<void> {
  await refuseInTransaction(orm, 'createSchema');
  const { metamodel } = runtimeOf(orm);
  const database = databaseOf(orm);
  for (const table of metamodel.tables) checkKeyLength(table, database);
  const statements = createStatements(database, describeMappings(metamodel, database));
  const advice =
    'createSchema needs a database without the mapped tables, and SQL in the mappings that this database understands.';
  await database.withConnection((run) => runStatements(run, database.ddl, statements, advice));
}

/**
 * Drops whatever `createSchema` would create, **with all its rows**. What is absent is skipped; other tables, and
 * PostgreSQL's schemas, stay.
 *
 * @example
 * ```ts
 * await dropSchema(orm);
 * await createSchema(orm);
 * ```
 */
export async function dropSchema(orm: Orm): Promise<void> {
  await refuseInTransaction(orm, 'dropSchema');
  const { metamodel } = runtimeOf(orm);
  const database = databaseOf(orm);
  const { ddl } = database;
  const statements = dropStatements(database, describeMappings(metamodel, database));
  const advice = 'If something that is not mapped depends on it, drop that first.';
  await database.withConnection((run) =>
    withoutForeignKeyChecks(run, ddl, () => runStatements(run, ddl, statements, advice)),
  );
}

/** DDL runs on a connection of its own, where it could wait for ever on the locks of the transaction around it. */
async function refuseInTransaction(orm: Orm, caller: string): Promise<void> {
  if (await runtimeOf(orm).read(async (operations) => operations.inTransaction)) {
    throw new TransactionError(`${caller} cannot be part of a transaction. Call it before or after.`);
  }
}
