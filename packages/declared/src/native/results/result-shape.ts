import type { NativeResult, Operations, ReadOptions, SortEntry, StorageType } from '@perdure/core/internal';

export type Columns = Pick<NativeResult, 'columns' | 'kinds'>;

/** What the rows of a result with certain columns are, and how they can be sorted. Columns go by their index. */
export interface ResultShape {
  /** By column, the type to decode it to. Those without one come as the database gives them. */
  readonly storages: readonly (StorageType | undefined)[];
  /** Throws for a name that is not the result's own. */
  columnsToSort(entry: SortEntry): readonly number[];
  /** Rows that agree in these columns give the same result. Undefined for all of them. */
  readonly identity: readonly number[] | undefined;
  items(operations: Operations, rows: unknown[][], reading: ReadOptions): Promise<unknown[]> | unknown[];
}
