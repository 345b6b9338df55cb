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

/** Works out the columns of rows from their snapshots. It runs for every row, so it makes no closures. */
export class Cells {
  #indexed: Map<EntityRecord, Change> | undefined;
  #indexedUpTo = 0;

  constructor(
    readonly context: PersistenceContext,
    private readonly changes: readonly Change[],
  ) {}

  /** The insert or the delete of a record, if this flush has one. */
  changeOf(record: EntityRecord): Change | undefined {
    if (record.stored && !record.removal) return undefined;
    // Usually all that is asked for is the parent of some children, and parents come first.
    const indexed = (this.#indexed ??= new Map<EntityRecord, Change>());
    let found = indexed.get(record);
    while (!found && this.#indexedUpTo < this.changes.length) {
      const change = this.changes[this.#indexedUpTo++]!;
      indexed.set(change.record, change);
      if (change.record === record) found = change;
    }
    return found;
  }

  keyOf(record: EntityRecord): readonly Cell[] {
    const change = record.stored ? undefined : this.changeOf(record);
    return change ? this.keyFor(change) : record.key!;
  }

  /** It recurses only as deep as keys are nested in the mapping. */
  keyFor(change: Change): readonly Cell[] {
    if (change.kind !== 'insert') return change.record.key!;
    if (change.key) return change.key;
    const { keyColumns } = tablePlans(change.record.type)[0]!;
    const key = new Array<Cell>(keyColumns.length);
    for (let index = 0; index < key.length; index++) {
      let cell: Cell | undefined;
      for (const source of keyColumns[index]!.sources) cell ??= this.#fromSource(source, change.after);
      key[index] = cell ?? new PendingId();
    }
    return (change.key = key);
  }

  ofAll(record: EntityRecord, plans: readonly ColumnPlan[], snapshot: readonly unknown[]): (Cell | undefined)[] {
    const cells = new Array<Cell | undefined>(plans.length);
    for (let index = 0; index < plans.length; index++) cells[index] = this.of(record, plans[index]!, snapshot);
    return cells;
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
