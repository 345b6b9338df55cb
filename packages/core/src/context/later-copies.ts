import type { EntityType } from '../metamodel/entity-type.js';
import { hashKey } from '../metamodel/keys.js';
import type { Key, StoredValue } from '../metamodel/value-type.js';
import { isSlotEdited } from './edits.js';
import { isKnown, type EntityRecord } from './entity-record.js';
import type { PersistenceContext } from './persistence-context.js';
import { toValue, writeSlot } from './property-access.js';

/* A row whose instance left the context after a write can be read into another, which then shows that write too. */

export function rowName(type: EntityType, key: Key): string {
  return `${type.root.id}:${String(hashKey(key))}`;
}

/** Takes an undone UPDATE out of the instances that were read after it, or they would keep a version that never was. */
export function undoUpdateInCopies(
  context: PersistenceContext,
  record: EntityRecord,
  before: readonly unknown[],
  after: readonly unknown[],
): void {
  const { type, key } = record;
  const departed = key && context.departed.size > 0 ? context.departed.get(rowName(type, key)) : undefined;
  if (!departed || !type.version) return;
  const { slot: versionSlot } = type.version;
  for (const copy of [...departed, context.identityMap.get(type, key!)]) {
    if (copy === record || copy?.type !== type || copy.snapshot[versionSlot] !== after[versionSlot]) continue;
    for (const property of type.slots) {
      const previous = before[property.slot];
      const isInRow = property.kind === 'scalar' || property.join.kind === 'holder-columns';
      if (!isInRow || previous === after[property.slot] || !isKnown(previous)) continue;
      if (!isKnown(copy.snapshot[property.slot])) continue;
      if (!isSlotEdited(copy, property))
        writeSlot(copy, property, property.kind === 'scalar' ? toValue(property, previous as StoredValue) : previous);
      copy.snapshot[property.slot] = previous;
    }
  }
}

/** Lets go of an instance that was read after an undone INSERT, so that the original can be persisted again. */
export function undoInsertInCopy(context: PersistenceContext, record: EntityRecord): void {
  const copy = record.key && context.identityMap.get(record.type, record.key);
  if (copy && copy !== record && copy.stored) context.release(copy);
}
