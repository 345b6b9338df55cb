import { EntityStateError } from '../../errors/index.js';
import { about, describe, pathOf } from '../../context/describe.js';
import type { EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { readSlot } from '../../context/property-access.js';
import type { Relation, ToOneProperty } from '../../metamodel/entity-type.js';
import { append, entryOf, NONE } from '../../support/collections.js';
import { memoize } from '../../support/memoize.js';
import { isInMemory, type FixUps } from './fix-ups.js';
import { rowRecordFor, type RelationEdit } from './relation-edits.js';

/* Relations kept in a foreign key. The child is the side whose row has the key. */

/** A child's foreign key changes. */
export interface Move {
  readonly child: EntityRecord;
  readonly relation: ToOneProperty;
  readonly from: EntityRecord | null;
  readonly to: EntityRecord | null;
  /** The new parent's own side has the child already. */
  readonly claimed: boolean;
}

/** What the parents' side says about one child. */
interface Mentions {
  addedBy: readonly EntityRecord[];
  droppedBy: readonly EntityRecord[];
}

/** Decides the parent of each child that either side has edited. Refuses edits that disagree. */
export function findMoves(context: PersistenceContext, edits: readonly RelationEdit[]): Move[] {
  const mentions = new Map<Relation, Map<EntityRecord, Mentions>>();
  const mention = (relation: Relation, child: EntityRecord): Mentions =>
    entryOf(
      entryOf(mentions, relation, () => new Map()),
      child,
      () => ({ addedBy: NONE, droppedBy: NONE }),
    );

  for (const { holder, relation, added, dropped } of edits) {
    if (relation.join.kind === 'holder-columns') mention(relation, holder);
    if (relation.join.kind !== 'target-columns') continue;
    // Nearly every child is named by one parent, so the children share that parent's list.
    const alone = [holder];
    for (const [side, children] of [
      ['addedBy', added],
      ['droppedBy', dropped],
    ] as const) {
      for (const child of children) {
        const said = mention(relation.opposite!, child);
        said[side] = said[side].length === 0 ? alone : [...said[side], holder];
      }
    }
  }

  const atPersist = holdersAtPersist(context);
  const moves: Move[] = [];
  for (const [relation, children] of mentions) {
    const start = moves.length;
    for (const [child, said] of children) {
      const move = child.removal ? undefined : decide(context, child, relation as ToOneProperty, said, atPersist);
      if (move) moves.push(move);
    }
    if (relation.opposite?.kind === 'to-one')
      for (const move of displaced(context, moves.slice(start))) moves.push(move);
  }
  return moves;
}

export function targetOf(context: PersistenceContext, relation: Relation, value: unknown): EntityRecord | null {
  return typeof value === 'object' && value !== null ? (rowRecordFor(context, relation, value) ?? null) : null;
}

function decide(
  context: PersistenceContext,
  child: EntityRecord,
  relation: ToOneProperty,
  said: Mentions,
  atPersist: HoldersAtPersist,
): Move | undefined {
  const value = readSlot(child, relation);
  const own = targetOf(context, relation, value);
  // It points at a new instance that nothing persists, which the flush reports.
  if (!own && value !== null && value !== undefined) return undefined;
  const earlier = targetOf(context, relation, child.snapshot[relation.slot]);
  const ownWithdrawn = own !== null && said.droppedBy.includes(own);

  // A new child that either side gave another parent after its persist has moved, as if a flush had come between.
  const leftBehind = child.stored
    ? undefined
    : ((own === earlier ? undefined : earlier) ?? parentAtPersist(child, relation, own, earlier, said, atPersist));
  const claims: (EntityRecord | null)[] = said.addedBy.filter((parent) => parent !== leftBehind);
  const claimedBy = claims[0];
  if (!ownWithdrawn && (own !== earlier || (!child.stored && own && own !== leftBehind))) claims.push(own);
  const [first] = claims;
  const rival = claims.find((parent) => parent !== first);
  if (rival !== undefined) throw disagreement(context, child, relation, first!, rival);

  const to = first !== undefined ? first : ownWithdrawn ? null : own;
  const from = earlier ?? leftBehind ?? said.droppedBy[0] ?? null;
  const isSettled = child.stored ? to === earlier && to === own : !to && !from;
  return isSettled ? undefined : { child, relation, from: from === to ? null : from, to, claimed: to === claimedBy };
}

type HoldersAtPersist = (relation: Relation) => ReadonlyMap<EntityRecord, EntityRecord[]>;

function holdersAtPersist(context: PersistenceContext): HoldersAtPersist {
  return memoize((relation: Relation) => {
    const holders = new Map<EntityRecord, EntityRecord[]>();
    for (const noted of context.cascadedMembers?.list() ?? NONE) {
      if (noted.relation === relation) for (const member of noted.members) append(holders, member, noted.holder);
    }
    return holders;
  });
}

/** The one parent that held the child when it was persisted, if it has been given another since. */
function parentAtPersist(
  child: EntityRecord,
  relation: ToOneProperty,
  own: EntityRecord | null,
  ownAtPersist: EntityRecord | null,
  { addedBy }: Mentions,
  atPersist: HoldersAtPersist,
): EntityRecord | undefined {
  // A removed parent adds nothing, so only the child's own side still names it.
  const isOwnRival = own !== null && (!child.snapshot[relation.slot] || own.removal !== undefined);
  if (addedBy.length < 2 && !(isOwnRival && addedBy.some((parent) => parent !== own))) return undefined;
  const holders = new Set(atPersist(relation.opposite!).get(child));
  // Sides that disagreed then have not moved it: they still disagree.
  if (ownAtPersist && holders.size > 0) holders.add(ownAtPersist);
  return holders.size === 1 ? [...holders][0] : undefined;
}

/** In a one-to-one, a child that takes a parent puts out the child that the parent is known to have. */
function displaced(context: PersistenceContext, moves: readonly Move[]): Move[] {
  const byChild = new Map(moves.map((move) => [move.child, move]));
  const takers = new Map<EntityRecord, EntityRecord>();
  const result: Move[] = [];
  for (const { child, relation, to } of moves) {
    if (!to) continue;
    const rival = takers.get(to);
    if (rival) throw disagreement(context, to, relation.opposite!, rival, child);
    takers.set(to, child);
    if (!isInMemory(to, relation.opposite!)) continue;
    const occupant = targetOf(context, relation.opposite!, readSlot(to, relation.opposite!));
    if (!occupant?.loaded || occupant.removal || byChild.has(occupant)) continue;
    if (targetOf(context, relation, readSlot(occupant, relation)) === to) {
      result.push({ child: occupant, relation, from: to, to: null, claimed: false });
    }
  }
  return result;
}

export function disagreement(
  context: PersistenceContext,
  subject: EntityRecord,
  relation: Relation,
  one: EntityRecord | null,
  other: EntityRecord | null,
): EntityStateError {
  const name = (record: EntityRecord | null): string => (record ? describe(context, record) : 'none');
  const sides = [relation, relation.opposite]
    .flatMap((side) => (side && !side.shadow ? [pathOf(side)] : []))
    .join(' and ');
  return new EntityStateError(
    `The edits to ${sides} disagree: they give ${name(subject)} both ${name(one)} and ${name(other)}. Make them agree, or edit one side only.`,
    about(relation.shadow ? relation.opposite! : relation),
  );
}

/** Brings both sides into step with the moves. An orphan keeps its own side, as it is about to be deleted. */
export function applyMoves(context: PersistenceContext, moves: readonly Move[], fixUps: FixUps): void {
  for (const { child, relation, from, to, claimed } of moves) {
    const { opposite } = relation;
    if (!child.removal && targetOf(context, relation, readSlot(child, relation)) !== to)
      fixUps.assign(child, relation, to);
    if (!opposite) continue;
    if (from) fixUps.drop(from, opposite, child);
    // In a removed parent's collection the cascade would drop the child without a word. The flush refuses the link.
    if (to && !claimed && !to.removal) fixUps.add(to, opposite, child);
    if (!to && !child.removal && opposite.kind === 'to-many' && opposite.position) {
      context.journal.assign(child, opposite.position, null);
    }
  }
}
