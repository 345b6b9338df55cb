import { EntityStateError } from '../errors/index.js';
import { rowName } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import { entryOf } from '../support/collections.js';
import { isSlotEdited } from './edits.js';
import { isKnown, recordOf, UNLOADED, type EntityRecord } from './entity-record.js';
import type { PersistenceContext } from './persistence-context.js';
import { readSlot, replaceMembers, toValue, writeSlot } from './property-access.js';

/* A row whose instance left the context after a write can be read into another, which then shows that write too. */

/** Takes an undone UPDATE out of the instances that were read after it, or they would keep a version that never was. */
export function undoUpdateInCopies(
  context: PersistenceContext,
  record: EntityRecord,
  before: readonly unknown[],
  after: readonly unknown[],
): void {
  const { type, key } = record;
  if (record.context === context || !key || !type.version) return;
  const departed = context.departed.get(rowName(type, key)) ?? [];
  const { slot: versionSlot } = type.version;
  for (const copy of [...departed, context.identityMap.get(type, key)]) {
    if (copy === record || copy?.type !== type || copy.snapshot[versionSlot] !== after[versionSlot]) continue;
    // Found once, since an edit that matches the value of an update in between would then look like none.
    context.editsInCopies ??= new Map();
    const edits = entryOf(context.editsInCopies, copy, () =>
      type.slots.filter((property) => isSlotEdited(copy, property)),
    );
    for (const property of type.slots) {
      const previous = before[property.slot];
      const isInRow = property.kind === 'scalar' || property.join.kind === 'holder-columns';
      if (!isInRow || previous === after[property.slot] || !isKnown(previous)) continue;
      if (!isKnown(copy.snapshot[property.slot])) continue;
      if (!edits.includes(property))
        writeSlot(copy, property, property.kind === 'scalar' ? toValue(property, previous as StoredValue) : previous);
      copy.snapshot[property.slot] = previous;
    }
  }
}

const phantomInstances = new WeakSet<object>();

/** The id of a row whose INSERT was rolled back may be another row's by now. */
export function assertNoPhantom(instance: object): void {
  if (!phantomInstances.has(instance)) return;
  const { name } = recordOf(instance)!.type;
  throw new EntityStateError(
    `This ${name} was read from a row whose insert was rolled back. Use the instance that was persisted, which is new again.`,
    { entity: name },
  );
}

/** Lets go of an instance that was read after an undone INSERT, so that the original can be persisted again. */
export function undoInsertInCopy(context: PersistenceContext, record: EntityRecord): void {
  const copy = record.key && context.identityMap.get(record.type, record.key);
  if (!copy?.stored || copy === record) return;
  context.release(copy);
  phantomInstances.add(copy.instance);
  (context.phantoms ??= new Map()).set(copy.instance, record.instance);
}

/** Points at the originals again whatever a read has pointed at such copies. Their ids may be given to other rows. */
export function replacePhantoms(context: PersistenceContext): void {
  const { phantoms } = context;
  if (!phantoms) return;
  context.phantoms = undefined;
  const originalOf = (member: unknown): unknown => phantoms.get(member as object) ?? member;
  for (const record of new Set([...context.inserts, ...context.identityMap.records()])) {
    for (const relation of record.type.relations) {
      const known = record.snapshot[relation.slot];
      if (known === UNLOADED) continue;
      if (known !== undefined)
        record.snapshot[relation.slot] = Array.isArray(known) ? known.map(originalOf) : originalOf(known);
      const value = readSlot(record, relation);
      if (relation.kind === 'to-many' && Array.isArray(value)) replaceMembers(record, relation, value.map(originalOf));
      else if (originalOf(value) !== value) writeSlot(record, relation, originalOf(value));
    }
  }
}
