import type { Table } from '../metamodel/table.js';
import type { StorageType, StoredValue } from '../metamodel/value-type.js';

/** The user's own SQL, which reaches the database untouched: `text[0]`, `values[0]`, `text[1]`, ... */
export interface NativeStatement {
  readonly text: readonly string[];
  /**
   * Bound by their JavaScript type: null, boolean, finite number, bigint, string, Date (as a timestamp is stored)
   * or Uint8Array. Anything else is an `InvalidQueryError`. An array of those stands for a list in parentheses,
   * `(a, b, c)`, which follows `in`; it may be of any length, or empty.
   */
  readonly values: readonly unknown[];
  /**
   * Given the result's column names, says which to decode to the stored form of a type. The others come as a user
   * would expect: integers as numbers, or bigints where a number would round them; decimals as text; timestamps as Dates.
   */
  readonly storageOf?: (columns: readonly string[]) => readonly (StorageType | undefined)[];
}

export interface NativeResult {
  /** May repeat a name. */
  readonly columns: readonly string[];
  /** For each column: `text` can be put in lower case, and ORDER BY refuses `unordered`. */
  readonly kinds: readonly ('text' | 'unordered' | 'other')[];
  readonly rows: unknown[][];
  /** The rows that a write reached. */
  readonly affected: number;
}

/** Rows that arrive in chunks over one connection. `return()` frees it. */
export type ChunkStream<Chunk> = AsyncIterableIterator<Chunk>;

/** What a reader of the database's own SQL has to know. */
export interface SqlSyntax {
  /** `'a\'b'` is one literal. */
  readonly backslashEscapes: boolean;
  /** `E'a\'b'` is one literal. */
  readonly escapeStrings: boolean;
  /** `$tag$ ... $tag$` */
  readonly dollarQuotes: boolean;
  /** `"a"` is a literal, not an identifier. */
  readonly doubleQuotedStrings: boolean;
  readonly backtickIdentifiers: boolean;
  readonly bracketIdentifiers: boolean;
  readonly nestedComments: boolean;
  /** `#` starts a comment, and `--` does only before white space. */
  readonly hashComments: boolean;
  /** `?` is an operator, not a placeholder. */
  readonly questionOperators: boolean;
  /** `||` is `or`, not concatenation. */
  readonly pipesMeanOr: boolean;
  /** `NULLS FIRST` and `NULLS LAST` exist. */
  readonly nullsOrdering: boolean;
  /** The quoted default schema and a dot, or nothing. */
  readonly schemaPrefix: string;
  quoteIdentifier(name: string): string;
  /** Quoted, and with its schema if it has one. */
  tableName(table: Table): string;
  /** SQL for the text `sql` in lower case, letters outside ASCII included. */
  lowerCase(sql: string): string;
  /** SQL that sorts `sql`, a column of this type, by its value. */
  sortable(sql: string, storage: StorageType): string;
  /** What to bind in a native statement so that it equals a column that holds this value. */
  bindable(value: StoredValue, storage: StorageType): unknown;
}
