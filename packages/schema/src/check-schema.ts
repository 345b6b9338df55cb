import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { compareSchema } from './diff/compare-schema.js';
import { withEngine } from './engines/connect.js';
import { SchemaMismatchError, type SchemaDifference } from './errors.js';

/**
 * Lists every way in which the database differs from the mappings. It changes nothing.
 *
 * @example
 * ```ts
 * for (const { message } of await diffSchema(orm)) console.warn(message);
 * ```
 */
export async function diffSchema(orm: Orm): Promise<SchemaDifference[]> {
  return withEngine(orm, 'A check of the schema', async (engine, run) => {
    const { findings } = await compareSchema(engine, run, runtimeOf(orm).metamodel);
    return findings.differences;
  });
}

/**
 * Throws a `SchemaMismatchError` that lists every difference between the database and the mappings, if there is any.
 *
 * @example
 * ```ts
 * const orm = await createOrm({ url, entities, check: checkSchema });
 * ```
 */
export async function checkSchema(orm: Orm): Promise<void> {
  const differences = await diffSchema(orm);
  if (differences.length > 0) throw new SchemaMismatchError(differences);
}
