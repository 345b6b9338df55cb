/** One key that the rows of a native query are to be sorted by. It is always a column of the query's result. */
export interface EnhancerOrder {
  /** The column's name, quoted. */
  readonly column: string;
  /** The column's place in the result, counted from 1 as `order by` counts. */
  readonly position: number;
  readonly desc: boolean;
  readonly nulls: 'first' | 'last' | undefined;
  /** Set only for text. */
  readonly ignoreCase: boolean;
  /** The caller did not ask for it. It is there to keep pages stable, and belongs after the query's own order. */
  readonly tieBreaker: boolean;
}

/**
 * The steps that add to a native query. Each is given SQL in which parameters are still `:name`, and returns such SQL,
 * or `undefined` to leave the query to the next enhancer. What a step returns is cached.
 */
export interface EnhancerSteps {
  readonly sort: (sql: string, orders: readonly EnhancerOrder[]) => string | undefined;
  /** It is given the sorted SQL. `limit` and `offset` are parameters, ready to be written into it. */
  readonly limit: (sql: string, range: { readonly limit: string; readonly offset: string }) => string | undefined;
  /** Returns a query for one row with one number. */
  readonly count: (sql: string) => string | undefined;
}

/**
 * How sort, limit and count are added to native SQL: in one of the two built-in ways, or with some steps replaced.
 *
 * @example
 * ```ts
 * const enhancer: Enhancer = { count: (sql) => `select count(*) from (${sql} limit 1000) as capped` };
 * ```
 */
export type Enhancer = 'scanner' | 'wrapper' | Partial<EnhancerSteps>;
