import type { EntityRecord, Removal } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { cancelRemovalsBelow } from '../../lifecycle/detach.js';
import { hasLeft } from '../../lifecycle/remove.js';
import type { Relation } from '../../metamodel/entity-type.js';
import { memoize } from '../../support/memoize.js';
import type { Move } from './moves.js';
import type { RelationEdit } from './relation-edits.js';

/** Whether a holder that stays has newly taken the member, through this relation. */
export type IsTaken = (relation: Relation, member: EntityRecord) => boolean;

export function takenBy(edits: readonly RelationEdit[]): IsTaken {
  const takersThrough = memoize((relation: Relation) => {
    const takers = new Map<EntityRecord, EntityRecord>();
    for (const edit of edits)
      if (edit.relation === relation) for (const member of edit.added) takers.set(member, edit.holder);
    return takers;
  });
  return (relation, member) => {
    const taker = takersThrough(relation).get(member);
    return taker !== undefined && !taker.removal;
  };
}

/** A removal that the flush itself decides on, and takes back if it does not go through. */
export function removeInFlush(context: PersistenceContext, record: EntityRecord, removal: Removal): void {
  context.markRemoved(record, removal);
  context.journal.onUndo(() => {
    if (record.removal === removal) context.unmarkRemoved(record);
  });
}

/** Cancels the removal of children that a cascade reached but that have another parent by now. Says whether there were any. */
export function spareMovedChildren(context: PersistenceContext, isTaken: IsTaken): boolean {
  const moved = [...context.removals].filter((record) => {
    const via = record.removal!.via;
    return via && (isTaken(via.relation, record) || hasLeft(record, via.relation, via.holder.instance));
  });
  if (moved.length === 0) return false;
  const removals = new Map([...context.removals].map((record) => [record, record.removal!]));
  const spared = cancelRemovalsBelow(context, moved);
  context.journal.onUndo(() => {
    for (const record of spared) if (record.context === context) context.markRemoved(record, removals.get(record)!);
  });
  return true;
}

/** Removes the members that have lost their holder under `orphanRemoval` and found no other. */
export function removeOrphans(
  context: PersistenceContext,
  edits: readonly RelationEdit[],
  moves: readonly Move[],
  isTaken: IsTaken,
): void {
  const candidates = new Set<EntityRecord>();
  const needed = new Set<EntityRecord>();
  for (const { child, relation, from, to } of moves) {
    if (from && !to && relation.opposite?.orphanRemoval) (relation.nullable ? candidates : needed).add(child);
  }
  for (const { relation, dropped } of edits) {
    if (relation.orphanRemoval && relation.join.kind !== 'target-columns')
      for (const member of dropped) candidates.add(member);
  }
  // A one-to-one may have been emptied from its other side.
  for (const { relation, from } of moves) if (relation.orphanRemoval && from) candidates.add(from);

  if (candidates.size > 0) {
    // A child may also move to a parent of another kind, where it can do without the first.
    for (const { child, relation, to } of moves) {
      if (to && !to.removal && (relation.opposite?.orphanRemoval || relation.shadow)) candidates.delete(child);
      if (to && relation.orphanRemoval) candidates.delete(to);
    }
    for (const { relation, added } of edits) {
      // Where the member's row has the key, its move has decided.
      if (!relation.orphanRemoval || relation.join.kind === 'target-columns') continue;
      for (const member of added) if (isTaken(relation, member)) candidates.delete(member);
    }
  }
  for (const orphan of [...needed, ...candidates])
    if (!orphan.removal) removeInFlush(context, orphan, { classKnown: true });
}
