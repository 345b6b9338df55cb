import { recordOf, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { readSlot } from '../../context/property-access.js';
import type { Relation } from '../../metamodel/entity-type.js';
import { entryOf } from '../../support/collections.js';
import { isInMemory } from './fix-ups.js';

/**
 * Whether the new instances are linked as they were persisted, and by both sides alike: a bulk insert, usually.
 * Cascades, moves and orphans would then find nothing to do, after several passes over every link.
 */
export function areInsertsSettled(context: PersistenceContext): boolean {
  if (context.inserts.size === 0) return !context.cascadedMembers;
  const confirmed = new Map<Relation, Set<EntityRecord>>();
  let named = 0;
  for (const holder of context.inserts) {
    for (const relation of holder.type.relations) {
      const value = readSlot(holder, relation);
      if (relation.kind === 'to-many') {
        if (!Array.isArray(value) || relation.position) return false;
        if (value.length > 0 && !confirmMembers(context, holder, relation, value, confirmed)) return false;
        continue;
      }
      if ((value ?? null) !== (holder.snapshot[relation.slot] ?? null)) return false;
      if (value === null || value === undefined) continue;
      const parent = stayingRecord(context, relation, value);
      const { opposite } = relation;
      if (!parent || relation.join.kind !== 'holder-columns') return false;
      if (opposite && (opposite.kind === 'to-one' || opposite.position)) return false;
      if (opposite && isInMemory(parent, opposite)) named++;
    }
  }
  // Each child that names a parent whose collection is in memory must have been found in it.
  for (const children of confirmed.values()) named -= children.size;
  if (named !== 0) return false;
  return (context.cascadedMembers?.list() ?? []).every(({ relation, members }) =>
    members.every((member) => confirmed.get(relation)?.has(member)),
  );
}

function stayingRecord(context: PersistenceContext, relation: Relation, value: unknown): EntityRecord | undefined {
  const record = value instanceof relation.target.class ? recordOf(value) : undefined;
  return record?.context === context && !record.removal ? record : undefined;
}

/** Whether each member is new, and names the holder itself. */
function confirmMembers(
  context: PersistenceContext,
  holder: EntityRecord,
  relation: Relation,
  members: readonly unknown[],
  confirmed: Map<Relation, Set<EntityRecord>>,
): boolean {
  if (relation.join.kind !== 'target-columns') return false;
  const children = entryOf(confirmed, relation, () => new Set());
  for (const member of members) {
    const child = stayingRecord(context, relation, member);
    if (!child || child.stored || readSlot(child, relation.opposite!) !== holder.instance) return false;
    children.add(child);
  }
  return true;
}
