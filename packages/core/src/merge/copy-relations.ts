import { EntityStateError } from '../errors/index.js';
import { about, describe, pathOf } from '../context/describe.js';
import { isIdentical, isOrdered, relationMatches } from '../context/edits.js';
import { isKnown, type EntityRecord } from '../context/entity-record.js';
import { revealMember } from '../context/hidden-members.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, readSlot, replaceMembers, swapInSnapshot, writeSlot } from '../context/property-access.js';
import { knownRecord, rowIdentity } from '../context/references.js';
import type { Relation } from '../metamodel/entity-type.js';
import { hasOtherParent } from './merge-graph.js';
import type { MergeNode } from './merge-node.js';

/** Gives the managed instance that stands for a member of the source. */
export type ToManaged = (member: object) => object;

export function asValue(relation: Relation, members: readonly object[]): unknown {
  return relation.kind === 'to-many' ? members.slice() : (members[0] ?? null);
}

export function isRelationChanged({ baseline }: MergeNode, relation: Relation, members: readonly object[]): boolean {
  return (
    !baseline ||
    !isKnown(baseline[relation.slot]) ||
    !relationMatches(relation, asValue(relation, members), baseline[relation.slot])
  );
}

/** A detached instance that was given a whole collection, without having loaded it, must not remove what it never saw. */
export function assertSawMembers(
  context: PersistenceContext,
  node: MergeNode,
  relation: Relation,
  members: readonly object[],
): void {
  if (relation.kind !== 'to-many' || !node.baseline || isKnown(node.baseline[relation.slot]) || !node.target) return;
  const given = new Set(members.map((member) => rowIdentity(relation.target, member)));
  if (
    membersOf(relation, readSlot(node.target, relation)).every((member) =>
      given.has(rowIdentity(relation.target, member)),
    )
  )
    return;
  throw new EntityStateError(
    `${pathOf(relation)} was replaced on a detached copy of ${describe(context, node)} that had not loaded it, which would remove members ` +
      `that the copy has not seen. Load '${relation.name}' first, or name the whole collection in em.merge(Class, data).`,
    about(relation),
  );
}

/** Applies what the source has changed in a relation to the managed instance. */
export function copyRelation(
  node: MergeNode,
  target: EntityRecord,
  relation: Relation,
  members: readonly object[],
  toManaged: ToManaged,
): void {
  const given = members.map(toManaged);
  const known = node.baseline?.[relation.slot];
  const identify = (member: object): unknown => rowIdentity(relation.target, member);
  revealSeenMembers(target.context!, relation, known);
  if (relation.kind === 'to-one') {
    const [previous] = isKnown(known) ? membersOf(relation, known) : [];
    const [current] = membersOf(relation, readSlot(target, relation));
    // Clearing the side that another row keeps must not put out a partner that the source has not seen.
    const isUnseen =
      !relation.owning && given.length === 0 && previous && current && identify(previous) !== identify(current);
    if (!isUnseen) writeSlot(target, relation, given[0] ?? null);
    return;
  }
  if (!Array.isArray(known)) return replaceMembers(target, relation, given);

  const wanted = new Set(given.map(identify));
  const seen = new Set((known as object[]).map(identify));
  // A member that has moved is taken out when its own side, or its new holder, is saved.
  const dropped = new Set(
    (known as object[]).filter((member) => !hasOtherParent(member, relation, node.source)).map(identify),
  );
  const kept = membersOf(relation, readSlot(target, relation)).filter(
    (member) => wanted.has(identify(member)) || !dropped.has(identify(member)),
  );
  const present = new Set(kept.map(identify));
  const result = [...kept, ...given.filter((member) => !seen.has(identify(member)) && !present.has(identify(member)))];
  if (isOrdered(relation)) {
    const places = new Map([...wanted].map((member, index) => [member, index]));
    result.sort((a, b) => (places.get(identify(a)) ?? places.size) - (places.get(identify(b)) ?? places.size));
  }
  replaceMembers(target, relation, result);
}

/** The source may have dropped a member that is removed here. That must hold even if the removal is cancelled. */
function revealSeenMembers(context: PersistenceContext, relation: Relation, known: unknown): void {
  if (context.hidings.size === 0 || !isKnown(known)) return;
  for (const member of membersOf(relation, known)) {
    const record = knownRecord(context, relation.target, member);
    if (record?.stored) revealMember(context, record);
  }
}

/** Points the relation of a new or managed instance at managed instances. A rollback points it back. */
export function repoint(
  context: PersistenceContext,
  record: EntityRecord,
  relation: Relation,
  toManaged: ToManaged,
): void {
  const members = membersOf(relation, readSlot(record, relation)).slice();
  const managed = members.map(toManaged);
  if (isIdentical(members, managed)) return;
  // Another instance of a row that it had already is no new link.
  swapInSnapshot(record, relation, toManaged);
  if (relation.kind === 'to-one') return context.journal.assign(record, relation, managed[0]);
  replaceMembers(record, relation, managed);
  context.journal.onUndo(() => {
    const originals = new Map(managed.map((member, index) => [member, members[index]!]));
    replaceMembers(
      record,
      relation,
      membersOf(relation, readSlot(record, relation)).map((member) => originals.get(member) ?? member),
    );
  });
}
