import type { Column, Row, StoredValue } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import { encodeWith, type Encoder } from '../values/codecs.js';

/** With a placeholder for each value, longer statements cost more to parse than they save in round trips. */
const ROWS_AS_VALUES = 1000;
export const ROWS_AS_ARRAYS = 10_000;
const MAX_PREPARED_PARAMETERS = 65_535;
/** Up to this many rows, each count gets a prepared statement of its own. */
export const FEW_ROWS = 8;

export function rowsAsValues(dialect: Dialect, width: number): number {
  const parameters = Math.min(dialect.placeholders.limit, MAX_PREPARED_PARAMETERS);
  return Math.min(ROWS_AS_VALUES, Math.floor(parameters / Math.max(width, 1)));
}

/** Splits rows, in order, by count and by size. A row that is too large for any chunk gets one to itself. */
export function chunksOf(rows: readonly Row[], maxRows: number, maxBytes: number): (readonly Row[])[] {
  if (rows.length === 1) return [rows];
  const chunks: (readonly Row[])[] = [];
  let [start, bytes] = [0, 0];
  for (let index = 0; index < rows.length; index++) {
    const size = mostBytes(rows[index]!);
    if (index > start && (index - start === maxRows || bytes + size > maxBytes)) {
      chunks.push(rows.slice(start, index));
      [start, bytes] = [index, 0];
    }
    bytes += size;
  }
  if (start < rows.length) chunks.push(start === 0 ? rows : rows.slice(start));
  return chunks;
}

/** The most that a value can take once it is encoded and escaped, with the SQL around it. */
function mostBytes(value: StoredValue): number {
  if (typeof value === 'string') return 48 + 3 * value.length;
  if (typeof value !== 'object' || value === null) return 48;
  if (ArrayBuffer.isView(value)) return 48 + 2 * value.length;
  let bytes = 24;
  for (const item of value) bytes += mostBytes(item);
  return bytes;
}

/** Turns rows of stored values into the bindings of a statement. */
export class RowEncoder {
  readonly #encoders: readonly (Encoder | undefined)[];

  /** The first `written` columns get new values. The others only find the row. */
  constructor(dialect: Dialect, columns: readonly Column[], written: number) {
    this.#encoders = columns.map((column, index) =>
      dialect.codecs.encoder(column.storage, index < written ? column : undefined),
    );
  }

  /** Row after row. */
  flat(rows: readonly Row[]): unknown[] {
    const encoders = this.#encoders;
    const values: unknown[] = [];
    for (const row of rows) {
      for (let index = 0; index < encoders.length; index++) values.push(encodeWith(encoders[index], row[index]!));
    }
    return values;
  }

  /** One array for each column. */
  byColumn(rows: readonly Row[]): unknown[][] {
    return this.#encoders.map((encoder, index) => rows.map((row) => encodeWith(encoder, row[index]!)));
  }
}

/** For each row, its placeholders with commas between. `wrap` may add to each. */
export function placeholderRows(
  dialect: Dialect,
  count: number,
  width: number,
  wrap: (placeholder: string, column: number) => string = (placeholder) => placeholder,
): string[] {
  const row = (index: number): string =>
    Array.from({ length: width }, (_, column) => wrap(placeholder(dialect, index * width + column), column)).join(', ');
  return dialect.placeholders.numbered
    ? Array.from({ length: count }, (_, index) => row(index))
    : Array<string>(count).fill(row(0));
}

export function placeholder(dialect: Dialect, index: number): string {
  return dialect.placeholders.numbered ? `$${index + 1}` : '?';
}

/** An array of arrays would be flattened. */
export function arraySource(dialect: Dialect, columns: readonly Column[]): string | undefined {
  const possible = columns.length > 0 && columns.every(({ storage }) => storage.kind !== 'array');
  return possible ? dialect.writes.rowsFromArrays?.(columns) : undefined;
}

/** Keeps the SQL for the counts of rows that come again: a few, and a full chunk. */
export class SqlByRowCount {
  readonly #texts = new Map<number, string>();

  constructor(
    private readonly fullChunk: number,
    private readonly compose: (count: number) => string,
  ) {}

  get(count: number): { readonly sql: string; readonly reusable: boolean } {
    const reusable = count <= FEW_ROWS || count === this.fullChunk;
    const sql = this.#texts.get(count) ?? this.compose(count);
    if (reusable) this.#texts.set(count, sql);
    return { sql, reusable };
  }
}
