import type { Column, Table } from '../metamodel/table.js';
import type { StoredValue } from '../metamodel/value-type.js';

/** Stored values in the order of a selection or of a batch's columns. */
export type Row = StoredValue[];

/*
 * Like writes to one table. A batch may have any number of rows: the store splits it to fit the database's
 * parameter and packet limits, and keeps the order of the rows.
 */

/** A row may refer to an earlier row of the same batch. `columns` may be empty. */
export interface InsertBatch {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** The column that the database fills, whose values the caller needs. */
  readonly generated: Column | undefined;
}

/** A row holds the values for `set`, then those for `match`: the key, and the old version if there is one. None of those is null. */
export interface UpdateBatch {
  readonly table: Table;
  readonly set: readonly Column[];
  readonly match: readonly Column[];
  readonly rows: readonly Row[];
}

/** A row holds the values for `match`: a key with or without a version, or one side of a link. None is null. */
export interface DeleteBatch {
  readonly table: Table;
  readonly match: readonly Column[];
  readonly rows: readonly Row[];
}
