import type { EntityRecord } from '../../context/entity-record.js';
import { hashKey, type KeyHash } from '../../metamodel/keys.js';
import type { Column, Table, UniqueConstraint } from '../../metamodel/table.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { groupBy } from '../../support/collections.js';
import { PendingId, type Cell, type Cells } from '../changes/cells.js';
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

/** What foreign keys and unique values demand of the order of the writes. */
export function findDependencies(
  byRecord: ReadonlyMap<EntityRecord, readonly RowWrite[]>,
  all: readonly RowWrite[],
  cells: Cells,
): Dependency[] {
  const dependencies: Dependency[] = [];
  const writeTo = (record: EntityRecord | null, table: Table, kind: RowWrite['kind']): RowWrite | undefined =>
    record ? byRecord.get(record)?.find((write) => write.plan.table === table && write.kind === kind) : undefined;

  for (const writes of byRecord.values()) {
    writes.forEach((write, level) => {
      const { kind, change, plan } = write;
      // The row of a joined subclass refers to that of its superclass.
      if (level > 0 && kind !== 'update') {
        const [first, then] = kind === 'insert' ? [writes[level - 1]!, write] : [write, writes[level - 1]!];
        dependencies.push({ first, then, reason: 'needs', columns: [], deferrable: false, sameBatch: false });
      }
      for (const { relation, foreignKey } of plan.references) {
        if (kind === 'update' && !change.changed.includes(relation)) continue;
        const { columns, target: table } = foreignKey;
        const needed =
          kind !== 'delete' && writeTo(targetOf(cells.context, relation, change.after[relation.slot]), table, 'insert');
        if (needed) {
          const isKeyKnown = !needed.key.some((cell) => cell instanceof PendingId);
          const sameBatch = isKeyKnown && kind === 'insert' && table === plan.table;
          const deferrable = isKeyKnown && foreignKey.deferrable;
          if (needed !== write || !isKeyKnown)
            dependencies.push({ first: needed, then: write, reason: 'needs', columns, deferrable, sameBatch });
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
          dependencies.push({ first: write, then: released, reason: 'releases', columns, deferrable, sameBatch });
        }
      }
    });
  }

  for (const [table, writes] of groupBy(all, (write) => write.plan.table)) {
    const kinds = new Set(writes.map((write) => write.kind));
    if (kinds.has('insert') && kinds.has('delete')) {
      addUniqueDependencies({ columns: table.primaryKey, deferrable: false }, writes, cells, dependencies);
    }
    if (writes.length > 1 && (kinds.size > 1 || kinds.has('update'))) {
      for (const unique of table.uniques) addUniqueDependencies(unique, writes, cells, dependencies);
    }
  }
  return dependencies;
}

/** A row can take a unique value only after the row that had it has let it go. */
function addUniqueDependencies(
  { columns, deferrable }: Pick<UniqueConstraint, 'columns' | 'deferrable'>,
  writes: readonly RowWrite[],
  cells: Cells,
  dependencies: Dependency[],
): void {
  const concerned = writes.filter(
    (write) => write.kind !== 'update' || columns.some((column) => write.columns.includes(column)),
  );
  const valueIn = (write: RowWrite, snapshot: readonly unknown[]): KeyHash | undefined => {
    const values = columns.map((column) => cellIn(write, column, snapshot, cells));
    // Nulls never clash, and no row can have an id that is yet to be generated.
    const isComparable = values.every(
      (value) => value !== undefined && value !== null && !(value instanceof PendingId),
    );
    return isComparable ? hashKey(values as StoredValue[]) : undefined;
  };

  const holders = new Map<KeyHash | undefined, RowWrite>();
  for (const write of concerned) if (write.kind !== 'insert') holders.set(valueIn(write, write.change.before), write);
  holders.delete(undefined);
  if (holders.size === 0) return;
  for (const then of concerned) {
    const first = then.kind === 'delete' ? undefined : holders.get(valueIn(then, then.change.after));
    if (first && first !== then)
      dependencies.push({ first, then, reason: 'releases', columns, deferrable, sameBatch: false });
  }
}

export function cellIn(write: RowWrite, column: Column, snapshot: readonly unknown[], cells: Cells): Cell | undefined {
  const plan = write.plan.columns.find((candidate) => candidate.column === column);
  return plan && cells.of(write.change.record, plan, snapshot);
}
