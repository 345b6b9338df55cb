import { markCollectionsOutdated, UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import type { Workspace } from '../../context/workspace.js';
import { hasLeft } from '../../lifecycle/remove.js';
import { fetchRecords } from '../../loading/fetch.js';
import { isRecursive, loadMembers, loadReachable, needsMembers } from '../../loading/load-members.js';
import type { EntityType, Relation } from '../../metamodel/entity-type.js';
import { memoize } from '../../support/memoize.js';
import { append } from '../../support/collections.js';
import { notFoundError, goneError } from '../../context/describe.js';
import { removeInFlush, type IsTaken } from './orphans.js';
import { recordsFor } from './relation-edits.js';

/** What must be read before a removal can go on. */
export interface Waiting {
  readonly rows: EntityRecord[];
  readonly relations: Map<Relation, EntityRecord[]>;
}

/** The children of a `joinColumn` know nothing of their holder, so its removal must unlink those that it does not delete. */
const relationsConcerned = memoize((type: EntityType) =>
  type.relations.filter((relation) => relation.cascade.remove || relation.opposite?.shadow === true),
);

/** Carries removals along their cascades as far as memory goes. Returns what has to be read to go further, if anything. */
export function cascadeRemovals(
  context: PersistenceContext,
  from: Iterable<EntityRecord>,
  isTaken: IsTaken,
): Waiting | undefined {
  const waiting: Waiting = { rows: [], relations: new Map() };
  const queue = [...from];
  for (const holder of queue) {
    if (!holder.removal || holder.removal.done) continue;
    if (!holder.loaded && needsRow(holder)) {
      waiting.rows.push(holder);
      continue;
    }
    if (holder.epoch !== context.epoch) {
      markCollectionsOutdated(holder);
      const { epoch } = holder;
      context.journal.onUndo(() => (holder.epoch = epoch), holder);
      holder.epoch = context.epoch;
    }
    for (const relation of relationsConcerned(holder.type)) {
      if (relation.join.kind === 'holder-columns' ? !holder.loaded : needsMembers(holder, relation)) {
        append(waiting.relations, relation, holder);
      } else if (relation.cascade.remove) {
        for (const member of doomedMembers(context, holder, relation, isTaken)) {
          removeInFlush(context, member, { via: { holder, relation }, classKnown: true });
          queue.push(member);
        }
      } else {
        // A detached child is unlinked through the context's own record of its row.
        for (const child of recordsFor(context, relation, membersOf(relation, holder.snapshot[relation.slot])))
          if (!child.loaded && !child.removal) waiting.rows.push(child);
      }
    }
  }
  return waiting.rows.length + waiting.relations.size > 0 ? waiting : undefined;
}

function needsRow({ type, removal }: EntityRecord): boolean {
  // Deleting a reference of the wrong class would take the links and children of another class's row.
  if (type.discriminator && !removal!.classKnown) return true;
  return type.hooks.beforeRemove.length + type.hooks.afterRemove.length > 0;
}

function doomedMembers(
  context: PersistenceContext,
  holder: EntityRecord,
  relation: Relation,
  isTaken: IsTaken,
): Set<EntityRecord> {
  const members = recordsFor(context, relation, membersOf(relation, readSlot(holder, relation)));
  return new Set(
    members.filter(
      (member) =>
        !member.removal &&
        !context.revived.has(member) &&
        !isTaken(relation, member) &&
        !hasLeft(member, relation, holder.instance),
    ),
  );
}

/** Reads what the removals wait for and carries them on, level by level, until they have reached everything. */
export async function loadAndCascade(workspace: Workspace, first: Waiting, isTaken: IsTaken): Promise<void> {
  for (let waiting: Waiting | undefined = first; waiting;) {
    const rows: Set<EntityRecord> = new Set(waiting.rows);
    const holders: EntityRecord[] = [...waiting.relations.values()].flat();
    for (const [relation, group] of waiting.relations) {
      if (relation.cascade.remove && isRecursive(relation)) await loadReachable(workspace, relation, group);
      if (relation.join.kind === 'holder-columns') for (const holder of group) rows.add(holder);
      else
        await loadMembers(
          workspace,
          relation,
          group.filter((holder) => needsMembers(holder, relation)),
        );
    }
    await loadRemovedRows(workspace, [...rows]);
    waiting = cascadeRemovals(workspace.context, new Set([...rows, ...holders]), isTaken);
  }
}

/** A row that turns out to be absent needs no deleting. */
export async function loadRemovedRows(workspace: Workspace, records: readonly EntityRecord[]): Promise<void> {
  const { context } = workspace;
  const unmatched = await fetchRecords(
    workspace,
    records.filter((record) => !record.loaded),
    'keep',
  );
  for (const [record, actual] of unmatched) {
    const { removal } = record;
    if (!removal) {
      if (!actual) context.markDeleted(record, { lostLinks: true });
      continue;
    }
    if (actual && record.type.family.includes(actual.type)) removeInFlush(context, actual, removal);
    else if (removal.version !== undefined && removal.version !== null) throw goneError(context, record);
    else if (removal.mustExist) throw notFoundError(context, record);
    context.markDeleted(record, { lostLinks: true });
  }
}

/** Removed references whose foreign keys or unique values decide where in the flush their DELETE must go. */
export function removalsToPlace(context: PersistenceContext, written: Iterable<EntityRecord>): EntityRecord[] {
  const references = [...context.removals].filter((record) => !record.loaded);
  if (references.length === 0) return references;
  const removed = new Map<EntityType, number>();
  for (const { type } of context.removals) removed.set(type.root, (removed.get(type.root) ?? 0) + 1);
  const rewritten = new Set([...written].map((record) => record.type.root));
  return references.filter(({ type, snapshot }) => {
    if (rewritten.has(type.root) && type.tables.some((table) => table.uniques.length > 0)) return true;
    return type.relations.some(
      ({ join, slot, target }) =>
        join.kind === 'holder-columns' &&
        snapshot[slot] === UNLOADED &&
        (removed.get(target.root) ?? 0) > (target.root === type.root ? 1 : 0),
    );
  });
}
