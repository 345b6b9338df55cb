import type { EntityRecord } from '../../context/entity-record.js';
import { hashKey, type KeyHash } from '../../metamodel/keys.js';
import type { Column, Table, UniqueConstraint } from '../../metamodel/table.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { groupBy } from '../../support/collections.js';
import { isPending, type Cell, type Cells } from '../changes/cells.js';
import type { Change } from '../changes/change.js';
import type { RowWrite } from '../changes/row-writes.js';
import { targetOf } from '../graph/moves.js';

/** `first` must reach the database before `then`. */
export interface Dependency {
  readonly first: RowWrite;
  readonly then: RowWrite;
  /** `needs`: `then` puts a key into these columns. `releases`: `first` takes a key or a unique value out of them. */
  readonly reason: 'needs' | 'releases';
  readonly columns: readonly Column[];
  /** The constraint is checked at commit, so a cycle can just ignore it. */
  readonly deferrable: boolean;
  /** One statement may hold both, in this order. */
  readonly sameBatch: boolean;
}

export type DependencyVisitor = (dependency: Dependency) => void;

/** Visits what foreign keys and unique values demand of the order of the writes. Most flushes need not keep any of it. */
export function visitDependencies(
  changes: readonly Change[],
  all: readonly RowWrite[],
  cells: Cells,
  visit: DependencyVisitor,
): void {
  const writeTo = (record: EntityRecord | null, table: Table, kind: RowWrite['kind']): RowWrite | undefined => {
    const change = record && cells.changeOf(record);
    return change?.kind === kind ? change.writes[record!.type.tables.indexOf(table)] : undefined;
  };

  for (const { writes } of changes) {
    writes.forEach((write, level) => {
      const { kind, change, plan } = write;
      // The row of a joined subclass refers to that of its superclass.
      if (level > 0 && kind !== 'update') {
        const [first, then] = kind === 'insert' ? [writes[level - 1]!, write] : [write, writes[level - 1]!];
        visit({ first, then, reason: 'needs', columns: [], deferrable: false, sameBatch: false });
      }
      for (const { relation, foreignKey } of plan.references) {
        if (kind === 'update' && !change.changed.includes(relation)) continue;
        const { columns, target: table } = foreignKey;
        const needed =
          kind !== 'delete' && writeTo(targetOf(cells.context, relation, change.after[relation.slot]), table, 'insert');
        if (needed) {
          const isKeyKnown = !needed.key.some(isPending);
          const sameBatch = isKeyKnown && kind === 'insert' && table === plan.table;
          const deferrable = isKeyKnown && foreignKey.deferrable;
          if (needed !== write || !isKeyKnown)
            visit({ first: needed, then: write, reason: 'needs', columns, deferrable, sameBatch });
        }
        const released =
          kind !== 'insert' &&
          writeTo(targetOf(cells.context, relation, change.before[relation.slot]), table, 'delete');
        // MySQL refuses to delete a row that refers to itself, so that key is cleared first where it can be.
        if (released && (released !== write || columns.some((column) => column.nullable))) {
          const deferrable = foreignKey.deferrable && foreignKey.onDelete === 'no action';
          // Where the key can be cleared that is preferred, as it holds whatever the schema does on delete.
          const sameBatch =
            kind === 'delete' &&
            table === plan.table &&
            foreignKey.onDelete === 'no action' &&
            !columns.some((column) => column.nullable);
          visit({ first: write, then: released, reason: 'releases', columns, deferrable, sameBatch });
        }
      }
    });
  }

  if (all.every((write) => write.kind === 'insert') || all.every((write) => write.kind === 'delete')) return;
  for (const [table, writes] of groupBy(all, (write) => write.plan.table)) {
    const kinds = new Set(writes.map((write) => write.kind));
    if (kinds.has('insert') && kinds.has('delete')) {
      visitUnique({ columns: table.primaryKey, deferrable: false }, writes, cells, visit);
    }
    if (writes.length > 1 && (kinds.size > 1 || kinds.has('update'))) {
      for (const unique of table.uniques) visitUnique(unique, writes, cells, visit);
    }
  }
}

/** A row can take a unique value only after the row that had it has let it go. */
function visitUnique(
  { columns, deferrable }: Pick<UniqueConstraint, 'columns' | 'deferrable'>,
  writes: readonly RowWrite[],
  cells: Cells,
  visit: DependencyVisitor,
): void {
  const concerned = writes.filter(
    (write) => write.kind !== 'update' || columns.some((column) => write.columns.includes(column)),
  );
  const valueIn = (write: RowWrite, snapshot: readonly unknown[]): KeyHash | undefined => {
    const values = columns.map((column) => cellIn(write, column, snapshot, cells));
    // Nulls never clash, and no row can have an id that is yet to be generated.
    const isComparable = values.every((value) => value !== undefined && value !== null && !isPending(value));
    return isComparable ? hashKey(values as StoredValue[]) : undefined;
  };

  const holders = new Map<KeyHash | undefined, RowWrite>();
  for (const write of concerned) if (write.kind !== 'insert') holders.set(valueIn(write, write.change.before), write);
  holders.delete(undefined);
  if (holders.size === 0) return;
  for (const then of concerned) {
    const first = then.kind === 'delete' ? undefined : holders.get(valueIn(then, then.change.after));
    if (first && first !== then) visit({ first, then, reason: 'releases', columns, deferrable, sameBatch: false });
  }
}

export function cellIn(write: RowWrite, column: Column, snapshot: readonly unknown[], cells: Cells): Cell | undefined {
  const plan = write.plan.all.plans.find((candidate) => candidate.column === column);
  return plan && cells.of(write.change.record, plan, snapshot);
}
