import { isKnown } from '../../context/entity-record.js';
import type { Column } from '../../metamodel/table.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { PendingId, type Cell, type Cells } from './cells.js';
import type { Change } from './change.js';
import { tablePlans, type TablePlan } from './column-plan.js';

/** One INSERT, UPDATE or DELETE of one row. */
export interface RowWrite {
  readonly kind: 'insert' | 'update' | 'delete';
  readonly change: Change;
  readonly plan: TablePlan;
  readonly key: readonly Cell[];
  readonly columns: readonly Column[];
  readonly cells: Cell[];
  /** The version that the row must have, for the WHERE. */
  readonly version: StoredValue | undefined;
  /** The id that this INSERT makes the database generate. */
  readonly generates: PendingId | undefined;
}

/** The writes of a change, one for each table that it concerns, the root's first. */
export function rowWritesOf(change: Change, cells: Cells): RowWrite[] {
  const { kind, record } = change;
  if (kind === 'none') return [];
  const key = cells.keyOf(record);
  const writes: RowWrite[] = [];
  for (const plan of tablePlans(record.type)) {
    const write = kind === 'insert' ? insertInto(plan, change, key, cells) : rewrite(kind, plan, change, key, cells);
    if (kind !== 'update' || write.columns.length > 0) writes.push(write);
  }
  return writes;
}

function insertInto(plan: TablePlan, change: Change, key: readonly Cell[], source: Cells): RowWrite {
  const { record, after } = change;
  const id = key[0];
  const generates =
    plan.table === record.type.tables[0] && record.type.key.generator && id instanceof PendingId ? id : undefined;
  let columns = generates ? plan.nonKeyColumns : plan.allColumns;
  const cells: Cell[] = [];
  for (const columnPlan of plan.columns) {
    if (generates && columnPlan.keyIndex >= 0) continue;
    const cell = source.of(record, columnPlan, after);
    if (cell === undefined) columns = columns.filter((column) => column !== columnPlan.column);
    else cells.push(cell);
  }
  return { kind: 'insert', change, plan, key, columns, cells, version: undefined, generates };
}

function rewrite(
  kind: 'update' | 'delete',
  plan: TablePlan,
  change: Change,
  key: readonly Cell[],
  source: Cells,
): RowWrite {
  const columns: Column[] = [];
  const cells: Cell[] = [];
  for (const columnPlan of kind === 'update' ? plan.columns : []) {
    if (!columnPlan.sources.some(({ property }) => change.changed.includes(property))) continue;
    // Also for a key column, which is never set, since this refuses a relation that disagrees with it.
    const cell = source.of(change.record, columnPlan, change.after);
    if (columnPlan.keyIndex >= 0) continue;
    columns.push(columnPlan.column);
    cells.push(cell ?? null);
  }
  return {
    kind,
    change,
    plan,
    key,
    columns,
    cells,
    version: plan.version && versionSeen(change),
    generates: undefined,
  };
}

/** Undefined where the caller has seen none, and deletes whatever is there. */
function versionSeen({ record, before }: Change): StoredValue | undefined {
  const stated = record.removal?.version;
  const version = stated === undefined ? before[record.type.version!.slot] : stated;
  return isKnown(version) ? ((version as StoredValue) ?? undefined) : undefined;
}
