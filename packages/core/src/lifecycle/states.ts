import { EntityStateError, MappingError } from '../errors/index.js';
import { describe, pathOf } from '../context/describe.js';
import { recordAs } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Fields } from '../context/property-access.js';
import { keyFromFields, keyOf } from '../context/references.js';
import type { EntityClass, EntityType, Relation } from '../metamodel/entity-type.js';
import { isPlainObject } from '../metamodel/keys.js';

/** Where an instance stands with a persistence context. */
export type EntityState = 'new' | 'managed' | 'detached' | 'removed';

/** `undecided` has an assigned id and no version, so only the database knows whether it has a row. */
export type Standing = EntityState | 'undecided';

export function typeOfEntity(context: PersistenceContext, instance: unknown): EntityType {
  const type = context.metamodel.typeOfInstance(instance);
  if (type) return type;
  if (typeof instance !== 'object' || instance === null || isPlainObject(instance)) {
    const given = isPlainObject(instance) ? 'a plain object' : instance === null ? 'null' : typeof instance;
    throw new MappingError(
      `Expected an instance of a mapped class, but got ${given}. For plain data, use em.merge(Class, data).`,
    );
  }
  if (instance instanceof Promise)
    throw new MappingError('Expected an instance of a mapped class, but got a promise. Await it.');
  // This throws the metamodel's own explanation for a class that it does not know.
  const { name } = context.metamodel.typeOf(instance.constructor as EntityClass);
  throw new MappingError(`This object does not have the prototype of ${name}. Create it with "new".`, { entity: name });
}

export function standingOf(context: PersistenceContext, type: EntityType, instance: object): Standing {
  const record = recordAs(instance, type);
  if (record?.context === context && context.open) {
    if (!record.removal) return 'managed';
    return record.stored || record.removal.done ? 'removed' : 'new';
  }
  if (record?.stored || record?.removal?.done) return 'detached';
  if (record?.context?.open) return 'new';
  // One that lost its insert to a rollback is new, whatever a flag on it says by now.
  if (type.isNew) return record || type.isNew(instance) ? 'new' : 'detached';

  const fields = instance as Fields;
  if (type.key.generator) return isUnset(fields[type.key.properties[0]!.name]) ? 'new' : 'detached';
  if (type.version) return isUnset(fields[type.version.name]) ? 'new' : 'detached';
  return keyFromFields(type, instance) ? 'undecided' : 'new';
}

export function stateOf(context: PersistenceContext, instance: object): EntityState {
  const standing = standingOf(context, typeOfEntity(context, instance), instance);
  return standing === 'undecided' ? 'new' : standing;
}

export function isUnset(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

/** An instance that an operation has come to, and the relation that led there. */
export interface Reached {
  readonly instance: object;
  readonly type: EntityType;
  readonly via: Relation | undefined;
}

/** The error for an operation that the instance's state does not allow. */
export function wrongState(
  context: PersistenceContext,
  operation: string,
  reached: Reached,
  advice: string,
): EntityStateError {
  const { instance, type, via } = reached;
  const state = stateOf(context, instance);
  const owner = recordAs(instance, type)?.context;
  const standing = owner?.open && owner !== context ? 'managed by another open context' : state;
  const subject = state === 'new' ? `this ${type.name}` : describe(context, { type, key: keyOf(type, instance) });
  const route = via ? `, reached through ${pathOf(via)}` : '';
  return new EntityStateError(`Cannot ${operation} ${subject}${route}: it is ${standing}. ${advice}`, {
    entity: type.name,
  });
}
