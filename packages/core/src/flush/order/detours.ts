import type { Column } from '../../metamodel/table.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { entryOf } from '../../support/collections.js';
import type { Cell, Cells } from '../changes/cells.js';
import type { RowWrite } from '../changes/row-writes.js';
import { cellIn, type Dependency } from './dependencies.js';

/**
 * Ways around a dependency, through a column that can be null for a while: it is cleared before all other writes,
 * or set after them all. Neither can break a foreign key or a unique constraint.
 */
export class Detours {
  readonly #clearFirst = new Map<RowWrite, Map<Column, Cell>>();
  readonly #setLast = new Map<RowWrite, Map<Column, Cell>>();

  constructor(private readonly cells: Cells) {}

  /** Says whether the dependency is now gone. */
  bypass(dependency: Dependency): boolean {
    if (dependency.deferrable) return true;
    const write = dependency.reason === 'needs' ? dependency.then : dependency.first;
    const columns = dependency.columns.filter(
      (column) => column.nullable && write.plan.withoutKey.columns.includes(column),
    );
    for (const column of columns) {
      const index = write.columns.indexOf(column);
      if (dependency.reason === 'releases') entryOf(this.#clearFirst, write, () => new Map()).set(column, null);
      else if (index >= 0) write.cells[index] = null;
      if (write.kind !== 'delete' && (dependency.reason === 'needs' || index < 0)) {
        entryOf(this.#setLast, write, () => new Map()).set(
          column,
          cellIn(write, column, write.change.after, this.cells) ?? null,
        );
      }
    }
    return columns.length > 0;
  }

  get first(): RowWrite[] {
    return [...this.#clearFirst].map(([write, values]) => updateOf(write, values, write.version));
  }

  get last(): RowWrite[] {
    return [...this.#setLast].map(([write, values]) => {
      const version = write.plan.version && (write.change.after[write.change.record.type.version!.slot] as StoredValue);
      return updateOf(write, values, version);
    });
  }
}

/** It is part of the same change, so it checks the version and does not raise it. */
function updateOf(write: RowWrite, values: ReadonlyMap<Column, Cell>, version: StoredValue | undefined): RowWrite {
  const columns = [...values.keys()].sort((a, b) => a.id - b.id);
  return {
    ...write,
    kind: 'update',
    columns,
    cells: columns.map((column) => values.get(column)!),
    version,
    generates: undefined,
  };
}
