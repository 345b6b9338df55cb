import { isIdentical, isSlotEdited, scalarMatches } from '../../context/edits.js';
import { recordOf, UNKNOWN, UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import { assertCanEnter, enter } from '../../lifecycle/persist.js';
import { standingOf, typeOfEntity } from '../../lifecycle/states.js';
import type { Relation } from '../../metamodel/entity-type.js';
import { NONE } from '../../support/collections.js';
import { cleanCheckFor } from './clean-check.js';
import { areInsertsSettled } from './settled-inserts.js';

/** A relation that does not hold the very instances of its snapshot. */
export interface TouchedRelation {
  readonly holder: EntityRecord;
  readonly relation: Relation;
  readonly now: readonly object[];
  readonly before: readonly object[];
}

export interface Scan {
  /** Stored records that may need a write. */
  readonly touched: Set<EntityRecord>;
  readonly relations: TouchedRelation[];
  /** No link has changed but those of new instances, on which both sides agree. */
  isSettled: boolean;
}

/** Compares every instance with its snapshot, and persists the new ones that a cascade reaches. */
export function scanContext(context: PersistenceContext): Scan {
  const scan: Scan = { touched: new Set(), relations: [], isSettled: false };
  for (const [root, records] of context.identityMap.byRoot) {
    const isClean = cleanCheckFor(root, records.size);
    for (const record of records.values()) {
      if (!record.stored || isClean(record)) continue;
      if (!record.removal && hasEditedValues(record)) scan.touched.add(record);
      scanRelations(context, record, scan);
    }
  }
  scan.isSettled = scan.relations.length + context.removals.size === 0 && areInsertsSettled(context);
  if (scan.isSettled) return scan;
  // A Set's iterator also visits what the cascade adds on the way.
  for (const record of context.inserts) scanRelations(context, record, scan);
  return scan;
}

/** Whether a scalar or an element collection differs from the snapshot. */
export function hasEditedValues(record: EntityRecord): boolean {
  const { snapshot, type } = record;
  for (const property of type.scalars) {
    const known = snapshot[property.slot];
    if (known !== UNLOADED && !scalarMatches(property, readSlot(record, property), known)) return true;
  }
  for (const property of type.elementCollections) if (isSlotEdited(record, property)) return true;
  return false;
}

/** Whether the relation holds anything but the very instances that are stored. */
export function isRelationTouched(record: EntityRecord, relation: Relation): boolean {
  const known = record.snapshot[relation.slot];
  if (known === UNLOADED) return false;
  const value = readSlot(record, relation);
  if (record.stored) return !isIdentical(value, known);
  // For a to-one, having had a value when it was persisted and none now is an edit too.
  return Array.isArray(value) ? value.length > 0 : (value ?? known ?? null) !== null || relation.kind === 'to-many';
}

function scanRelations(context: PersistenceContext, holder: EntityRecord, scan: Scan): void {
  for (const relation of holder.type.relations) {
    if (!isRelationTouched(holder, relation)) continue;
    const known = holder.snapshot[relation.slot];
    if (holder.stored && !holder.removal) scan.touched.add(holder);
    const now = membersOf(relation, readSlot(holder, relation) ?? (relation.kind === 'to-many' ? null : undefined));
    const before = holder.stored && known !== UNKNOWN ? membersOf(relation, known) : NONE;
    scan.relations.push({ holder, relation, now, before });
    if (relation.cascade.persist && !holder.removal) for (const member of now) persistIfNew(context, relation, member);
  }
}

function persistIfNew(context: PersistenceContext, via: Relation, instance: object): void {
  // This also passes over a removed one, which only a direct persist revives.
  if (recordOf(instance)?.context === context) return;
  const type = typeOfEntity(context, instance);
  if (standingOf(context, type, instance) === 'detached') return;
  assertCanEnter(context, [{ instance, type, via }]);
  const record = enter(context, type, instance);
  context.journal.onUndo(() => context.release(record));
}
