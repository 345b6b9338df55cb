import { isSlotEdited } from '../context/edits.js';
import { isKnown, UNKNOWN, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import { buildValue, replaceMembers, writeSlot } from '../context/property-access.js';
import { setLoaded } from '../context/unloaded.js';
import type { Workspace } from '../context/workspace.js';
import type { Relation } from '../metamodel/entity-type.js';
import { hashKey, hashValue, type KeyHash } from '../metamodel/keys.js';
import type { Loadable } from '../query/load-tree.js';
import type { Row } from '../store/batches.js';
import { append, defined, NONE } from '../support/collections.js';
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
  const result = groupByHolder(workspace, property, plan, rows);
  const found = holders.map((holder) => result.byHolder.get(hashKey(holder.key!)));

  // A foreign key may be spelled otherwise than its holder's key, under a collation that ignores case.
  if (defined(found).length < result.byHolder.size) {
    if (holders.length === 1) giveMembers(holders[0]!, property, result, [...rows.keys()]);
    else for (const holder of holders) await loadMembers(workspace, property, [holder]);
    return;
  }
  holders.forEach((holder, index) => {
    // An edit made while the statement ran is kept.
    if (isKnown(before[index]) && holder.outdated?.has(property) && isSlotEdited(holder, property)) return;
    giveMembers(holder, property, result, found[index]);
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
  const result = groupByHolder(workspace, relation, plan, rows);
  if (relation.join.kind === 'holder-columns') return;
  for (const holder of new Set([...starts, ...(result.records as EntityRecord[])])) {
    if (needsMembers(holder, relation))
      giveMembers(holder, relation, result, result.byHolder.get(hashKey(holder.key!)));
  }
}

/** What a query for members gave. A member is known by its place in it. */
interface Result {
  readonly plan: MembersQuery;
  readonly rows: readonly Row[];
  /** Undefined for elements. */
  readonly records: readonly (EntityRecord | null)[] | undefined;
  readonly byHolder: Map<KeyHash, number[]>;
}

function groupByHolder({ context }: Workspace, property: Loadable, plan: MembersQuery, rows: Row[]): Result {
  const records = property.kind === 'elements' ? undefined : hydrate(context, property.target, rows, 0, 'keep');
  const { holderKeyAt } = plan;
  const byHolder = new Map<KeyHash, number[]>();
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!;
    const hash =
      holderKeyAt.length === 1 ? hashValue(row[holderKeyAt[0]!]!) : hashKey(holderKeyAt.map((at) => row[at]!));
    append(byHolder, hash, index);
  }
  return { plan, rows, records, byHolder };
}

function inOrderOfIds(places: readonly number[], rows: readonly Row[]): readonly number[] {
  for (let index = 1; index < places.length; index++) {
    if (rows[places[index - 1]!]![0]! > rows[places[index]!]![0]!)
      return places.toSorted((a, b) => (rows[a]![0]! < rows[b]![0]! ? -1 : 1));
  }
  return places;
}

/** A removed instance is not brought into a collection, unless it is going together with the holder. */
function withoutRemoved(
  holder: EntityRecord,
  relation: Relation,
  places: readonly number[],
  records: readonly (EntityRecord | null)[],
): readonly number[] {
  if (holder.removal || places.every((at) => !records[at]!.removal)) return places;
  const held = new Set([holder.snapshot[relation.slot]].flat());
  return places.filter((at) => {
    const record = records[at]!;
    if (!record.removal || held.has(record.instance)) return true;
    append(holder.context!.hidings, record, { holder, relation });
    return false;
  });
}

function giveMembers(
  holder: EntityRecord,
  property: Loadable,
  { plan, rows, records }: Result,
  found: readonly number[] = NONE,
): void {
  const previous = holder.snapshot[property.slot];
  const sorted = plan.isUnsorted ? inOrderOfIds(found, rows) : found;
  const places = property.kind === 'elements' ? sorted : withoutRemoved(holder, property, sorted, records!);
  const known = places.map((at) => (records ? records[at]!.instance : rows[at]!));
  const { positionAt } = plan;
  if (positionAt !== undefined && places.some((at, index) => rows[at]![positionAt] !== index))
    irregularPositions.add(known);

  const one = known[0] ?? null;
  holder.snapshot[property.slot] = property.kind === 'to-one' ? one : known;
  holder.outdated?.delete(property);
  if (previous === UNKNOWN) return;

  const values =
    property.kind === 'elements' ? places.map((at) => buildValue(property.element, rows[at]!)) : known.slice();
  if (previous === UNLOADED) setLoaded(holder.instance, property, property.kind === 'to-one' ? one : values);
  else if (property.kind === 'to-one') writeSlot(holder, property, one);
  else replaceMembers(holder, property, values);
}
