import { isIdentical } from '../../context/edits.js';
import type { EntityType, ScalarProperty, SlotProperty, ToOneProperty } from '../../metamodel/entity-type.js';
import type { Column, ForeignKey, Table } from '../../metamodel/table.js';
import { append } from '../../support/collections.js';
import { memoize } from '../../support/memoize.js';

/** A scalar, or part `index` of the key that a to-one points at. */
export interface ColumnSource {
  readonly property: ScalarProperty | ToOneProperty;
  readonly index: number;
}

export interface ColumnPlan {
  readonly column: Column;
  /** Its place in the primary key, or -1. */
  readonly keyIndex: number;
  /** Several where properties share the column; they must agree. None for another subclass's column. */
  readonly sources: readonly ColumnSource[];
}

/** Columns as an INSERT lists them. Rows that have the same `columns` array are known to share a batch. */
export interface ColumnList {
  readonly plans: readonly ColumnPlan[];
  readonly columns: readonly Column[];
}

function listOf(plans: readonly ColumnPlan[]): ColumnList {
  return { plans, columns: plans.map(({ column }) => column) };
}

/** How one concrete type fills one of its tables. */
export interface TablePlan {
  readonly table: Table;
  readonly all: ColumnList;
  readonly withoutKey: ColumnList;
  readonly keyColumns: readonly ColumnPlan[];
  readonly references: readonly { readonly relation: ToOneProperty; readonly foreignKey: ForeignKey }[];
  /** The version column, if it is in this table. */
  readonly version: Column | undefined;
}

/** The columns that an UPDATE sets, and the key columns that its changed properties have a say in. */
export interface UpdatedColumns extends ColumnList {
  readonly changed: readonly SlotProperty[];
  readonly keyPlans: readonly ColumnPlan[];
}

/** One row after another tends to change in the same way. */
const lastUpdated = new WeakMap<TablePlan, UpdatedColumns>();

export function updatedColumns(plan: TablePlan, changed: readonly SlotProperty[]): UpdatedColumns {
  const last = lastUpdated.get(plan);
  if (last && isIdentical(last.changed, changed)) return last;
  const concerned = plan.all.plans.filter(({ sources }) => sources.some(({ property }) => changed.includes(property)));
  const keyPlans = concerned.filter(({ keyIndex }) => keyIndex >= 0);
  const updated = { ...listOf(concerned.filter(({ keyIndex }) => keyIndex < 0)), changed, keyPlans };
  lastUpdated.set(plan, updated);
  return updated;
}

const sourcesOf = memoize((type: EntityType) => {
  const sources = new Map<Column, ColumnSource[]>();
  for (const property of type.scalars)
    if (property.writable && property.column) append(sources, property.column, { property, index: 0 });
  for (const property of type.relations) {
    if (property.kind !== 'to-one' || property.join.kind !== 'holder-columns') continue;
    property.join.foreignKey.columns.forEach((column, index) => append(sources, column, { property, index }));
  }
  return sources;
});

/** One for each table of the type, the root's first. */
export const tablePlans: (type: EntityType) => readonly TablePlan[] = memoize((type) =>
  type.tables.map((table) => {
    const sources = sourcesOf(type);
    // Giving other subclasses' columns a null lets all the rows of a single table share a batch.
    const isPadding = (column: Column): boolean =>
      column.nullable && !column.default && type.root.family.some((other) => sourcesOf(other).has(column));
    const columns = table.columns
      .filter(
        (column) =>
          table.primaryKey.includes(column) ||
          column === type.discriminator?.column ||
          sources.has(column) ||
          isPadding(column),
      )
      .map((column) => ({ column, keyIndex: table.primaryKey.indexOf(column), sources: sources.get(column) ?? [] }));
    return {
      table,
      all: listOf(columns),
      withoutKey: listOf(columns.filter(({ keyIndex }) => keyIndex < 0)),
      keyColumns: table.primaryKey.map((key) => columns.find(({ column }) => column === key)!),
      references: type.relations.flatMap((relation) =>
        relation.kind === 'to-one' &&
        relation.join.kind === 'holder-columns' &&
        relation.join.foreignKey.columns[0]!.table === table
          ? [{ relation, foreignKey: relation.join.foreignKey }]
          : [],
      ),
      version: type.version?.column?.table === table ? type.version.column : undefined,
    };
  }),
);
