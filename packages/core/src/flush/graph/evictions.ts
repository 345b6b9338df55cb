import { EntityStateError } from '../../errors/index.js';
import { about, describe, pathOf } from '../../context/describe.js';
import { isKnown, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import { isSameRow, knownRecord } from '../../context/references.js';
import type { Relation } from '../../metamodel/entity-type.js';
import { append } from '../../support/collections.js';
import { isInMemory, type FixUps } from './fix-ups.js';
import { targetOf } from './moves.js';
import { removeInFlush } from './orphans.js';
import type { RelationEdit } from './relation-edits.js';

/* What the removal of an instance does to the instances that stay. */

type Visitor = (holder: EntityRecord, relation: Relation, member: EntityRecord) => void;

function visitLoadedLinks(
  context: PersistenceContext,
  concerns: (relation: Relation) => boolean,
  visit: Visitor,
): void {
  const scan = (holder: EntityRecord, relations: readonly Relation[]): void => {
    for (const relation of relations) {
      if (holder.type.slots[relation.slot] !== relation || !isInMemory(holder, relation)) continue;
      for (const instance of membersOf(relation, readSlot(holder, relation))) {
        const member = knownRecord(context, relation.target, instance);
        if (member) visit(holder, relation, member);
      }
    }
  };
  for (const [root, records] of context.identityMap.byRoot) {
    const relations = [...new Set(root.family.flatMap((type) => type.relations))].filter(concerns);
    if (relations.length === 0) continue;
    for (const record of records.values()) if (record.stored && !record.removal) scan(record, relations);
  }
  for (const record of context.inserts) scan(record, record.type.relations.filter(concerns));
}

function onDeleteOf(relation: Relation): string | undefined {
  return relation.join.kind === 'holder-columns' ? relation.join.foreignKey.onDelete : undefined;
}

/** Removes the loaded rows that the database would delete under `onDelete('cascade')`. Says whether there were any. */
export function mirrorDatabaseCascades(context: PersistenceContext): boolean {
  const dependants = new Map<EntityRecord, EntityRecord[]>();
  visitLoadedLinks(
    context,
    (relation) => onDeleteOf(relation) === 'cascade',
    (holder, relation, parent) => {
      // A new link to a removed row is refused instead.
      if (holder.stored && targetOf(context, relation, holder.snapshot[relation.slot]) === parent)
        append(dependants, parent, holder);
    },
  );
  const count = context.removals.size;
  for (const parent of context.removals) {
    for (const child of dependants.get(parent) ?? [])
      if (!child.removal) removeInFlush(context, child, { classKnown: true });
  }
  return context.removals.size > count;
}

/** Takes removed instances out of loaded collections, and clears the foreign keys that the mapping says to clear. */
export function evictRemoved(context: PersistenceContext, fixUps: FixUps): void {
  const roots = new Set([...context.removals].map((record) => record.type.root));
  visitLoadedLinks(
    context,
    (relation) => {
      const letsGo = relation.join.kind !== 'holder-columns' || relation.shadow || onDeleteOf(relation) === 'set null';
      return letsGo && roots.has(relation.target.root);
    },
    (holder, relation, member) => {
      if (!member.removal) return;
      fixUps.drop(holder, relation, member);
      if (isStoredElsewhere(member, relation, holder)) forgetMember(context, holder, relation, member);
    },
  );
}

/** An old reading of a holder may show a member whose own row names another. */
function isStoredElsewhere(member: EntityRecord, relation: Relation, holder: EntityRecord): boolean {
  if (relation.join.kind !== 'target-columns' || !holder.stored || !member.stored) return false;
  const parent = member.snapshot[relation.opposite!.slot];
  const isOldReading = holder.epoch !== member.epoch || holder.outdated?.has(relation) === true;
  return isOldReading && isKnown(parent) && !isSameRow(relation.holder, parent, holder.instance);
}

/** Losing such a member is no change of the holder, and must not raise its version. */
function forgetMember(
  context: PersistenceContext,
  holder: EntityRecord,
  relation: Relation,
  member: EntityRecord,
): void {
  const known = holder.snapshot[relation.slot];
  const others = membersOf(relation, known).filter((other) => knownRecord(context, relation.target, other) !== member);
  holder.snapshot[relation.slot] = relation.kind === 'to-many' ? others : (others[0] ?? null);
  context.journal.onUndo(() => (holder.snapshot[relation.slot] = known), holder);
}

/** An explicit `remove` wins over a collection. But a link made after the row was deleted would be lost without a word. */
export function assertNoLinksToDeleted(context: PersistenceContext, edits: readonly RelationEdit[]): void {
  if (context.deleted.size === 0) return;
  for (const { relation, added } of edits) {
    const deleted = added.find((member) => member.removal?.done);
    if (deleted) throw linkToRemovedError(context, relation, deleted);
  }
}

export function linkToRemovedError(
  context: PersistenceContext,
  relation: Relation,
  removed: EntityRecord,
): EntityStateError {
  return new EntityStateError(
    `${pathOf(relation)} refers to ${describe(context, removed)}, which has been removed. Take it out of there, or persist it again.`,
    about(relation),
  );
}
