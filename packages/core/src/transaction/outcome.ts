import { isEdited, isIdentical } from '../context/edits.js';
import { isKnown, neverHadRow, type EntityRecord } from '../context/entity-record.js';
import { heldEvents } from '../context/events.js';
import { revealMember } from '../context/hidden-members.js';
import { replacePhantoms } from '../context/later-copies.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot, replaceMembers, writeSlot } from '../context/property-access.js';
import { updateMergedSources } from '../merge/update-sources.js';

/* What the end of a transaction does to memory. */

/** Returns the domain events to publish. */
export function commitMemory(context: PersistenceContext): PersistenceContext['events'] {
  if (context.flushedMerges.size > 0) updateMergedSources(context);
  for (const record of context.deleted) {
    if (record.removal?.done) context.release(record);
    else context.deleted.delete(record);
  }
  context.forgetVersions();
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
  // Before the snapshots are put back, or a member that the user added would count as stored.
  for (const record of context.removals) revealMember(context, record);
  context.journal.undoTo(mark);
  context.editsInCopies = undefined;
  replacePhantoms(context);
  for (const record of context.removals) if (record.stored) context.unmarkRemoved(record);
  for (const record of [...context.removals, ...context.inserts]) context.release(record);
  context.revived.clear();
  context.cascadedMembers = undefined;
  context.merges.clear();

  const edited: EntityRecord[] = [];
  for (const record of context.identityMap.records()) {
    if (!record.stored) continue;
    forgetUnstoredMembers(record);
    // Its events tell of work that is undone, so a later commit must not publish them.
    if (!isEdited(record) && !heldEvents(record.type, record.instance)) {
      acceptOtherInstances(record);
      continue;
    }
    context.release(record);
    edited.push(record);
  }
  // Whatever was read may show work that is now undone.
  context.epoch++;
  return edited;
}

/** A read may have put other instances of the same rows into a clean relation. Those are no new links. */
function acceptOtherInstances(record: EntityRecord): void {
  for (const relation of record.type.relations) {
    const known = record.snapshot[relation.slot];
    if (!isKnown(known)) continue;
    const value = readSlot(record, relation);
    if (!isIdentical(value, known))
      record.snapshot[relation.slot] = Array.isArray(value) ? value.slice() : (value ?? null);
  }
}

/** A relation that was loaded after an insert has the instance that is now new, though the user never put it there. */
function forgetUnstoredMembers(record: EntityRecord): void {
  const { type, snapshot } = record;
  for (const relation of type.relations) {
    const known = snapshot[relation.slot];
    if (Array.isArray(known) ? !known.some(neverHadRow) : !neverHadRow(known)) continue;
    const value = readSlot(record, relation);
    if (relation.kind === 'to-one') {
      snapshot[relation.slot] = null;
      if (value === known && (relation.shadow || !relation.owning)) writeSlot(record, relation, null);
      continue;
    }
    const unstored = new Set((known as unknown[]).filter(neverHadRow));
    const stays = (member: unknown): boolean => !unstored.has(member);
    snapshot[relation.slot] = (known as unknown[]).filter(stays);
    if (Array.isArray(value)) replaceMembers(record, relation, value.filter(stays));
  }
}
