import { isSlotEdited } from '../context/edits.js';
import { isKnown, UNKNOWN, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import { buildValue, replaceMembers, writeSlot } from '../context/property-access.js';
import { setLoaded } from '../context/unloaded.js';
import type { Workspace } from '../context/workspace.js';
import type { Relation } from '../metamodel/entity-type.js';
import { hashKey, hashValue, type KeyHash } from '../metamodel/keys.js';
import type { Loadable } from '../query/load-tree.js';
import type { Row } from '../store/batches.js';
import { append } from '../support/collections.js';
import { hydrate } from './hydrate.js';
import { keyList, membersQuery, reachableQuery, type MembersQuery } from './load-queries.js';

/** Snapshots of ordered collections whose stored positions are not simply 0, 1, 2 and so on. */
export const irregularPositions = new WeakSet<object>();

/** Whether a collection or an inverse one-to-one has to be read before it can be relied on. */
export function needsMembers(holder: EntityRecord, property: Loadable): boolean {
  if (!holder.stored) return false;
  if (!isKnown(holder.snapshot[property.slot])) return true;
  return holder.outdated?.has(property) === true && !isSlotEdited(holder, property);
}

/** Reads a collection, or an inverse one-to-one, for all the holders in one statement. It replaces what they hold. */
export async function loadMembers(
  workspace: Workspace,
  property: Loadable,
  holders: readonly EntityRecord[],
): Promise<void> {
  if (holders.length === 0) return;
  const plan = membersQuery(property);
  const before = holders.map((holder) => holder.snapshot[property.slot]);
  const rows = await workspace.executor.select(plan.query, [keyList(holders.map((holder) => holder.key!))]);
  const found = groupByHolder(workspace, property, plan, rows);
  const hashes = holders.map((holder) => hashKey(holder.key!));

  // A foreign key may be spelled otherwise than its holder's key, under a collation that ignores case.
  if (hashes.filter((hash) => found.has(hash)).length < found.size) {
    if (holders.length === 1) giveMembers(holders[0]!, property, plan, [...found.values()].flat());
    else for (const holder of holders) await loadMembers(workspace, property, [holder]);
    return;
  }
  holders.forEach((holder, index) => {
    // An edit made while the statement ran is kept.
    if (isKnown(before[index]) && holder.outdated?.has(property) && isSlotEdited(holder, property)) return;
    giveMembers(holder, property, plan, found.get(hashes[index]!) ?? []);
  });
}

/** Whether `loadReachable` can follow the relation. */
export function isRecursive(relation: Relation): boolean {
  return relation.join.kind !== 'link-table' && relation.holder.family.includes(relation.target);
}

/** Follows a relation of a type to itself to its very end, in one statement. */
export async function loadReachable(
  workspace: Workspace,
  relation: Relation,
  starts: readonly EntityRecord[],
): Promise<void> {
  const plan = reachableQuery(relation);
  const rows = await workspace.executor.select(plan.query, [keyList(starts.map((start) => start.key!))]);
  const found = groupByHolder(workspace, relation, plan, rows);
  if (relation.join.kind === 'holder-columns') return;
  const reached = [...found.values()].flat().map((member) => member.record!);
  for (const holder of new Set([...starts, ...reached])) {
    if (needsMembers(holder, relation)) giveMembers(holder, relation, plan, found.get(hashKey(holder.key!)) ?? []);
  }
}

interface Member {
  readonly row: Row;
  /** Undefined for an element. */
  readonly record: EntityRecord | undefined;
}

function groupByHolder(
  { context }: Workspace,
  property: Loadable,
  plan: MembersQuery,
  rows: Row[],
): Map<KeyHash, Member[]> {
  const records = property.kind === 'elements' ? undefined : hydrate(context, property.target, rows, 0, 'keep');
  const { holderKeyAt } = plan;
  const found = new Map<KeyHash, Member[]>();
  rows.forEach((row, index) => {
    const hash =
      holderKeyAt.length === 1 ? hashValue(row[holderKeyAt[0]!]!) : hashKey(holderKeyAt.map((at) => row[at]!));
    append(found, hash, { row, record: records?.[index] ?? undefined });
  });
  return found;
}

function giveMembers(
  holder: EntityRecord,
  property: Loadable,
  { positionAt }: MembersQuery,
  found: readonly Member[],
): void {
  const previous = holder.snapshot[property.slot];
  // A removed instance is not brought into a collection, unless it is going together with the holder.
  let held: Set<unknown> | undefined;
  const isHidden = ({ record }: Member): boolean =>
    record?.removal !== undefined && !holder.removal && !(held ??= new Set([previous].flat())).has(record.instance);
  const members = found.some(isHidden) ? found.filter((member) => !isHidden(member)) : found;
  if (members !== found && property.kind !== 'elements')
    for (const { record } of found.filter(isHidden))
      append(holder.context!.hidings, record!, { holder, relation: property });
  const known = members.map(({ row, record }) => record?.instance ?? row);
  if (positionAt !== undefined && members.some(({ row }, index) => row[positionAt] !== index))
    irregularPositions.add(known);

  const one = known[0] ?? null;
  holder.snapshot[property.slot] = property.kind === 'to-one' ? one : known;
  holder.outdated?.delete(property);
  if (previous === UNKNOWN) return;

  const values =
    property.kind === 'elements' ? members.map(({ row }) => buildValue(property.element, row)) : known.slice();
  if (previous === UNLOADED) setLoaded(holder.instance, property, property.kind === 'to-one' ? one : values);
  else if (property.kind === 'to-one') writeSlot(holder, property, one);
  else replaceMembers(holder, property, values);
}
