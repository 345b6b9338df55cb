import { EntityStateError } from '../errors/index.js';
import { goneError, notFoundError } from '../context/describe.js';
import { loadedCollections, recordOf, UNKNOWN, type EntityRecord } from '../context/entity-record.js';
import type { Workspace } from '../context/workspace.js';
import { loadedMembers, walkCascade } from '../lifecycle/cascade.js';
import { forgetMergesInto } from '../lifecycle/detach.js';
import { standingOf, typeOfEntity, wrongState, type Reached } from '../lifecycle/states.js';
import type { Loadable } from '../query/load-tree.js';
import type { RowLock } from '../query/model.js';
import { append } from '../support/collections.js';
import { fetchRecords } from './fetch.js';
import { loadMembers } from './load-members.js';
import { reloadOutdated } from './load-paths.js';

/** Reads managed instances again, with their loaded collections and along `refresh` cascades. Their edits are dropped. */
export async function refresh(workspace: Workspace, roots: readonly unknown[]): Promise<void> {
  const { context } = workspace;
  const steps = walkCascade(context, roots, 'refresh');
  const all = steps.map((step) => storedRecord(workspace, 'refresh', step));
  // A reference that only a cascade reaches has nothing to refresh.
  let records = all.filter((record, index) => record.loaded || !steps[index]!.via || record.snapshot.includes(UNKNOWN));
  const seen = new Set(records);

  while (records.length > 0) {
    const gone = await fetchRecords(workspace, records, 'overwrite');
    // A child that was deleted just leaves its holder's collection.
    for (const record of gone.keys()) {
      if (roots.includes(record.instance)) throw notFoundError(context, record);
      context.release(record);
    }
    const present = records.filter((record) => !gone.has(record));
    forgetMergesInto(context, records);
    await reloadCollections(workspace, present);

    // The new members of a collection may be instances that the context held already.
    records = [];
    for (const { type, instance } of present) {
      for (const relation of type.relations.filter(({ cascade }) => cascade.refresh)) {
        for (const member of loadedMembers(type, instance, relation)) {
          const record = recordOf(member)!;
          if (record.loaded && record.stored && !record.removal && !seen.has(record)) records.push(record);
          seen.add(record);
        }
      }
    }
  }
}

async function reloadCollections(workspace: Workspace, records: readonly EntityRecord[]): Promise<void> {
  const holders = new Map<Loadable, EntityRecord[]>();
  for (const record of records) {
    record.outdated = undefined;
    for (const property of record.type.slots) {
      // With a snapshot to replace, the load also replaces what was assigned.
      if (record.snapshot[property.slot] === UNKNOWN) {
        record.snapshot[property.slot] = property.kind === 'to-one' ? null : [];
      }
    }
    for (const property of loadedCollections(record)) append(holders, property, record);
  }
  for (const [property, group] of holders) await loadMembers(workspace, property, group);
}

/** Locks the rows of managed instances. A clean one is refreshed, and an edited one must not be stale. */
export async function lockInstances(workspace: Workspace, instances: readonly unknown[], lock: RowLock): Promise<void> {
  const { context } = workspace;
  const records = instances
    .map((instance) => ({ instance: instance as object, type: typeOfEntity(context, instance), via: undefined }))
    // Nobody else can see a row that this transaction has yet to insert.
    .filter(({ type, instance }) => standingOf(context, type, instance) !== 'managed' || recordOf(instance)!.stored)
    .map((step) => storedRecord(workspace, 'lock', step));
  const [gone] = (await fetchRecords(workspace, records, 'lock', lock)).keys();
  if (gone) throw (gone.loaded ? goneError : notFoundError)(context, gone);
  await reloadOutdated(workspace, records);
}

function storedRecord({ context }: Workspace, operation: string, step: Reached): EntityRecord {
  if (standingOf(context, step.type, step.instance) !== 'managed') {
    throw wrongState(context, operation, step, `Only an instance that this context manages has a row to ${operation}.`);
  }
  const record = recordOf(step.instance)!;
  if (record.stored) return record;
  throw new EntityStateError(`Cannot ${operation} this ${step.type.name}: it has no row yet. Call flush() first.`, {
    entity: step.type.name,
  });
}
