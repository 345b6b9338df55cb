import { isSlotEdited } from '../../context/edits.js';
import { isKnown } from '../../context/entity-record.js';
import { NONE, readSlot } from '../../context/property-access.js';
import { storedVersion } from '../../merge/find-targets.js';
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

export function rowWritesOf(change: Change, cells: Cells): readonly RowWrite[] {
  const { kind, record } = change;
  if (kind === 'none') return NONE;
  const key = cells.keyFor(change);
  const build = kind === 'insert' ? insertInto : kind === 'update' ? update : deleteFrom;
  const writes = tablePlans(record.type).map((plan) => build(plan, change, key, cells));
  return kind === 'update' ? writes.filter((write) => write.columns.length > 0) : writes;
}

function insertInto(plan: TablePlan, change: Change, key: readonly Cell[], source: Cells): RowWrite {
  const { record, after } = change;
  const id = key[0];
  const generates =
    plan.table === record.type.tables[0] && record.type.key.generator && id instanceof PendingId ? id : undefined;
  const listed = generates ? plan.withoutKey : plan.all;
  const cells = listed.plans.map((columnPlan) => source.of(record, columnPlan, after));
  const isComplete = !cells.includes(undefined);
  return {
    kind: 'insert',
    change,
    plan,
    key,
    columns: isComplete ? listed.columns : listed.columns.filter((_, index) => cells[index] !== undefined),
    cells: isComplete ? (cells as Cell[]) : cells.filter((cell) => cell !== undefined),
    version: undefined,
    generates,
  };
}

function update(plan: TablePlan, change: Change, key: readonly Cell[], source: Cells): RowWrite {
  const columns: Column[] = [];
  const cells: Cell[] = [];
  for (const columnPlan of plan.all.plans) {
    if (!columnPlan.sources.some(({ property }) => change.changed.includes(property))) continue;
    // Also for a key column, which is never set, since this refuses a relation that disagrees with it.
    const cell = source.of(change.record, columnPlan, change.after);
    if (columnPlan.keyIndex >= 0) continue;
    columns.push(columnPlan.column);
    cells.push(cell ?? null);
  }
  return {
    kind: 'update',
    change,
    plan,
    key,
    columns,
    cells,
    version: plan.version && versionSeen(change),
    generates: undefined,
  };
}

function deleteFrom(plan: TablePlan, change: Change, key: readonly Cell[]): RowWrite {
  const version = plan.version && versionSeen(change);
  return { kind: 'delete', change, plan, key, columns: NONE, cells: [], version, generates: undefined };
}

/** Undefined where the caller has seen none, and deletes whatever is there. */
function versionSeen({ record, before }: Change): StoredValue | undefined {
  const { type, removal } = record;
  const property = type.version!;
  if (removal?.version !== undefined) return removal.version ?? undefined;
  // As for an update, setting the version of a managed instance says which version the caller saw.
  if (removal && isSlotEdited(record, property)) return storedVersion(type, property, readSlot(record, property));
  const version = before[property.slot];
  return isKnown(version) ? ((version as StoredValue) ?? undefined) : undefined;
}
