import { InvalidQueryError } from '../errors/index.js';
import { suggestName } from '../support/nearest-name.js';
import type { EntityType, ScalarProperty, ToOneProperty } from './entity-type.js';
import { InvalidValue, type Key, type StoredValue } from './value-type.js';

/** A primitive that is equal for equal keys, to look them up in a Map. */
export type KeyHash = string | number | bigint | boolean | null;

export function hashKey(key: Key): KeyHash {
  return key.length === 1 ? hashValue(key[0]!) : JSON.stringify(key.map((part) => String(hashValue(part))));
}

/** Equal for the same row, and different for rows of different hierarchies. */
export function rowName(type: EntityType, key: Key): string {
  return `${type.root.id}:${String(hashKey(key))}`;
}

export function hashValue(value: StoredValue): KeyHash {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value))
    return JSON.stringify(value.map((item: StoredValue) => [item === null, String(hashValue(item))]));
  return Buffer.from(value as Uint8Array).toString('hex');
}

/** An order that every process agrees on. It need not be the database's. */
export function compareKeys(left: Key, right: Key): number {
  for (let index = 0; index < left.length; index++) {
    const a = hashValue(left[index]!)!;
    const b = hashValue(right[index]!)!;
    if (a !== b) return a < b ? -1 : 1;
  }
  return 0;
}

/**
 * The key for an id as a user gives it: the value, or for several id fields an object of them. A relation among
 * them takes the related entity or its id. Anything else is an `InvalidQueryError`.
 */
export function keyFromId(type: EntityType, id: unknown): Key {
  const { properties, parts } = type.key;
  if (properties.length === 1) return partsOf(type, properties[0]!, id);

  const names = properties.map((property) => property.name);
  if (typeof id !== 'object' || id === null) {
    throw new InvalidQueryError(`The id of ${type.name} is an object with ${names.join(' and ')}.`, {
      entity: type.name,
    });
  }
  const unknown = id instanceof type.root.class ? undefined : Object.keys(id).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new InvalidQueryError(`The id of ${type.name} has no "${unknown}". ${suggestName(unknown, names)}`, {
      entity: type.name,
    });
  }
  const fields = id as Record<string, unknown>;
  return parts.map(({ property, index }) => partsOf(type, property, fields[property.name])[index]!);
}

/** The key of an entity that a user refers to: by an instance, by an object that has its id fields, or by its id. */
export function keyFromReference(type: EntityType, reference: unknown): Key {
  const { properties, parts } = type.key;
  const hasIdFields =
    typeof reference === 'object' &&
    reference !== null &&
    (reference instanceof type.root.class ||
      (isPlainObject(reference) && properties.every(({ name }) => name in reference)));
  if (!hasIdFields) return keyFromId(type, reference);
  const fields = reference as Record<string, unknown>;
  return parts.map(({ property, index }) => partsOf(type, property, fields[property.name])[index]!);
}

/** True for an object literal or parsed JSON, from any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function partsOf(type: EntityType, property: ScalarProperty | ToOneProperty, value: unknown): Key {
  const details = { entity: type.name, property: property.name };
  if (value === undefined || value === null) {
    throw new InvalidQueryError(
      `${type.name}.${property.name} is ${String(value)}, which identifies no row. Give an id, or flush a new entity first.`,
      details,
    );
  }
  if (property.kind === 'to-one') return keyFromReference(property.target, value);
  try {
    return [property.type.toOperand(value)];
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    throw new InvalidQueryError(`This is no id for ${type.name}.${property.name}: ${error.message}.`, details);
  }
}
