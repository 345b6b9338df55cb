import { DatabaseError } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { findQualified, type Catalog } from './catalog/catalog.js';
import { runStatements, withoutForeignKeyChecks } from './ddl/run-statements.js';
import { createStatements, dropStatements } from './ddl/statements.js';
import { describeMappings } from './description/describe-mappings.js';
import { constraintsOf, type QualifiedName } from './description/description.js';
import { checkKeyLength } from './description/size-limits.js';
import { quotedTable } from './diff/findings.js';
import { withEngine } from './engines/connect.js';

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
  await withEngine(orm, 'createSchema', (engine, run) => {
    const { metamodel } = runtimeOf(orm);
    for (const table of metamodel.tables) checkKeyLength(table, engine);
    const statements = createStatements(engine, describeMappings(metamodel, engine));
    const advice =
      'createSchema needs a database without the mapped tables, and SQL in the mappings that this database understands.';
    return runStatements(run, engine.ddl, statements, advice);
  });
}

/**
 * Drops whatever `createSchema` would create, **with all its rows**. What is absent is skipped; other tables, and
 * PostgreSQL's schemas, stay. If another table refers to a mapped one, nothing is dropped.
 *
 * @example
 * ```ts
 * await dropSchema(orm);
 * await createSchema(orm);
 * ```
 */
export async function dropSchema(orm: Orm): Promise<void> {
  await withEngine(orm, 'dropSchema', async (engine, run) => {
    const schema = describeMappings(runtimeOf(orm).metamodel, engine);
    refuseIfReferredTo(schema.tables, await engine.readCatalog(run), await engine.ignoresCaseOfTables(run));
    const statements = dropStatements(engine, schema);
    const advice = 'If something that is not mapped depends on it, drop that first.';
    await withoutForeignKeyChecks(run, engine.ddl, () => runStatements(run, engine.ddl, statements, advice));
  });
}

/** With the checking of foreign keys turned off, the database would not object. */
function refuseIfReferredTo(mapped: readonly QualifiedName[], { tables }: Catalog, ignoreCase: boolean): void {
  const doomed = mapped.flatMap((name) => findQualified(tables, name, ignoreCase) ?? []);
  for (const table of tables) {
    if (doomed.includes(table)) continue;
    for (const { target } of constraintsOf(table, 'foreign key')) {
      if (!doomed.some(({ schema, name }) => schema === target.schema && name === target.name)) continue;
      throw new DatabaseError(
        `Could not drop the table ${quotedTable(target)}: ${quotedTable(table)}, which is not mapped, refers to it. ` +
          'Map that table too, or drop that first.',
      );
    }
  }
}
