import type { EntityRecord } from '../context/entity-record.js';
import { heldEvents } from '../context/events.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { isEdited, isOrdered } from '../context/edits.js';
import type { EntityType, Relation } from '../metamodel/entity-type.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import { memoize } from '../support/memoize.js';
import { cleanCheckFor } from './graph/clean-check.js';
import { hasEditedValues, isRelationTouched } from './graph/scan.js';
import { hasWriteHooks } from './hooks.js';

/** Whether a flush would have anything to do. */
export function hasPendingWork(context: PersistenceContext): boolean {
  if (context.inserts.size > 0 || [...context.removals].some((record) => record.stored)) return true;
  return context.identityMap.records().some((record) => record.stored && isEdited(record));
}

/** Whether the next flush has something to write or to publish for this record. */
export function awaitsFlush(record: EntityRecord): boolean {
  if (record.removal) return !record.removal.done;
  return !record.stored || isEdited(record) || heldEvents(record.type, record.instance) !== undefined;
}

/** Whether a flush could change what a query of these types finds. It may say yes in vain, but never no wrongly. */
export function couldChange(context: PersistenceContext, read: Iterable<EntityType>): boolean {
  const roots = [...read].map((type) => type.root);
  const { ofEdit, ofRemoval } = reachIn(context.metamodel);
  const concerns = (reach: ReadonlySet<EntityType>): boolean => roots.some((root) => reach.has(root));
  const watch = memoize((type: EntityType) => {
    // A hook can change anything.
    const whole = roots.includes(type.root) || hasWriteHooks(type);
    return {
      whole,
      relations: whole ? type.relations : type.relations.filter((relation) => concerns(ofEdit(relation))),
    };
  });
  const hasTouchedRelation = (record: EntityRecord, relations: readonly Relation[]): boolean =>
    relations.some((relation) => isRelationTouched(record, relation));

  for (const { type } of context.removals) if (concerns(ofRemoval(type.root))) return true;
  for (const { relation } of context.cascadedMembers?.list() ?? []) if (concerns(ofEdit(relation))) return true;
  for (const record of context.inserts) {
    const { whole, relations } = watch(record.type);
    if (whole || hasTouchedRelation(record, relations)) return true;
  }
  for (const [root, records] of context.identityMap.byRoot) {
    if (root.family.every((type) => !watch(type).whole && watch(type).relations.length === 0)) continue;
    let type = root;
    let watched = watch(root);
    const isClean = cleanCheckFor(root, records.size);
    for (const record of records.values()) {
      if (!record.stored || isClean(record)) continue;
      if (record.type !== type) watched = watch((type = record.type));
      if ((watched.whole && hasEditedValues(record)) || hasTouchedRelation(record, watched.relations)) return true;
    }
  }
  return false;
}

/** Editing such a to-one changes nothing but its own row. */
function staysInOwnRow(relation: Relation): boolean {
  const { opposite, cascade } = relation;
  if (relation.join.kind !== 'holder-columns' || cascade.persist || cascade.remove) return false;
  return !opposite || !(opposite.orphanRemoval || opposite.owning || isOrdered(opposite));
}

/** The roots whose rows an edit of a relation, or the removal of an instance, can come to change. */
const reachIn = memoize((metamodel: Metamodel) => {
  const everything = new Set(metamodel.entities.map((type) => type.root));
  const relations = [...new Set(metamodel.entities.flatMap((type) => type.relations))];

  // Any row that is reached may be inserted, edited or removed in turn.
  const ofRemoval = memoize((start: EntityType): ReadonlySet<EntityType> => {
    const reach = new Set([start]);
    for (const root of reach) {
      if (root.family.some(hasWriteHooks)) return everything;
      for (const relation of relations) {
        const follows =
          relation.join.kind !== 'holder-columns' ||
          ['cascade', 'set null'].includes(relation.join.foreignKey.onDelete);
        if (relation.holder.root === root && !staysInOwnRow(relation)) reach.add(relation.target.root);
        if (relation.target.root === root && follows) reach.add(relation.holder.root);
      }
    }
    return reach;
  });
  const ofEdit = memoize((relation: Relation): ReadonlySet<EntityType> =>
    staysInOwnRow(relation) ? new Set() : ofRemoval(relation.target.root),
  );
  return { ofEdit, ofRemoval };
});
