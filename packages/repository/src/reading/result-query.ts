import { NonUniqueResultError } from '@perdure/core';
import {
  COUNT_ROWS,
  INT,
  type EntityType,
  type Operations,
  type OrmRuntime,
  type Parameter,
  type ReadOptions,
  type ReadQuery,
  type Row,
  type SelectQuery,
} from '@perdure/core/internal';

/** A query, and how its rows become results. */
export interface ResultQuery<Item> {
  readonly query: SelectQuery;
  readonly parameters: readonly Parameter[];
  /** The finder's options, if it gives entities. */
  readonly reading?: ReadOptions | undefined;
  /** Gives one item for each row. It runs in the same turn as the query. */
  readonly items: (operations: Operations, rows: Row[]) => Promise<Item[]> | Item[];
}

/** The `items` of a query that selects one entity first. */
export function entityItems(type: EntityType, options: ReadOptions): ResultQuery<object>['items'] {
  return (operations, rows) => operations.entities(type, rows, 0, options) as Promise<object[]>;
}

/** Reads at most `limit` of the query's rows, from `offset` on. */
export function rowsBetween(
  operations: Operations,
  { query, parameters }: Pick<ResultQuery<unknown>, 'query' | 'parameters'>,
  offset: number,
  limit: number,
): Promise<Row[]> {
  const cut: SelectQuery = {
    ...query,
    limit: { kind: 'param', index: parameters.length, storage: INT },
    offset: offset === 0 ? undefined : { kind: 'param', index: parameters.length + 1, storage: INT },
  };
  return operations.rows(cut, [...parameters, limit, offset]);
}

export function runList<Item>(runtime: OrmRuntime, result: ResultQuery<Item>): Promise<Item[]> {
  return runtime.read(
    async (operations) => result.items(operations, await operations.rows(result.query, result.parameters)),
    result.reading,
  );
}

/** `name` is the method's, for the error. */
export function runOne<Item>(runtime: OrmRuntime, result: ResultQuery<Item>, name: string): Promise<Item | null> {
  return runtime.read(async (operations) => {
    const rows = await operations.rows({ ...result.query, limit: { kind: 'literal', value: 2 } }, result.parameters);
    if (rows.length > 1) {
      const entity = result.query.from.entity.name;
      throw new NonUniqueResultError(
        `${name} found more than one ${entity}. Narrow the filter, or ask for the first or for a list.`,
        { entity },
      );
    }
    return (await result.items(operations, rows))[0] ?? null;
  }, result.reading);
}

export async function runFirst<Item>(runtime: OrmRuntime, result: ResultQuery<Item>): Promise<Item | null> {
  const [first] = await runList(runtime, {
    ...result,
    query: { ...result.query, limit: { kind: 'literal', value: 1 } },
  });
  return first ?? null;
}

/** A query for how many rows `query` gives. `query` must not aggregate without `groupBy`. */
export function countQueryOf(query: SelectQuery): ReadQuery {
  const unordered: SelectQuery = { ...query, orderBy: undefined, lock: undefined };
  const changesRows = query.distinct === true || (query.groupBy ?? query.limit ?? query.offset) !== undefined;
  return changesRows ? { kind: 'count', query: unordered } : { ...unordered, select: COUNT_ROWS };
}

export async function countRows(
  operations: Operations,
  query: ReadQuery,
  parameters: readonly Parameter[],
): Promise<number> {
  const [row] = await operations.rows(query, parameters);
  return Number(row![0]);
}
