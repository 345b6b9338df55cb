import type { EntityRecord } from '../context/entity-record.js';
import type { Workspace } from '../context/workspace.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';
import type { LoadTree } from '../query/load-tree.js';
import type { RowLock } from '../query/model.js';
import { rowLayout } from '../query/row-layout.js';
import type { Row } from '../store/batches.js';
import { fetchByKeys, findRecords } from './fetch.js';
import { hydrate } from './hydrate.js';
import { loadPaths, reloadOutdated, runAfterLoadHooks } from './load-paths.js';
import { byKeyQuery } from './load-queries.js';
import { stopAwaiting } from './placeholders.js';
import { keyAt } from './row-plan.js';

export type Found = (EntityRecord | null)[];

/** Turns rows that a query has selected into records. */
export function readRows(
  workspace: Workspace,
  type: EntityType,
  rows: readonly Row[],
  offset: number,
  lock?: RowLock,
): Found | Promise<Found> {
  const toRecords = (): Found => hydrate(workspace.context, type, rows, offset, lock ? 'lock' : 'keep');
  const hasUntypedTargets = rows.length > 0 && (rows[0] as unknown[]).includes(undefined, offset);
  return hasUntypedTargets ? findUntypedTargets(workspace, type, rows, offset).then(toRecords) : toRecords();
}

/** Native SQL does not select the class of a polymorphic target, so those rows are read before they are referred to. */
async function findUntypedTargets(
  workspace: Workspace,
  type: EntityType,
  rows: readonly Row[],
  offset: number,
): Promise<void> {
  const { cells, positions } = rowLayout(type);
  for (const cell of cells) {
    if (cell.kind !== 'target-type' || rows[0]?.[offset + positions.get(cell.relation)!] !== undefined) continue;
    const at = cell.relation.join.foreignKey.columns.map((column) => positions.get(column)!);
    const keys = rows.map((row) => keyAt(row, offset, at)).filter((key) => key !== undefined);
    await findRecords(workspace, cell.relation.target, keys);
  }
}

/** Null for a row that is absent, or removed in this context. */
export async function readByKeys(
  workspace: Workspace,
  type: EntityType,
  keys: readonly Key[],
  lock?: RowLock,
): Promise<Found> {
  const { context } = workspace;
  if (!lock && keys.length === 1 && !context.identityMap.get(type, keys[0]!)) {
    // By far the most common read of all, so it takes the shortest way.
    const rows = await workspace.executor.select(byKeyQuery(type), keys[0]!);
    const record = hydrate(context, type, rows, 0, 'keep')[0];
    return [record && !record.removal ? record : null];
  }
  const locked = lock && (await fetchByKeys(workspace, type, keys, 'lock', lock));
  // An instance that is still to be inserted has no row to lock, and nobody else can see it.
  const unflushed = (key: Key): EntityRecord | null => {
    const record = context.find(type, key);
    return record?.stored === false ? record : null;
  };
  const records = locked
    ? locked.map((record, index) => record ?? unflushed(keys[index]!))
    : await findRecords(workspace, type, keys);
  return records.map((record) => (record?.removal ? null : record));
}

/** Whether `completeRead` has anything to do. */
export function isIncomplete({ context }: Workspace, found: Found, load: LoadTree | undefined): boolean {
  return load !== undefined || context.justLoaded.length > 0 || found.some(hasOutdated);
}

const hasOutdated = (record: EntityRecord | null): boolean => Boolean(record?.outdated?.size);

/** What every read ends with: loaded collections follow a refreshed row, the paths are loaded, and hooks run. */
export async function completeRead(workspace: Workspace, found: Found, load: LoadTree | undefined): Promise<void> {
  if (found.some(hasOutdated)) await reloadOutdated(workspace, found);
  if (load)
    await loadPaths(
      workspace,
      found.filter((record) => record !== null),
      load,
    );
  stopAwaiting(workspace.context);
  if (workspace.context.justLoaded.length > 0) await runAfterLoadHooks(workspace);
}
