import { ValidationError } from '@perdure/core';
import { suggestName } from '@perdure/core/internal';
import type { QueryText } from '../../declaration/query-text.js';
import type { ResultShape } from './result-shape.js';

/** A Zod schema, as far as it is used here. */
export interface RowSchema<Row> {
  safeParse(row: unknown):
    | { readonly success: true; readonly data: Row }
    | {
        readonly success: false;
        readonly error: {
          readonly issues: readonly { readonly path: readonly PropertyKey[]; readonly message: string }[];
        };
      };
}

/** A name that comes again gets a number, `id:1`, as SQLite gives it in a subquery. So no value is lost. */
export function uniqueNames(columns: readonly string[]): string[] {
  const taken = new Set(columns);
  const repeats = new Map<string, number>();
  return columns.map((column) => {
    let repeat = repeats.get(column);
    repeats.set(column, repeat ?? 0);
    if (repeat === undefined) return column;
    while (taken.has(`${column}:${++repeat}`));
    repeats.set(column, repeat);
    return `${column}:${repeat}`;
  });
}

/** Objects with one property for each column. */
export function plainRows(text: QueryText, columns: readonly string[]): ResultShape {
  const names = uniqueNames(columns);
  // A copy of this has even `__proto__` as a property of its own, and is quick to fill.
  const blank = Object.fromEntries(names.map((name): [string, unknown] => [name, null]));
  return {
    storages: [],
    identity: undefined,
    columnsToSort({ by }) {
      if (names.includes(by)) return [names.indexOf(by)];
      throw text.refuse(`The result has no column "${by}" to sort by. ${suggestName(by, names)}`);
    },
    items(_operations, rows, { load }) {
      if (load) throw text.refuse('The rows are not entities, so there is nothing to load.');
      return rows.map((row) => {
        const item = { ...blank };
        for (let index = 0; index < names.length; index++) item[names[index]!] = row[index];
        return item;
      });
    },
  };
}

export function checkRows(text: QueryText, schema: RowSchema<unknown>, rows: readonly unknown[]): unknown[] {
  return rows.map((row) => {
    const parsed = schema.safeParse(row);
    if (parsed.success) return parsed.data;
    const issues = parsed.error.issues.map(({ path, message }) => ({
      path: path.map((step) => (typeof step === 'number' ? step : String(step))),
      message: `${message} (in a row of ${text.title})`,
    }));
    throw new ValidationError(issues, { entity: text.owner.type.name });
  });
}
