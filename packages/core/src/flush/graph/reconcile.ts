import { isIdentical } from '../../context/edits.js';
import type { EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import type { Workspace } from '../../context/workspace.js';
import { fetchByKeys } from '../../loading/fetch.js';
import { groupBy, NONE } from '../../support/collections.js';
import { assertNoLinksToDeleted, evictRemoved, mirrorDatabaseCascades } from './evictions.js';
import { FixUps, isInMemory } from './fix-ups.js';
import { applyLinkEdits, type UnseenLink } from './links.js';
import { Missing } from './missing.js';
import { applyMoves, findMoves } from './moves.js';
import { removeOrphans, spareMovedChildren, takenBy } from './orphans.js';
import { findRelationEdits, looseLinkError, recordsFor, type LooseLink } from './relation-edits.js';
import { cascadeRemovals, loadAndCascade, loadRemovedRows, removalsToPlace } from './removal-cascade.js';
import { scanContext, type Scan } from './scan.js';

/** The final graph: cascades are done, orphans are removed, and both sides of each loaded relation agree. */
export interface Reconciled {
  /** Stored records that may need an UPDATE. */
  readonly touched: ReadonlySet<EntityRecord>;
  readonly unseenLinks: readonly UnseenLink[];
}

/** Something to wait for. The user's code may run meanwhile, so the graph is looked at afresh afterwards. */
export type Prerequisite = (workspace: Workspace) => Promise<unknown>;

/** Settles the graph without waiting, or says what it needs first. Running it again changes nothing more. */
export function reconcile(context: PersistenceContext): Reconciled | Prerequisite {
  for (;;) {
    const outcome = attempt(context, scanContext(context));
    if (outcome) return outcome;
  }
}

function attempt(context: PersistenceContext, scan: Scan): Reconciled | Prerequisite | undefined {
  const { touched } = scan;
  const missing = new Missing();
  for (const record of touched) missing.baselineOf(record);
  for (const { holder } of scan.relations) if (holder.removal) missing.collectionsAssignedTo(holder);
  if (missing.any()) return missing.load;
  if (scan.isSettled) return { touched, unseenLinks: NONE };

  const { edits, loose } = findRelationEdits(context, scan.relations);
  const undecided = loose.filter((link) => link.key && !link.holder.removal);
  if (undecided.length > 0) return (workspace) => confirmStored(workspace, undecided);
  assertNoLinksToDeleted(context, edits);
  const isTaken = takenBy(edits);
  if (spareMovedChildren(context, isTaken)) return undefined;
  for (const edit of edits) missing.otherSideOf(edit);
  if (missing.any()) return missing.load;

  const fixUps = new FixUps(context, touched);
  const moves = findMoves(context, edits);
  removeOrphans(context, edits, moves, isTaken);
  applyMoves(context, moves, fixUps);
  const unseenLinks = applyLinkEdits(context, edits, fixUps);
  fixUps.apply();

  if (context.removals.size > 0) {
    do {
      const waiting = cascadeRemovals(context, context.removals, isTaken);
      if (waiting) return (workspace) => loadAndCascade(workspace, waiting, isTaken);
    } while (mirrorDatabaseCascades(context));
    const unplaced = removalsToPlace(context, [...touched, ...context.inserts]);
    if (unplaced.length > 0) return (workspace) => loadRemovedRows(workspace, unplaced);
    evictRemoved(context, fixUps);
    fixUps.apply();
  }

  const unreachable = loose.find((link) => !link.holder.removal);
  if (unreachable) throw looseLinkError(unreachable);
  for (const holder of [...touched, ...context.inserts]) numberMembers(context, holder, fixUps, missing);
  for (const record of touched) if (!record.removal) missing.rowOf(record);
  return missing.any() ? missing.load : { touched, unseenLinks };
}

/** Gives each member of a changed list its place, where the order column is in the member's own table. */
function numberMembers(context: PersistenceContext, holder: EntityRecord, fixUps: FixUps, missing: Missing): void {
  for (const relation of holder.type.relations) {
    if (relation.kind !== 'to-many' || !relation.position || holder.removal || !isInMemory(holder, relation)) continue;
    const { position } = relation;
    const members = membersOf(relation, readSlot(holder, relation));
    if (isIdentical(members, holder.snapshot[relation.slot])) continue;
    recordsFor(context, relation, members).forEach((member, index) => {
      if (!member.loaded) return missing.rowOf(member);
      if (readSlot(member, position) === index) return;
      context.journal.assign(member, position, index);
      fixUps.touch(member);
    });
  }
}

/** Instances with an assigned id that no context has seen may be referred to if their rows exist. */
async function confirmStored(workspace: Workspace, links: readonly LooseLink[]): Promise<void> {
  for (const [type, group] of groupBy(links, (link) => link.type)) {
    const found = await fetchByKeys(
      workspace,
      type,
      group.map((link) => link.key!),
      'keep',
    );
    const absent = group.find((link, index) => found[index] !== workspace.context.identityMap.get(type, link.key!));
    if (absent) throw looseLinkError(absent);
  }
}
