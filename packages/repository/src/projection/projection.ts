import {
  readStored,
  refuse,
  stepTo,
  type EmbeddedTarget,
  type Expression,
  type Row,
  type Selection,
  type Target,
  type ValueTarget,
} from '@perdure/core/internal';

export type CellReader = (row: Row) => unknown;

/** The selection of a query that gives plain rows, and how each named value is read from it. */
export class Projection {
  readonly expressions: Expression[] = [];
  readonly #readers = new Map<string, CellReader>();

  add(name: string, target: Target): void {
    this.#readers.set(name, this.#readerOf(target));
  }

  get select(): Selection[] {
    return this.expressions.map((expression) => ({ kind: 'value', expression }));
  }

  read(rows: readonly Row[]): Record<string, unknown>[] {
    const readers = [...this.#readers];
    return rows.map((row) => {
      const result: Record<string, unknown> = {};
      for (const [name, read] of readers) result[name] = read(row);
      return result;
    });
  }

  #readerOf(target: Target): CellReader {
    if (target.kind === 'value') return this.#valueReader(target);
    if (target.kind === 'json') return this.#valueReader(target.document);
    if (target.kind === 'embedded') return this.#embeddedReader(target);
    throw refuse(target, 'is an entity, and plain rows hold only values. Name one of its properties, such as its id.');
  }

  #valueReader({ subject, expression, type }: ValueTarget): CellReader {
    const cell = this.expressions.push(expression) - 1;
    return (row) => readStored(subject, type, row[cell] ?? null);
  }

  #embeddedReader(target: EmbeddedTarget): CellReader {
    const { properties, create, class: embeddable } = target.subject;
    const first = this.expressions.length;
    const readers = Array.from(properties, ([name, property]) => {
      // Below an embeddable that is there, one that cannot be null is there too.
      return [name, this.#readerOf(stepTo({ ...target, nullable: false }, property))] as const;
    });
    const end = this.expressions.length;
    return (row) => {
      if (target.nullable && row.slice(first, end).every((stored) => stored === null)) return null;
      const value = (create?.() ?? Object.create(embeddable.prototype as object)) as Record<string, unknown>;
      for (const [name, read] of readers) value[name] = read(row);
      return value;
    };
  }
}
