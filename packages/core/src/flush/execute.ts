import { goneError, notFoundError, staleError } from '../context/describe.js';
import { scalarMatches } from '../context/edits.js';
import type { EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot, toValue } from '../context/property-access.js';
import type { Workspace } from '../context/workspace.js';
import type { PerdureError } from '../errors/index.js';
import { selectByKeys } from '../loading/fetch.js';
import type { EntityType, ScalarProperty } from '../metamodel/entity-type.js';
import { compareKeys } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import { rowLayout } from '../query/row-layout.js';
import type { Row } from '../store/batches.js';
import { groupBy, NONE } from '../support/collections.js';
import { memoize } from '../support/memoize.js';
import { isPending, resolveInPlace, valueOfCell } from './changes/cells.js';
import type { Change } from './changes/change.js';
import type { LinkBatch } from './changes/link-writes.js';
import type { RowWrite } from './changes/row-writes.js';
import type { WriteBatch } from './order/write-order.js';
import type { WritePlan } from './write-plan.js';

/** Sends the plan, and gives the instances what the database generated. */
export async function executePlan(workspace: Workspace, plan: WritePlan): Promise<void> {
  const { context } = workspace;
  for (const batch of plan.linksFirst) await sendLinks(workspace, batch);
  for (const batch of plan.rows)
    await (batch[0]!.kind === 'insert' ? insertRows(workspace, batch) : rewriteRows(workspace, batch));
  for (const batch of plan.linksLast) await sendLinks(workspace, batch);

  const unread = plan.changes.filter((change) => generatedScalars(change).length > 0);
  for (const { record, after, key: cells } of plan.changes) {
    if (!cells) continue;
    const key = resolveInPlace(cells);
    record.key = key;
    const { parts } = record.type.key;
    for (let index = 0; index < parts.length; index++) {
      const { property } = parts[index]!;
      if (property.kind === 'scalar' && after[property.slot] === undefined)
        takeFromDatabase(context, record, property, key[index]!);
    }
    if (context.inserts.delete(record)) context.register(record, key);
  }
  if (unread.length > 0) await readBack(workspace, unread);
}

async function insertRows({ executor }: Workspace, batch: WriteBatch): Promise<void> {
  const { plan, columns, generates } = batch[0]!;
  const rows = batch.map((write) => resolveInPlace(write.cells));
  const ids = await executor.insert({
    table: plan.table,
    columns,
    rows,
    generated: generates && plan.table.primaryKey[0],
  });
  if (generates) batch.forEach((write, index) => (write.generates!.value = ids[index]));
}

async function rewriteRows(workspace: Workspace, batch: WriteBatch): Promise<void> {
  const { kind, plan, columns, version } = batch[0]!;
  const { table } = plan;
  const match = version === undefined ? table.primaryKey : [...table.primaryKey, plan.version!];
  const rows = batch.map(valuesOf);
  const { executor } = workspace;
  const count = await (kind === 'update'
    ? executor.update({ table, set: columns, match, rows })
    : executor.delete({ table, match, rows }));
  if (count >= rows.length) return;
  // Deleting a row that is gone has done what was asked, unless the caller has seen a version or insists.
  const strict = batch.filter(
    ({ change }) => change.kind !== 'delete' || version !== undefined || change.record.removal?.mustExist,
  );
  const error = strict.length > 0 ? await explainMiss(workspace, strict, strict.length === batch.length) : undefined;
  if (error) throw error;
}

/** The new values, then the key, then the version if there is one. */
function valuesOf({ cells, key, version }: RowWrite): Row {
  const row = new Array<StoredValue>(cells.length + key.length + (version === undefined ? 0 : 1));
  let at = 0;
  for (const cell of cells) row[at++] = valueOfCell(cell);
  for (const cell of key) row[at++] = valueOfCell(cell);
  if (version !== undefined) row[at] = version;
  return row;
}

