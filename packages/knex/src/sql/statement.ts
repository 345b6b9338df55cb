import type { NativeResult, Table } from '@perdure/core/internal';

/** Finished SQL, with the database's own placeholders, and values as its driver wants them. */
export interface Statement {
  readonly sql: string;
  readonly bindings: readonly unknown[];
  /** Likely to come again, so worth preparing. */
  readonly reusable: boolean;
  /** The user wrote it, so the result has to describe its columns. */
  readonly native?: boolean;
  /** The result may hold integers that a number would round. */
  readonly wideIntegers?: boolean;
  /** The table that it writes, for errors that do not name one. */
  readonly table?: Table;
}

export interface ResultColumn {
  readonly name: string;
  readonly kind: NativeResult['kinds'][number];
  /** Gives what a user would expect for a value that is not null. */
  readonly natural: ((raw: unknown) => unknown) | undefined;
}

/** Rows as the driver gave them. */
export interface RawResult {
  readonly rows: unknown[][];
  /** The rows that a write matched. */
  readonly affected: number;
  /** For a native statement. */
  readonly columns?: readonly ResultColumn[] | undefined;
  /** The id that the server reports for an insert, where it has no RETURNING. */
  readonly insertId?: number | string;
  /** The server answered a COMMIT by rolling back. */
  readonly rolledBack?: boolean;
}

/** Sends a statement on one connection. */
export type Send = (statement: Statement) => Promise<RawResult>;

export function plainStatement(sql: string): Statement {
  return { sql, bindings: [], reusable: false };
}
