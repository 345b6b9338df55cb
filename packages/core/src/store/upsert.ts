import type { Column, Table } from '../metamodel/table.js';
import type { Row } from './batches.js';

/**
 * Inserts each row, or updates the stored row that has its values in `conflict`. A row that clashes on any other
 * unique constraint is a `UniqueViolationError`. No two rows have the same values in `conflict`, and none is null.
 */
export interface UpsertBatch {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** The primary key or a unique constraint. They are among `columns`. */
  readonly conflict: readonly Column[];
  /** Those of `columns` that an update writes. With none, a stored row is left as it is. */
  readonly update: readonly Column[];
  /** An update adds 1 to what is stored in it. */
  readonly version: Column | undefined;
  /** A stored row with another value in this column, which is among `columns`, is left as it is. */
  readonly discriminator: Column | undefined;
}
