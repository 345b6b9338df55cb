import { notFoundError } from '../context/describe.js';
import { recordOf, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, readSlot, replaceMembers, swapInSnapshot, writeSlot } from '../context/property-access.js';
import { recordFor } from '../context/references.js';
import type { Workspace } from '../context/workspace.js';
import type { Relation } from '../metamodel/entity-type.js';
import type { Loadable, LoadTree } from '../query/load-tree.js';
import { append } from '../support/collections.js';
import { fetchRecords, isCurrent } from './fetch.js';
import { loadMembers, needsMembers } from './load-members.js';

/** Loads the paths below loaded records, with at most one statement for each step. */
export async function loadPaths(workspace: Workspace, roots: readonly EntityRecord[], tree: LoadTree): Promise<void> {
  const levels = [{ records: [...new Set(roots)], tree }];
  for (const level of levels) {
    for (const [property, below] of level.tree) {
      const holders = level.records.filter((record) => record.type.slots[property.slot] === property);
      const isCollection = property.join.kind !== 'holder-columns';
      // The members of a collection that is read now for the first time need no second look.
      const unchecked =
        isCollection && below.size === 0
          ? holders.filter((holder) => holder.snapshot[property.slot] !== UNLOADED)
          : holders;
      if (isCollection) {
        await loadMembers(
          workspace,
          property,
          holders.filter((holder) => needsMembers(holder, property)),
        );
      }
      if (property.kind === 'elements') continue;
      const records = await loadTargets(workspace, property, unchecked);
      if (below.size > 0) levels.push({ records, tree: below });
    }
  }
}

/** Reads the rows of those members that are references or out of date. Returns all the managed members. */
async function loadTargets(
  workspace: Workspace,
  relation: Relation,
  holders: readonly EntityRecord[],
): Promise<EntityRecord[]> {
  const { context } = workspace;
  const targets = new Set<EntityRecord>();
  for (const holder of holders) {
    let hasStrangers = false;
    for (const member of membersOf(relation, readSlot(holder, relation))) {
      const record = recordOf(member);
      if (record?.context === context) targets.add(record);
      else hasStrangers = true;
    }
    if (hasStrangers) for (const record of reattachMembers(context, holder, relation)) targets.add(record);
  }

  const wanted = [...targets].filter((record) => !isCurrent(record));
  if (wanted.length === 0) return [...targets];
  const unmatched = await fetchRecords(workspace, wanted, 'keep');
  for (const [reference, actual] of unmatched) {
    if (!actual && !reference.loaded) throw notFoundError(context, reference);
    if (actual) targets.add(actual).delete(reference);
  }
  if (unmatched.size > 0) {
    for (const holder of holders)
      swapMembers(holder, relation, (member) => unmatched.get(recordOf(member)!)?.instance ?? member);
  }
  return [...targets];
}

/**
 * A stored link may lead to an instance that has been detached since, by the user or by a rollback. Asking to load
 * the link gives the managed one, so that edits made through it are not lost.
 */
function reattachMembers(context: PersistenceContext, holder: EntityRecord, relation: Relation): EntityRecord[] {
  const stored = new Set(holder.stored ? membersOf(relation, holder.snapshot[relation.slot]) : []);
  const attached: EntityRecord[] = [];
  swapMembers(holder, relation, (member) => {
    const record = stored.has(member) ? recordFor(context, relation, member) : undefined;
    if (record) attached.push(record);
    return record?.instance ?? member;
  });
  return attached;
}

/** Puts other instances of the same rows into a relation and its snapshot, which is no edit. */
function swapMembers(holder: EntityRecord, relation: Relation, swap: (member: object) => object): void {
  const members = membersOf(relation, readSlot(holder, relation)).map(swap);
  if (relation.kind === 'to-many') replaceMembers(holder, relation, members);
  else writeSlot(holder, relation, members[0] ?? null);
  if (holder.stored) swapInSnapshot(holder, relation, swap);
}

/** Reads again the collections that these records had loaded before their rows were refreshed. */
export async function reloadOutdated(workspace: Workspace, records: Iterable<EntityRecord | null>): Promise<void> {
  const holders = new Map<Loadable, EntityRecord[]>();
  for (const record of new Set(records)) {
    for (const property of record?.outdated ?? [])
      if (needsMembers(record!, property)) append(holders, property, record!);
  }
  for (const [property, group] of holders) await loadMembers(workspace, property, group);
}

const NO_CHANGES: readonly string[] = Object.freeze([]);

/** The last step of every read. */
export async function runAfterLoadHooks(workspace: Workspace, flushing = false): Promise<void> {
  const { context } = workspace;
  while (context.justLoaded.length > 0) {
    const records = context.justLoaded;
    context.justLoaded = [];
    await workspace.runHooks(
      async () => {
        for (const { type, instance } of records) {
          for (const hook of type.hooks.afterLoad) await hook(instance, { entity: type.name, changed: NO_CHANGES });
        }
      },
      { flushing },
    );
  }
}
