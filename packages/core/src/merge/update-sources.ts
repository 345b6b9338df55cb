import { scalarMatches } from '../context/edits.js';
import { isKnown, neverHadRow, recordAs, stampRecord, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot, toValue, writeSlot } from '../context/property-access.js';
import { isLoaded } from '../context/unloaded.js';
import type { ScalarProperty } from '../metamodel/entity-type.js';
import type { StoredValue } from '../metamodel/value-type.js';

/** After a commit: each merged copy remembers what was saved and carries the new version, so it can be saved again. */
export function updateMergedSources(context: PersistenceContext): void {
  for (const [source, { target, snapshot }] of context.flushedMerges) {
    // A copy of a row that was deleted in the end stays as it was, and saving it again is refused.
    if (!target.stored || context.deleted.has(target)) continue;
    const known = recordAs(source, target.type);
    const record = known ?? stampRecord(source, target.type, undefined, snapshot);
    record.key = target.key;
    record.stored = true;
    record.snapshot = snapshot.map((entry, slot) => {
      const property = target.type.slots[slot]!;
      if (property.shadow) return known ? known.snapshot[slot] : UNLOADED;
      // A new member that was never inserted is still to be saved.
      if (property.kind === 'to-many' && Array.isArray(entry))
        return (entry as object[]).filter((member) => !neverHadRow(member));
      // It may have been loaded since the merge, by a context that the source belongs to.
      return entry === UNLOADED && known ? known.snapshot[slot] : entry;
    });
    for (const property of target.type.scalars) if (follows(record, property)) takeOver(record, target, property);
  }
  context.flushedMerges.clear();
}

/** A copy that has the new version must also have the values of that version. */
function follows(record: EntityRecord, property: ScalarProperty): boolean {
  if (property.shadow || !isLoaded(record.instance, property.path[0]!)) return false;
  if (property === record.type.version) return true;
  const known = record.snapshot[property.slot];
  const isUnedited = isKnown(known) && scalarMatches(property, readSlot(record, property), known);
  return isUnedited && (record.type.version !== undefined || property.audit !== undefined || !property.writable);
}

function takeOver(record: EntityRecord, target: EntityRecord, property: ScalarProperty): void {
  const stored = target.snapshot[property.slot] as StoredValue;
  // An embeddable that became null as a whole cannot follow leaf by leaf.
  if (stored === null && property.embeddedIn && !property.nullable) return;
  record.snapshot[property.slot] = stored;
  if (!scalarMatches(property, readSlot(record, property), stored))
    writeSlot(record, property, toValue(property, stored));
}
