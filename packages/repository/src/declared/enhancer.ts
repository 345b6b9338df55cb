import type { SortOrder } from '@perdure/core';

/** The steps that add to a native query. Each is given SQL, and returns SQL. */
export interface EnhancerSteps {
  readonly sort: (sql: string, orders: readonly SortOrder[]) => string;
  readonly limit: (sql: string, range: { readonly limit: number; readonly offset: number }) => string;
  readonly count: (sql: string) => string;
}

/** How sort, limit and count are added to native SQL: by one of the two built-in ways, or with some steps replaced. */
export type Enhancer = 'scanner' | 'wrapper' | Partial<EnhancerSteps>;