/** Finds the row that a batch did not reach, and why. */
async function explainMiss(
  { context, executor }: Workspace,
  batch: WriteBatch,
  isCertain: boolean,
): Promise<PerdureError | undefined> {
  const subject = ({ change, key }: RowWrite): { type: EntityType; key: Row } => ({
    type: change.record.type,
    key: key.map(valueOfCell),
  });
  const first = batch[0]!;
  if (first.kind === 'delete' && first.version === undefined) return notFoundError(context, subject(first));

  const { root, version } = first.change.record.type;
  // A lock is taken only where it must be: it comes after those of the batch, out of key order, and so invites deadlocks.
  const rows = await selectByKeys(
    executor,
    root,
    batch.map((write) => subject(write).key),
    executor.writesSeePastSnapshot ? { mode: 'read', wait: 'wait' } : undefined,
  );
  const gone = batch.find((_, index) => !rows[index]);
  const stale = batch.find((write, index) => {
    if (!rows[index] || !version || !first.plan.version) return false;
    const at = write.columns.indexOf(first.plan.version);
    return (
      write.kind === 'delete' ||
      rows[index][rowLayout(root).positions.get(version.column!)!] !== (write.cells[at] ?? write.version)
    );
  });
  if (stale) return staleError(context, subject(stale));
  if (gone) return goneError(context, subject(gone));
  // Another writer raised a version to the very number that this flush meant to, so the row cannot be told.
  return isCertain ? (version ? staleError : notFoundError)(context, subject(first)) : undefined;
}

async function sendLinks({ executor }: Workspace, batch: LinkBatch): Promise<void> {
  const { kind, columns, match } = batch;
  const { table } = columns[0] ?? match[0]!;
  const rows = batch.rows.map((row) => (row.some(isPending) ? row.map(valueOfCell) : (row as Row)));
  if (table.primaryKey.length > 0) rows.sort(compareKeys);
  if (kind === 'insert') await executor.insert({ table, columns, rows, generated: undefined });
  else if (kind === 'update') await executor.update({ table, set: columns, match, rows });
  else if ((await executor.delete({ table, match, rows })) > 0) {
    for (const { removal } of batch.unloaded) if (removal) removal.lostLinks = true;
  }
}

const readBackScalars = memoize((type: EntityType) => type.scalars.filter(({ readBack }) => readBack !== 'never'));

function generatedScalars({ kind, record, after }: Change): readonly ScalarProperty[] {
  const scalars = kind === 'insert' || kind === 'update' ? readBackScalars(record.type) : NONE;
  return scalars.length === 0
    ? NONE
    : scalars.filter(({ readBack, slot }) => readBack === 'always' || after[slot] === undefined);
}

/** A SELECT and not RETURNING, since that misses what triggers write afterwards. */
async function readBack({ context, executor }: Workspace, changes: readonly Change[]): Promise<void> {
  for (const [type, group] of groupBy(changes, (change) => change.record.type)) {
    const { positions } = rowLayout(type);
    const rows = await selectByKeys(
      executor,
      type,
      group.map((change) => change.record.key!),
    );
    group.forEach((change, index) => {
      const row = rows[index];
      if (!row) throw notFoundError(context, change.record);
      for (const property of generatedScalars(change)) {
        takeFromDatabase(context, change.record, property, row[positions.get(property.column ?? property)!]!);
      }
    });
  }
}

function takeFromDatabase(
  context: PersistenceContext,
  record: EntityRecord,
  property: ScalarProperty,
  stored: StoredValue,
): void {
  const previous = record.snapshot[property.slot];
  record.snapshot[property.slot] = stored;
  if (previous !== undefined) context.journal.onUndo(() => (record.snapshot[property.slot] = previous), record);
  const value = readSlot(record, property);
  if (value === undefined || !scalarMatches(property, value, stored))
    context.journal.assign(record, property, toValue(property, stored));
}
