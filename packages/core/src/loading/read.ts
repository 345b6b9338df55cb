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
import { stopAwaiting } from './placeholders.js';
import { keyAt } from './row-plan.js';

type Found = (EntityRecord | null)[];

/** Turns rows that a query has selected into records. */
export async function readRows(
  workspace: Workspace,
  type: EntityType,
  rows: readonly Row[],
  offset: number,
  lock?: RowLock,
): Promise<Found> {
  await findUntypedTargets(workspace, type, rows, offset);
  return hydrate(workspace.context, type, rows, offset, lock ? 'lock' : 'keep');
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
  const locked = lock && (await fetchByKeys(workspace, type, keys, 'lock', lock));
  // An instance that is still to be inserted has no row to lock, and nobody else can see it.
  const unflushed = (key: Key): EntityRecord | null => {
    const record = workspace.context.find(type, key);
    return record?.stored === false ? record : null;
  };
  const records = locked
    ? locked.map((record, index) => record ?? unflushed(keys[index]!))
    : await findRecords(workspace, type, keys);
  return records.map((record) => (record?.removal ? null : record));
}

/** What every read ends with: loaded collections follow a refreshed row, the paths are loaded, and hooks run. */
export async function completeRead(workspace: Workspace, found: Found, load: LoadTree | undefined): Promise<void> {
  if (found.some((record) => record?.outdated?.size)) await reloadOutdated(workspace, found);
  if (load)
    await loadPaths(
      workspace,
      found.filter((record) => record !== null),
      load,
    );
  stopAwaiting(workspace.context);
  if (workspace.context.justLoaded.length > 0) await runAfterLoadHooks(workspace);
}
