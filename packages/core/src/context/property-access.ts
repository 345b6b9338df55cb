import { ValidationError } from '../errors/index.js';
import type {
  ElementsProperty,
  EmbeddedProperty,
  EntityClass,
  Relation,
  ScalarProperty,
  SlotProperty,
} from '../metamodel/entity-type.js';
import type { StoredValue } from '../metamodel/value-type.js';
import { NONE } from '../support/collections.js';
import { memoize } from '../support/memoize.js';
import { readStored } from '../values/read-stored.js';
import type { EntityRecord } from './entity-record.js';

export type Fields = Record<string, unknown>;

/** A constructor that does nothing, whose instances belong to the class. V8 lays them out better than `Object.create` does. */
const blankConstructorOf = memoize<EntityClass, new () => Fields>((entityClass) => {
  function Blank(): void {}
  Blank.prototype = entityClass.prototype as object;
  return Blank as unknown as new () => Fields;
});

/** Makes instances of a mapped class without running its constructor, unless the mapping gives `create`. */
export function factoryOf(mapped: {
  readonly class: EntityClass;
  readonly create: (() => object) | undefined;
}): () => Fields {
  if (mapped.create) return mapped.create as () => Fields;
  const Blank = blankConstructorOf(mapped.class);
  return () => new Blank();
}

/** Below a null embeddable a leaf is null, and below an undefined one it is undefined. */
export function readPath(root: object, path: readonly string[]): unknown {
  let value: unknown = root;
  for (const name of path) {
    if (value === null || value === undefined) break;
    value = (value as Fields)[name];
  }
  return value;
}

/** The property must not be unloaded. */
export function readSlot(record: EntityRecord, property: SlotProperty): unknown {
  if (property.shadow) return record.shadows?.[property.slot];
  return property.embeddedIn ? readPath(record.instance, property.path) : (record.instance as Fields)[property.name];
}

/** The property must not be unloaded. */
export function writeSlot(record: EntityRecord, property: SlotProperty, value: unknown): void {
  if (property.shadow) (record.shadows ??= [])[property.slot] = value;
  else if (property.embeddedIn) writeLeaf(record.instance, property.embeddedIn, property.name, value);
  else (record.instance as Fields)[property.name] = value;
}

/** Copies each embeddable on the way, since users share value objects between entities, and freeze them. */
export function writeLeaf(root: object, embedded: EmbeddedProperty, name: string, value: unknown): void {
  const current = readPath(root, embedded.path) as Fields | null | undefined;
  if (!current && (value === null || value === undefined)) return;
  const copy = Object.assign(factoryOf(embedded)(), current);
  for (const sibling of embedded.properties.keys()) copy[sibling] = current?.[sibling] ?? null;
  copy[name] = value;
  if (embedded.embeddedIn) writeLeaf(root, embedded.embeddedIn, embedded.name, copy);
  else (root as Fields)[embedded.name] = copy;
}

export function toValue(property: ScalarProperty, stored: StoredValue): unknown {
  return readStored(property, property.type, stored);
}

/** Builds a scalar or an embeddable from stored values, which are indexed by slot. */
export function buildValue(property: ScalarProperty | EmbeddedProperty, stored: readonly unknown[]): unknown {
  if (property.kind === 'scalar') return toValue(property, stored[property.slot] as StoredValue);
  if (property.nullable && property.leaves.every((leaf) => stored[leaf.slot] === null)) return null;
  const value = factoryOf(property)();
  for (const inner of property.properties.values()) value[inner.name] = buildValue(inner, stored);
  return value;
}

/** What a relation holds, as a list. Refuses a value of the wrong kind. */
export function membersOf(relation: Relation, value: unknown): readonly object[] {
  if (value === undefined) return NONE;
  if (relation.kind === 'to-one' && value === null) return NONE;
  const members: unknown = relation.kind === 'to-one' ? [value] : value;
  if (!Array.isArray(members)) throw misfit(relation, `must be an array of ${relation.target.name}; use [] for none`);
  for (const member of members) {
    if (!(member instanceof relation.target.class)) {
      throw misfit(relation, `must hold instances of ${relation.target.name}; for an id, use em.getReference()`);
    }
  }
  return members as object[];
}

export function misfit(property: Relation | ElementsProperty, message: string): ValidationError {
  return new ValidationError([{ entity: property.holder.name, path: property.path, message }]);
}

/** Puts other instances of the same rows into a snapshot. A list stays the array that `irregularPositions` knows. */
export function swapInSnapshot({ snapshot }: EntityRecord, { slot }: Relation, swap: (member: object) => object): void {
  const known = snapshot[slot];
  if (Array.isArray(known)) known.forEach((member: object, index) => (known[index] = swap(member)));
  else if (typeof known === 'object' && known !== null) snapshot[slot] = swap(known);
}

/** Changes a collection in place where it can, since the user may hold the array. */
export function replaceMembers(
  record: EntityRecord,
  property: Relation | ElementsProperty,
  members: readonly unknown[],
): void {
  const current = readSlot(record, property);
  if (Array.isArray(current) && !Object.isFrozen(current)) {
    current.length = members.length;
    for (let index = 0; index < members.length; index++) current[index] = members[index];
    // A getter may hand out copies.
    if (readSlot(record, property) !== current) writeSlot(record, property, current);
  } else {
    writeSlot(record, property, [...members]);
  }
}
