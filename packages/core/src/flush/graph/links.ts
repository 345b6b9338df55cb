import type { EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import { knownRecord } from '../../context/references.js';
import type { Relation, ToManyProperty } from '../../metamodel/entity-type.js';
import { entryOf } from '../../support/collections.js';
import { isInMemory, type FixUps } from './fix-ups.js';
import { disagreement } from './moves.js';
import type { RelationEdit } from './relation-edits.js';

/* Relations kept in a link table. */

/** A link that was edited from the inverse side, whose owning collection is not loaded, or out of date, and so cannot show it. */
export interface UnseenLink {
  readonly relation: ToManyProperty;
  readonly holder: EntityRecord;
  readonly member: EntityRecord;
  readonly present: boolean;
}

/** Brings the other side of each edited link into step. */
export function applyLinkEdits(
  context: PersistenceContext,
  edits: readonly RelationEdit[],
  fixUps: FixUps,
): UnseenLink[] {
  const unseen: UnseenLink[] = [];
  const takers = new Map<Relation, Map<EntityRecord, EntityRecord>>();
  for (const { holder, relation, added, dropped } of edits) {
    if (relation.kind !== 'to-many' || relation.join.kind !== 'link-table' || holder.removal) continue;
    const opposite = relation.opposite as ToManyProperty | undefined;
    const mirror = (member: EntityRecord, present: boolean): void => {
      if (!opposite || member.removal) return;
      if (isInMemory(member, opposite)) fixUps[present ? 'add' : 'drop'](member, opposite, holder);
      if (!relation.owning && !canShow(context, member, opposite, holder, present))
        unseen.push({ relation: opposite, holder: member, member: holder, present });
    };
    for (const member of dropped) mirror(member, false);
    for (const member of added) {
      mirror(member, true);
      if (!relation.exclusive) continue;
      const taken = entryOf(takers, relation, () => new Map());
      if (taken.has(member)) throw disagreement(context, member, relation, taken.get(member)!, holder);
      taken.set(member, holder);
    }
  }
  for (const [relation, taken] of takers) takeFromOtherHolders(context, relation, taken, fixUps);
  for (const { holder } of unseen) fixUps.touch(holder);
  return unseen;
}

/** A collection that was read before the transaction, or before a rollback, may wrongly have the change already. */
function canShow(
  context: PersistenceContext,
  owner: EntityRecord,
  relation: Relation,
  member: EntityRecord,
  present: boolean,
): boolean {
  if (!isInMemory(owner, relation)) return false;
  if (!owner.stored || (owner.epoch === context.epoch && !owner.outdated?.has(relation))) return true;
  const known = membersOf(relation, owner.snapshot[relation.slot]);
  return known.some((instance) => knownRecord(context, relation.target, instance) === member) !== present;
}

/** A member of a one-to-many has one holder. */
function takeFromOtherHolders(
  context: PersistenceContext,
  relation: Relation,
  takers: ReadonlyMap<EntityRecord, EntityRecord>,
  fixUps: FixUps,
): void {
  for (const holder of context.identityMap.of(relation.holder).values()) {
    if (holder.type.slots[relation.slot] !== relation || !isInMemory(holder, relation)) continue;
    for (const instance of membersOf(relation, readSlot(holder, relation))) {
      const member = knownRecord(context, relation.target, instance);
      if (member && (takers.get(member) ?? holder) !== holder) fixUps.drop(holder, relation, member);
    }
  }
}
