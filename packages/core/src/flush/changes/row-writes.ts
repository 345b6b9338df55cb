import { isSlotEdited } from '../../context/edits.js';
import { isKnown } from '../../context/entity-record.js';
import { readSlot } from '../../context/property-access.js';
import { storedVersion } from '../../merge/find-targets.js';
import type { Column } from '../../metamodel/table.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { defined, NONE } from '../../support/collections.js';
import { PendingId, type Cell, type Cells } from './cells.js';
import type { Change } from './change.js';
import { tablePlans, updatedColumns, type TablePlan } from './column-plan.js';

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

const NO_CELLS: Cell[] = [];

export function rowWritesOf(change: Change, cells: Cells): readonly RowWrite[] {
  const { kind, record } = change;
  if (kind === 'none') return NONE;
  const key = cells.keyFor(change);
  const build = kind === 'insert' ? insertInto : kind === 'update' ? update : deleteFrom;
  const plans = tablePlans(record.type);
  const writes = new Array<RowWrite>(plans.length);
  for (let index = 0; index < plans.length; index++) writes[index] = build(plans[index]!, change, key, cells);
  return kind === 'update' && !writes.every(setsColumns) ? writes.filter(setsColumns) : writes;
}

function setsColumns(write: RowWrite): boolean {
  return write.columns.length > 0;
}

function insertInto(plan: TablePlan, change: Change, key: readonly Cell[], source: Cells): RowWrite {
  const { record, after } = change;
  const id = key[0];
  const generates =
    plan.table === record.type.tables[0] && record.type.key.generator && id instanceof PendingId ? id : undefined;
  const listed = generates ? plan.withoutKey : plan.all;
  const cells = source.ofAll(record, listed.plans, after);
  const given = defined(cells);
  return {
    kind: 'insert',
    change,
    plan,
    key,
    columns: given === cells ? listed.columns : whereGiven(listed.columns, cells),
    cells: given,
    version: undefined,
    generates,
  };
}

function whereGiven(columns: readonly Column[], cells: readonly (Cell | undefined)[]): Column[] {
  return columns.filter((_, index) => cells[index] !== undefined);
}

function update(plan: TablePlan, change: Change, key: readonly Cell[], source: Cells): RowWrite {
  const { record, after, changed } = change;
  const { plans, columns, keyPlans } = updatedColumns(plan, changed);
  // A key column is never set, but this refuses a relation that disagrees with it.
  for (const keyPlan of keyPlans) source.of(record, keyPlan, after);
  const cells = plans.map((columnPlan) => source.of(record, columnPlan, after) ?? null);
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
  return { kind: 'delete', change, plan, key, columns: NONE, cells: NO_CELLS, version, generates: undefined };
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
