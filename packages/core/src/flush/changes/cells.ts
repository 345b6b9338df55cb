import { ValidationError } from '../../errors/index.js';
import { pathOf } from '../../context/describe.js';
import { isKnown, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { hashValue } from '../../metamodel/keys.js';
import type { StoredValue } from '../../metamodel/value-type.js';
import { targetOf } from '../graph/moves.js';
import type { Change } from './change.js';
import { tablePlans, type ColumnPlan, type ColumnSource } from './column-plan.js';

/** An id that the database has yet to generate. */
export class PendingId {
  value: StoredValue | undefined = undefined;
}

/** What goes into one column. */
export type Cell = StoredValue | PendingId;

export function isPending(cell: Cell | undefined): cell is PendingId {
  return cell instanceof PendingId;
}

export function valueOfCell(cell: Cell): StoredValue {
  return cell instanceof PendingId ? cell.value! : cell;
}

/** Puts the generated ids in, once they are known. It copies nothing, as a flush may have a million such rows. */
export function resolveInPlace(cells: Cell[]): StoredValue[] {
  for (let index = 0; index < cells.length; index++) cells[index] = valueOfCell(cells[index]!);
  return cells as StoredValue[];
}

/** Works out the columns of rows from their snapshots. */
export class Cells {
  #changes: Map<EntityRecord, Change> | undefined;

  constructor(
    readonly context: PersistenceContext,
    private readonly changes: readonly Change[],
  ) {}

  /** The insert or the delete of a record, if this flush has one. */
  changeOf(record: EntityRecord): Change | undefined {
    if (record.stored && !record.removal) return undefined;
    if (!this.#changes) {
      this.#changes = new Map();
      for (const change of this.changes) this.#changes.set(change.record, change);
    }
    return this.#changes.get(record);
  }

  keyOf(record: EntityRecord): readonly Cell[] {
    const change = record.stored ? undefined : this.changeOf(record);
    return change ? this.keyFor(change) : record.key!;
  }

  /** It recurses only as deep as keys are nested in the mapping. */
  keyFor(change: Change): readonly Cell[] {
    if (change.kind !== 'insert') return change.record.key!;
    return (change.key ??= tablePlans(change.record.type)[0]!.keyColumns.map(({ sources }) => {
      let cell: Cell | undefined;
      for (const source of sources) cell ??= this.#fromSource(source, change.after);
      return cell ?? new PendingId();
    }));
  }

  /** Undefined where the snapshot does not say: the database fills the column, or it has not been read. */
  of(record: EntityRecord, plan: ColumnPlan, snapshot: readonly unknown[]): Cell | undefined {
    const { sources, keyIndex, column } = plan;
    if (sources.length === 1 && keyIndex < 0) return this.#fromSource(sources[0]!, snapshot);
    if (column === record.type.discriminator?.column) return record.type.discriminator.value;

    // A relation that is null leaves a shared column to the others.
    let cell: Cell = keyIndex < 0 ? null : this.keyOf(record)[keyIndex]!;
    for (const source of sources) {
      const other = this.#fromSource(source, snapshot) ?? null;
      if (cell === null) cell = other;
      else if (other !== null && !isSameCell(cell, other)) throw sharedColumnError(record, plan, source);
    }
    return cell;
  }

  #fromSource({ property, index }: ColumnSource, snapshot: readonly unknown[]): Cell | undefined {
    const entry = snapshot[property.slot];
    if (!isKnown(entry)) return undefined;
    if (property.kind === 'scalar') return entry as StoredValue | undefined;
    const target = targetOf(this.context, property, entry);
    return target ? this.keyOf(target)[index] : null;
  }
}

function isSameCell(left: Cell, right: Cell): boolean {
  if (left instanceof PendingId || right instanceof PendingId) return left === right;
  return hashValue(left) === hashValue(right);
}

function sharedColumnError(record: EntityRecord, plan: ColumnPlan, source: ColumnSource): ValidationError {
  const others = plan.sources.filter((other) => other !== source).map((other) => pathOf(other.property));
  const message = `shares the column "${plan.column.name}" with ${others.join(' and ') || 'the id'}, and gives it another value`;
  return new ValidationError([{ entity: record.type.name, path: source.property.path, message }]);
}
