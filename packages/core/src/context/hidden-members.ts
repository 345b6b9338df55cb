import type { Relation } from '../metamodel/entity-type.js';
import { isKnown, type EntityRecord } from './entity-record.js';
import type { PersistenceContext } from './persistence-context.js';
import { readSlot, replaceMembers, writeSlot } from './property-access.js';

/** A relation that was loaded without one of its members, because that was removed. */
export interface Hiding {
  readonly holder: EntityRecord;
  readonly relation: Relation;
}

/** Puts a record back where loads left it out. Its row is still there, and the holders would never learn of it. */
export function revealMember(context: PersistenceContext, member: EntityRecord): void {
  const hidings = context.hidings.get(member);
  if (!hidings) return;
  context.hidings.delete(member);
  const { instance } = member;
  for (const { holder, relation } of hidings) {
    const known = holder.snapshot[relation.slot];
    if (!isKnown(known)) continue;
    const value = readSlot(holder, relation);
    if (known === null) {
      holder.snapshot[relation.slot] = instance;
      if (value === null) writeSlot(holder, relation, instance);
    } else if (Array.isArray(known) && Array.isArray(value) && !known.includes(instance)) {
      holder.snapshot[relation.slot] = [...(known as object[]), instance];
      if (!value.includes(instance)) replaceMembers(holder, relation, [...(value as object[]), instance]);
    }
  }
}
