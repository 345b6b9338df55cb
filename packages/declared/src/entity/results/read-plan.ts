import type { EntityType, Operations, ReadOptions, ReadQuery, Row, SelectQuery, SortKey } from '@perdure/core/internal';

/** A select, ready to run. */
export interface ReadPlan {
  readonly query: SelectQuery;
  /** Where the count that is derived from `query` would be wrong. */
  readonly count?: ReadQuery | undefined;
  readonly reading: ReadOptions;
  /** For a query that gives one entity, each once: what a stream goes on from. */
  readonly keyset?: { readonly type: EntityType; readonly keys: readonly SortKey[] };
  items(operations: Operations, rows: Row[], reading: ReadOptions): Promise<unknown[]> | unknown[];
}
