import type { EntityType, Property, SlotProperty } from '../metamodel/entity-type.js';
import { rowName } from '../metamodel/keys.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import type { Key, StoredValue } from '../metamodel/value-type.js';
import type { CoreOptions } from '../session/options.js';
import { append } from '../support/collections.js';
import type { CascadedMembers } from './cascaded-members.js';
import type { EntityRecord, Removal } from './entity-record.js';
import { revealMember, type Hiding } from './hidden-members.js';
import { IdentityMap } from './identity-map.js';
import { Journal, type Step } from './journal.js';
import { writeSlot } from './property-access.js';

/** A detached instance whose changes were copied onto a managed one. */
export interface Merged {
  readonly target: EntityRecord;
  /** The source's values when it was merged, as a snapshot. */
  readonly snapshot: unknown[];
}

/** Collections that a running read will load, and the new instances that have a placeholder for one. */
export interface Awaited {
  readonly properties: ReadonlySet<Property>;
  readonly records: EntityRecord[];
}

class Deletion implements Step {
  /** Undoing it also changes the context, and the collections that hid the row. */
  readonly record = undefined;

  constructor(
    private readonly context: PersistenceContext,
    private readonly deleted: EntityRecord,
  ) {}

  undo(): void {
    const { context, deleted } = this;
    deleted.stored = true;
    context.deleted.delete(deleted);
    if (deleted.context === context) context.unmarkRemoved(deleted);
  }
}

/** The instances that one unit of work manages, and what it has still to write or may have to undo. */
export class PersistenceContext {
  open = true;
  /** Raised when what was read before can no longer be trusted. A record of an earlier epoch is read again on first use. */
  epoch = 0;
  readonly identityMap = new IdentityMap();
  readonly journal = new Journal();

  /** In the order of their `persist`. One whose key is not known yet is not in the identity map. */
  readonly inserts = new Set<EntityRecord>();
  /** Removed since the last flush, cancelled inserts included. */
  readonly removals = new Set<EntityRecord>();
  /** Persisted again after a removal, which the removal of their holder must not undo. */
  readonly revived = new Set<EntityRecord>();
  cascadedMembers: CascadedMembers | undefined = undefined;
  /** By removed record: the relations that were loaded without it. */
  readonly hidings = new Map<EntityRecord, Hiding[]>();
  /** By source instance: merges that await a flush, and those that await the commit. */
  readonly merges = new Map<object, Merged>();
  readonly flushedMerges = new Map<object, Merged>();

  /** Rows deleted in the open transaction. */
  readonly deleted = new Set<EntityRecord>();
  /** The versions that rows had before the open transaction raised them. */
  readonly versionsBefore = new Map<EntityRecord, StoredValue>();
  /** By row: the records that left the context after the open transaction had raised its version. */
  readonly departed = new Map<string, EntityRecord[]>();
  /** During a rollback: for each instance that was read after an undone INSERT, the one that was inserted. */
  phantoms: Map<object, object> | undefined = undefined;
  /** During a rollback: what the user has edited in instances that were read after an undone UPDATE. */
  editsInCopies: Map<EntityRecord, readonly SlotProperty[]> | undefined = undefined;
  /** What stood in the id of new instances that were given a uuid. */
  readonly unsetIds = new Map<EntityRecord, null | undefined>();
  /** Domain events that await the commit. */
  events: { readonly event: unknown; readonly entity: object }[] = [];
  /** Records whose `afterLoad` hooks have yet to run. */
  justLoaded: EntityRecord[] = [];
  /** Set while a read is on its way to load these collections. */
  awaited: Awaited | undefined = undefined;
  /** While set, receives each instance that a read adds. */
  collector: object[] | undefined = undefined;

  constructor(
    readonly metamodel: Metamodel,
    readonly options: CoreOptions,
  ) {}

  /** It has never held an instance, so it has nothing to flush. */
  get isEmpty(): boolean {
    return this.identityMap.byRoot.size + this.inserts.size + this.removals.size === 0;
  }

  /** The record that stands for a row, if it is of the type or below it. */
  find(type: EntityType, key: Key): EntityRecord | undefined {
    const record = this.identityMap.get(type, key);
    return record && type.family.includes(record.type) ? record : undefined;
  }

  /** Makes the record the one for this key. Any other that stood for it, unless it is removed, is let go. */
  register(record: EntityRecord, key: Key): void {
    const displaced = this.identityMap.put(record, key);
    if (displaced && !displaced.removal) this.release(displaced);
  }

  markRemoved(record: EntityRecord, removal: Removal): void {
    record.removal = removal;
    this.removals.add(record);
    this.revived.delete(record);
    if (record.stored) return;
    this.inserts.delete(record);
    this.identityMap.delete(record);
  }

  unmarkRemoved(record: EntityRecord): void {
    record.removal = undefined;
    this.removals.delete(record);
    if (!record.stored) this.inserts.add(record);
    revealMember(this, record);
    if (record.key) this.register(record, record.key);
  }

  /** The row is gone, unless the transaction rolls back. The record stays, so that the context knows not to look for it. */
  markDeleted(record: EntityRecord, removal: Removal): void {
    record.removal = { ...removal, done: true };
    record.stored = false;
    this.removals.delete(record);
    this.deleted.add(record);
    this.journal.add(new Deletion(this, record));
  }

  /** Takes a record out of the context: detached if it has or had a row, and else new again. */
  release(record: EntityRecord): void {
    if (record.context !== this) return;
    if (this.versionsBefore.size + this.departed.size > 0 && (record.stored || record.removal?.done) && record.key) {
      const row = rowName(record.type, record.key);
      if (this.versionsBefore.has(record) || this.departed.has(row)) append(this.departed, row, record);
    }
    if (record.removal?.done) this.hidings.delete(record);
    else if (record.removal) revealMember(this, record);
    this.identityMap.delete(record);
    this.inserts.delete(record);
    this.removals.delete(record);
    this.revived.delete(record);
    this.versionsBefore.delete(record);
    // A deleted instance counts as detached, so that saving it is refused and never brings the row back.
    if (this.deleted.delete(record)) record.stored = true;
    record.context = undefined;
    record.removal = undefined;
    if (!record.stored) this.makeNew(record);
  }

  /** Takes from a record what it was given on its way to a row. */
  makeNew(record: EntityRecord): void {
    if (this.unsetIds.has(record)) writeSlot(record, record.type.key.properties[0]!, this.unsetIds.get(record));
    this.unsetIds.delete(record);
    this.cascadedMembers?.forget(record);
    record.key = undefined;
    record.shadows = undefined;
  }

  /** The transaction is over. */
  forgetVersions(): void {
    if (this.versionsBefore.size > 0) this.versionsBefore.clear();
    if (this.departed.size > 0) this.departed.clear();
  }

  /** Lets go of every instance. */
  clear(): void {
    for (const record of [...this.inserts, ...this.removals, ...this.deleted, ...this.identityMap.records()]) {
      this.release(record);
    }
    this.cascadedMembers = undefined;
    this.merges.clear();
  }

  /** Detaches everything without visiting the clean instances: a record of a closed context is detached. */
  close(): void {
    for (const record of this.inserts) this.release(record);
    for (const record of this.removals) this.release(record);
    this.open = false;
    // Detached instances still point here, and must not keep all the others alive.
    this.identityMap.byRoot.clear();
    this.journal.forget();
    this.cascadedMembers = undefined;
    if (this.merges.size > 0) this.merges.clear();
  }
}
