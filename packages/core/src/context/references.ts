import type { EntityType, Property, Relation, ToOneProperty } from '../metamodel/entity-type.js';
import { hashKey, type KeyHash } from '../metamodel/keys.js';
import { InvalidValue, type Key, type StoredValue } from '../metamodel/value-type.js';
import { memoize } from '../support/memoize.js';
import { recordAs, recordOf, stampRecord, UNLOADED, type EntityRecord } from './entity-record.js';
import type { PersistenceContext } from './persistence-context.js';
import { factoryOf, toValue, type Fields } from './property-access.js';
import { setUnloaded } from './unloaded.js';

const referencePlanOf = memoize((type: EntityType) => {
  // The class of a polymorphic target cannot be told from a key, so such a relation stays unloaded even in a key.
  const known = type.key.properties.filter(
    (property) => property.kind === 'scalar' || property.target.family.length === 1,
  );
  const columns = type.key.parts.map((part) => part.column);
  return {
    create: factoryOf(type),
    known: known.map((property) => ({
      property,
      indexes: (property.kind === 'scalar' ? [property.column!] : property.join.foreignKey.columns).map((column) =>
        columns.indexOf(column),
      ),
    })),
    unloaded: [...type.properties.values()].filter((property) => !(known as Property[]).includes(property)),
    snapshot: type.slots.map((): unknown => UNLOADED),
  };
});

/** The context's record for a row. If it has none, that is a new reference: an instance that knows only its id. */
export function referenceTo(context: PersistenceContext, type: EntityType, key: Key, origin?: Relation): EntityRecord {
  const existing = context.identityMap.get(type, key);
  if (existing) return existing;

  const plan = referencePlanOf(type);
  const instance = plan.create();
  const record = stampRecord(instance, type, key, plan.snapshot.slice());
  record.context = context;
  record.stored = true;
  record.loaded = false;
  record.origin = origin?.shadow ? undefined : origin;
  record.epoch = context.epoch;
  context.identityMap.put(record, key);
  context.collector?.push(instance);

  for (const { property, indexes } of plan.known) {
    if (property.kind === 'scalar') {
      instance[property.name] = toValue(property, (record.snapshot[property.slot] = key[indexes[0]!]!));
    } else {
      const related = referenceTo(
        context,
        property.target,
        indexes.map((index) => key[index]!),
        property,
      );
      instance[property.name] = record.snapshot[property.slot] = related.instance;
    }
  }
  for (const property of plan.unloaded) setUnloaded(instance, property);
  return record;
}

/** The key that an instance's id fields give now. Undefined while one is unset or does not fit. */
export function keyFromFields(type: EntityType, instance: object): Key | undefined {
  let key: StoredValue[] | undefined;
  for (const { property, index } of type.key.parts) {
    const value = (instance as Fields)[property.name];
    if (value === undefined || value === null) return undefined;
    const part =
      property.kind === 'scalar'
        ? storedOrUndefined(() => property.type.toStored(value))
        : relatedKey(property, value)?.[index];
    if (part === undefined) return undefined;
    key = key ? [...key, part] : [part];
  }
  return key;
}

function relatedKey(relation: ToOneProperty, related: unknown): Key | undefined {
  return typeof related === 'object' && related !== null ? keyOf(relation.target, related) : undefined;
}

function storedOrUndefined(convert: () => StoredValue): StoredValue | undefined {
  try {
    return convert();
  } catch (error) {
    if (error instanceof InvalidValue) return undefined;
    throw error;
  }
}

/** The key of the row that an instance of the type, or of one below it, stands for. */
export function keyOf(type: EntityType, instance: object): Key | undefined {
  const record = recordOf(instance);
  return record?.stored && record.type.root === type.root && record.key ? record.key : keyFromFields(type, instance);
}

/** Equal for two instances of a hierarchy exactly if they stand for one row. */
export function rowIdentity(type: EntityType, instance: object): KeyHash | object {
  const key = keyOf(type, instance);
  return key ? hashKey(key) : instance;
}

export function isSameRow(type: EntityType, left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (left === null || left === undefined || right === null || right === undefined)
    return (left ?? null) === (right ?? null);
  return typeof left === 'object' && typeof right === 'object' && rowIdentity(type, left) === rowIdentity(type, right);
}

/** The context's own record for an instance, which may be a detached copy. It makes no reference. */
export function knownRecord(context: PersistenceContext, type: EntityType, instance: object): EntityRecord | undefined {
  const record = recordOf(instance);
  if (record?.context === context) return record;
  const key = keyOf(type, instance);
  return key && context.identityMap.get(type, key);
}

/** As `knownRecord`, but for a row that the context does not hold it makes a reference. Undefined without a key. */
export function recordFor(context: PersistenceContext, relation: Relation, instance: object): EntityRecord | undefined {
  const record = recordOf(instance);
  if (record?.context === context) return record;
  const type = context.metamodel.typeOfInstance(instance) ?? relation.target;
  if (recordAs(instance, type)?.stored === false && type.key.generator) return undefined;
  const key = keyOf(type, instance);
  return key && referenceTo(context, type, key, relation);
}
