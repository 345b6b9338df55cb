import { EntityStateError } from '../errors/index.js';
import { about, describe, pathOf } from '../context/describe.js';
import { elementMatches, leavesOf, scalarMatches, slotMatches } from '../context/edits.js';
import { isKnown, UNKNOWN, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import {
  buildValue,
  readPath,
  readSlot,
  replaceMembers,
  toValue,
  writeLeaf,
  writeSlot,
  type Fields,
} from '../context/property-access.js';
import { isLoaded } from '../context/unloaded.js';
import type { ValueChecker } from '../flush/changes/stored-values.js';
import type { ElementsProperty, EmbeddedProperty, ScalarProperty, SlotProperty } from '../metamodel/entity-type.js';
import { hashKey, hashValue } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Row } from '../store/batches.js';
import { entryOf } from '../support/collections.js';
import { givenElements } from './find-targets.js';
import type { MergeNode } from './merge-node.js';

/** What a source says about its scalars and element collections, in stored form. */
export interface GivenValues {
  /** Becomes the source's snapshot once the merge is committed. */
  readonly snapshot: unknown[];
  /** Those that the source has changed, or all that it names if it remembers nothing. */
  readonly changed: (ScalarProperty | ElementsProperty)[];
}

/** Reads and checks, and changes nothing. Going through the stored form means that the two instances share no object. */
export function readValues(context: PersistenceContext, node: MergeNode, checker: ValueChecker): GivenValues {
  const { source, type, baseline } = node;
  const given: GivenValues = { snapshot: baseline?.slice() ?? type.slots.map(() => UNKNOWN), changed: [] };
  const isChanged = (property: SlotProperty, value: unknown): boolean => {
    const known = baseline ? baseline[property.slot] : UNKNOWN;
    return value !== undefined && !(isKnown(known) && slotMatches(property, value, known));
  };

  for (const property of type.scalars) {
    if (property.shadow || property === type.version) continue;
    if (!isLoaded(source, property.path[0]!)) {
      given.snapshot[property.slot] = UNLOADED;
      continue;
    }
    const value = readPath(source, property.path);
    if (!isChanged(property, value)) continue;
    const isId = type.key.properties.includes(property);
    if (baseline && isKnown(baseline[property.slot])) {
      if (isId) throw changedIdError(context, node, property);
      if (!property.writable) checker.refuse(type, property.path, 'is read-only, so the change would be lost');
    }
    if (!property.writable) continue;
    given.snapshot[property.slot] = checker.scalar(type, property, source, value);
    if (!isId || node.role === 'new') given.changed.push(property);
  }
  for (const property of type.elementCollections) {
    const value = givenElements(node, property.name);
    if (isChanged(property, value)) {
      given.snapshot[property.slot] = checker.elements(type, property, value);
      given.changed.push(property);
    } else if (!baseline) {
      given.snapshot[property.slot] = unspoken(source, property);
    }
  }
  return given;
}

/** The snapshot entry for a collection that an unseen source says nothing about. */
export function unspoken(source: object, property: SlotProperty): unknown {
  if (property.shadow || !isLoaded(source, property.name)) return UNLOADED;
  return Array.isArray((source as Fields)[property.name]) ? [] : UNKNOWN;
}

export function changedIdError(context: PersistenceContext, node: MergeNode, id: SlotProperty): EntityStateError {
  return new EntityStateError(
    `${pathOf(id)} was changed on a detached copy of ${describe(context, node)}, but an id cannot change. For a new row, make a new instance.`,
    about(id),
  );
}

/** Two copies of one row may be reached by one merge. Neither may silently overwrite the other. */
export class Conflicts {
  readonly #values = new Map<object, Map<SlotProperty, unknown>>();

  constructor(private readonly context: PersistenceContext) {}

  /** `row` stands for the row, and `value` is the same for the same value. */
  note(row: object, node: MergeNode, property: SlotProperty, value: unknown): void {
    const values = entryOf(this.#values, row, () => new Map());
    if (values.has(property) && values.get(property) !== value) {
      throw new EntityStateError(
        `Two copies of ${describe(this.context, node)} give "${property.path.join('.')}" different values. Make them agree, or use one instance.`,
        about(property),
      );
    }
    values.set(property, value);
  }

  noteValues(row: object, node: MergeNode, { changed, snapshot }: GivenValues): void {
    for (const property of changed) this.note(row, node, property, hashValue(snapshot[property.slot] as StoredValue));
  }
}

/** Copies the changed values. `target` has every one of these properties loaded. */
export function writeValues(
  node: MergeNode,
  target: Pick<EntityRecord, 'instance'>,
  { changed, snapshot }: GivenValues,
): void {
  const record = target as EntityRecord;
  for (const property of changed) {
    if (property.kind === 'elements') {
      writeElements(node, record, property, snapshot[property.slot] as Row[]);
      continue;
    }
    const stored = snapshot[property.slot] as StoredValue;
    const absent = outermostNull(node.source, property.embeddedIn);
    if (absent?.embeddedIn) writeLeaf(record.instance, absent.embeddedIn, absent.name, null);
    else if (absent) (record.instance as Fields)[absent.name] = null;
    else if (readSlot(record, property) === undefined || !scalarMatches(property, readSlot(record, property), stored)) {
      writeSlot(record, property, toValue(property, stored));
    }
  }
}

function outermostNull(source: object, innermost: EmbeddedProperty | undefined): EmbeddedProperty | undefined {
  let found: EmbeddedProperty | undefined;
  for (let embedded = innermost; embedded; embedded = embedded.embeddedIn)
    if (readPath(source, embedded.path) === null) found = embedded;
  return found;
}

/** Takes the source's list, but keeps what another writer has added since and leaves out what it has removed. */
function writeElements(
  { baseline }: MergeNode,
  target: EntityRecord,
  property: ElementsProperty,
  rows: readonly Row[],
): void {
  const known = baseline?.[property.slot];
  const current = (readSlot(target, property) ?? []) as unknown[];
  const hash = (row: Row): unknown => hashKey([row.slice(0, leavesOf(property).length)]);
  const removedByOthers = new Map<unknown, number>();
  const addedByOthers = [...current];
  for (const row of Array.isArray(known) ? (known as Row[]) : []) {
    const index = addedByOthers.findIndex((element) => elementMatches(property, element, row));
    if (index >= 0) addedByOthers.splice(index, 1);
    else removedByOthers.set(hash(row), (removedByOthers.get(hash(row)) ?? 0) + 1);
  }
  const kept = rows.filter((row) => {
    const count = removedByOthers.get(hash(row)) ?? 0;
    removedByOthers.set(hash(row), count - 1);
    return count <= 0;
  });
  const elements = kept.map((row) => buildValue(property.element, row));
  replaceMembers(target, property, Array.isArray(known) ? [...elements, ...addedByOthers] : elements);
}
