import type {
  ElementsProperty,
  Relation,
  ScalarProperty,
  SlotProperty,
  ToManyProperty,
} from '../metamodel/entity-type.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Row } from '../store/batches.js';
import { UNKNOWN, UNLOADED, type EntityRecord } from './entity-record.js';
import { readPath, readSlot } from './property-access.js';
import { isSameRow, rowIdentity } from './references.js';

/* Comparisons of an instance with its snapshot. None of them throws for a value that does not fit: that is a change. */

export function scalarMatches(property: ScalarProperty, value: unknown, stored: unknown): boolean {
  // Another program may have stored the JSON value null, which reads as null too.
  if (value === null || value === undefined)
    return stored === null || (stored === 'null' && property.type.storage.kind === 'json');
  if (property.type.plain) return value === stored;
  return stored !== null && stored !== UNKNOWN && property.type.isUnchanged(value, stored as StoredValue);
}

/** The very same instances in the very same order. */
export function isIdentical(value: unknown, known: unknown): boolean {
  if (value === known) return true;
  if (!Array.isArray(value) || !Array.isArray(known) || value.length !== known.length) return false;
  for (let index = 0; index < value.length; index++) if (value[index] !== known[index]) return false;
  return true;
}

/** The order column's owner keeps its members in the order of the array. */
export function isOrdered(relation: Relation): relation is ToManyProperty {
  if (relation.kind === 'to-one') return false;
  return (relation.join.kind === 'link-table' ? relation.join.position : relation.position) !== undefined;
}

/** The same rows, whichever instances stand for them. */
export function relationMatches(relation: Relation, value: unknown, known: unknown): boolean {
  if (isIdentical(value, known)) return true;
  if (known === UNKNOWN) return false;
  if (relation.kind === 'to-one') return isSameRow(relation.target, value, known);
  if (!Array.isArray(value) || value.some((member) => typeof member !== 'object' || member === null)) return false;
  const identify = (member: object): unknown => rowIdentity(relation.target, member);
  const now = (value as object[]).map(identify);
  const before = (known as object[]).map(identify);
  if (isOrdered(relation)) return isIdentical(now, before);
  const members = new Set(now);
  return members.size === new Set(before).size && before.every((member) => members.has(member));
}

/** The scalars that one element is stored as. */
export function leavesOf(property: ElementsProperty): readonly ScalarProperty[] {
  return property.element.kind === 'scalar' ? [property.element] : property.element.leaves;
}

export function elementMatches(property: ElementsProperty, element: unknown, row: Row): boolean {
  const holder = { [property.element.name]: element };
  return leavesOf(property).every((leaf) => scalarMatches(leaf, readPath(holder, leaf.path), row[leaf.slot]));
}

function elementsMatch(property: ElementsProperty, value: unknown, known: unknown): boolean {
  if (!Array.isArray(value) || !Array.isArray(known) || value.length !== known.length) return false;
  return (known as Row[]).every((row, index) => elementMatches(property, value[index], row));
}

/** Whether a value is what a snapshot entry says. */
export function slotMatches(property: SlotProperty, value: unknown, known: unknown): boolean {
  if (property.kind === 'scalar') return scalarMatches(property, value, known);
  return property.kind === 'elements' ? elementsMatch(property, value, known) : relationMatches(property, value, known);
}

export function isSlotEdited(record: EntityRecord, property: SlotProperty): boolean {
  const known = record.snapshot[property.slot];
  if (known === UNLOADED) return false;
  const value = readSlot(record, property);
  return known === UNKNOWN ? value !== undefined : !slotMatches(property, value, known);
}

/** For a record that has a row. */
export function isEdited(record: EntityRecord): boolean {
  for (const property of record.type.slots) if (isSlotEdited(record, property)) return true;
  return false;
}
