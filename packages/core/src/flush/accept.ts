import type { EntityRecord } from '../context/entity-record.js';
import type { Step } from '../context/journal.js';
import { undoInsertInCopy, undoUpdateInCopies } from '../context/later-copies.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Change } from './changes/change.js';

/**
 * Makes the context regard the changes as written, and notes how to take that back. It happens before the first
 * statement, so that whatever the user does while those run is a change for the next flush.
 */
export function acceptChanges(context: PersistenceContext, changes: readonly Change[]): void {
  for (const record of context.removals) if (!record.stored) context.release(record);
  for (const { kind, record } of changes) if (kind === 'delete') context.markDeleted(record, record.removal!);

  const written = changes.filter((change) => change.kind !== 'delete');
  for (const { kind, record, before, after } of written) {
    // Undoing an update needs `after` as it is now, and loads write into the snapshot.
    record.snapshot = kind === 'insert' ? after : after.slice();
    if (kind === 'insert') {
      // It gets its place in the identity map again once its key is final.
      context.identityMap.delete(record);
      record.stored = true;
      record.epoch = context.epoch;
    } else if (kind === 'update' && record.type.version && !context.versionsBefore.has(record)) {
      context.versionsBefore.set(record, before[record.type.version.slot] as StoredValue);
    }
  }
  for (const change of written) context.journal.add(new Written(context, change));

  if (context.revived.size > 0) context.revived.clear();
  context.cascadedMembers = undefined;
  acceptMerges(context);
}

/** It keeps only what undoing needs, so that the plan can be collected before the commit. */
class Written implements Step {
  readonly record: EntityRecord;
  readonly #context: PersistenceContext;
  /** Undefined for an insert. */
  readonly #before: readonly unknown[] | undefined;
  readonly #after: readonly unknown[];

  constructor(context: PersistenceContext, { kind, record, before, after }: Change) {
    this.record = record;
    this.#context = context;
    this.#before = kind === 'insert' ? undefined : before;
    this.#after = after;
  }

  undo(): void {
    if (this.#before) undoUpdate(this.#context, this.record, this.#before, this.#after);
    else undoInsert(this.#context, this.record);
  }
}

function undoUpdate(
  context: PersistenceContext,
  record: EntityRecord,
  before: readonly unknown[],
  after: readonly unknown[],
): void {
  undoUpdateInCopies(context, record, before, after);
  // After a savepoint's rollback another writer may raise the version, and copies with the old one are stale then.
  const { version } = record.type;
  if (version && context.versionsBefore.get(record) === before[version.slot]) context.versionsBefore.delete(record);
  // Slots that this change left alone may have been loaded since.
  after.forEach((entry, slot) => {
    if (entry !== before[slot]) record.snapshot[slot] = before[slot];
  });
}

function undoInsert(context: PersistenceContext, record: EntityRecord): void {
  undoInsertInCopy(context, record);
  record.stored = false;
  record.snapshot = [];
  record.outdated = undefined;
  if (record.context === context) context.inserts.add(record);
  else context.makeNew(record);
}

function acceptMerges({ merges, flushedMerges, journal }: PersistenceContext): void {
  for (const [source, merged] of merges) {
    const previous = flushedMerges.get(source);
    flushedMerges.set(source, merged);
    journal.onUndo(() => (previous ? flushedMerges.set(source, previous) : flushedMerges.delete(source)));
  }
  if (merges.size > 0) merges.clear();
}
