import { isEdited } from '../context/edits.js';
import { recordOf, type EntityRecord } from '../context/entity-record.js';
import { heldEvents } from '../context/events.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { updateMergedSources } from '../merge/update-sources.js';

/* What the end of a transaction does to memory. */

/** Returns the domain events to publish. */
export function commitMemory(context: PersistenceContext): PersistenceContext['events'] {
  if (context.flushedMerges.size > 0) updateMergedSources(context);
  for (const record of context.deleted) {
    if (record.removal?.done) context.release(record);
    else context.deleted.delete(record);
  }
  if (context.versionsBefore.size > 0) context.versionsBefore.clear();
  for (const record of context.unsetIds.keys()) if (record.stored) context.unsetIds.delete(record);
  context.journal.forget();
  const { events } = context;
  context.events = [];
  return events;
}

/**
 * Takes memory back to a mark of the journal: inserted instances are new again, removals are cancelled, and edited
 * instances are detached with their edits and old snapshots. Returns those.
 */
export function rollBackMemory(context: PersistenceContext, mark: number): EntityRecord[] {
  context.journal.undoTo(mark);
  for (const record of context.removals) if (record.stored) context.unmarkRemoved(record);
  for (const record of [...context.removals, ...context.inserts]) context.release(record);
  context.revived.clear();
  context.cascadedMembers = [];
  context.merges.clear();

  const edited: EntityRecord[] = [];
  for (const record of context.identityMap.records()) {
    if (!record.stored) continue;
    forgetUnstoredMembers(record);
    // Its events tell of work that is undone, so a later commit must not publish them.
    if (!isEdited(record) && !heldEvents(record.type, record.instance)) continue;
    context.release(record);
    edited.push(record);
  }
  // Whatever was read may show work that is now undone.
  context.epoch++;
  return edited;
}

/** A collection that was loaded after an insert has the new instance in its snapshot, where it must now count as an edit. */
function forgetUnstoredMembers({ type, snapshot }: EntityRecord): void {
  const isUnstored = (member: unknown): boolean =>
    typeof member === 'object' && member !== null && recordOf(member)?.stored === false;
  for (const { slot } of type.relations) {
    const known = snapshot[slot];
    if (!Array.isArray(known)) snapshot[slot] = isUnstored(known) ? null : known;
    else if (known.some(isUnstored)) snapshot[slot] = known.filter((member) => !isUnstored(member));
  }
}
