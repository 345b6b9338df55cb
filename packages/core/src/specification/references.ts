import { InvalidQueryError } from '../errors/index.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { isPlainObject, keyFromReference } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import type { OrmRuntime } from '../session/runtime-port.js';
import { refuse, type Subject } from './target.js';

/** A query refers to an instance that has no id. A flush may yet give it one. */
class MissingIdError extends InvalidQueryError {}

/** The key of the entity that a query refers to, by an instance or an id. */
export function referencedKey(subject: Subject, type: EntityType, reference: unknown): Key {
  if (reference instanceof type.root.class) {
    try {
      return keyFromReference(type, reference);
    } catch (error) {
      throw error instanceof InvalidQueryError ? new MissingIdError(error.message, error) : error;
    }
  }
  if (isPlainObject(reference)) {
    // `{ author: { id: 1, active: true } }` looks like a nested filter, and all but the id would be ignored.
    const ids = type.key.properties.map(({ name }) => name);
    // Without the id fields, it may be the id itself, of a custom type.
    const hasIds = ids.every((name) => name in reference);
    const extra = Object.keys(reference).find((name) => (hasIds || type.properties.has(name)) && !ids.includes(name));
    if (extra !== undefined) {
      throw refuse({ subject }, `takes a ${type.name} or its id. To filter by its "${extra}", use a function.`);
    }
  }
  return keyFromReference(type, reference);
}

/**
 * Runs a query. If it refers to an instance that is saved in this transaction and has no id yet, flushes and runs it
 * again. `run` must lower the query before it does anything else.
 */
export async function withReferencedIds<Result>(
  runtime: Pick<OrmRuntime, 'read'>,
  run: () => Promise<Result>,
): Promise<Result> {
  try {
    return await run();
  } catch (error) {
    if (!(error instanceof MissingIdError)) throw error;
    await runtime.read((operations) => (operations.inTransaction ? operations.flush() : Promise.reject(error)));
    return run();
  }
}
