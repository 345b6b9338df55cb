import {
  INT,
  newLowering,
  parseReadOptions,
  parseSort,
  predicateOf,
  selectPartsOf,
  sortKeys,
  withIdLast,
  type EntitySelect,
  type EntityType,
  type Options,
  type ReadOptions,
  type SelectQuery,
  type SortEntry,
  type SortKey,
} from '@perdure/core/internal';
import { entityItems, type ResultQuery } from '../reading/result-query.js';
import type { NamedFilter } from './filter.js';

export interface Found extends ResultQuery<object>, Pick<EntitySelect, 'keys'> {
  readonly reading: ReadOptions;
}

/** `ordered` asks for an order even with no sort and no limit, for a caller that cuts the result itself. */
export type Selector = (args: readonly unknown[], options: Options, ordered: boolean, limit?: number) => Found;

/** As `selectEntities`, but the order that the name gives is resolved once, and goes before the option's. */
export function selectorOf(type: EntityType, filter: NamedFilter, orders: readonly SortEntry[]): Selector {
  const { root, from, select } = selectPartsOf(type);
  const keysOf = (entries: readonly SortEntry[]): SortKey[] => withIdLast(root, sortKeys(root, entries));
  const namedKeys = keysOf(orders);

  return (args, options, ordered, limit) => {
    const lowering = newLowering();
    const where = predicateOf(filter(lowering, root, args));
    const reading = parseReadOptions(type, options);
    const sort = parseSort(options.sort);
    const keys = sort.length === 0 ? namedKeys : keysOf([...orders, ...sort]);
    const isOrdered = ordered || limit !== undefined || orders.length + sort.length > 0;
    const query: SelectQuery = {
      kind: 'select',
      from,
      select,
      where,
      orderBy: isOrdered ? keys : undefined,
      limit: limit === undefined ? undefined : lowering.param(limit, INT),
      lock: reading.lock,
    };
    return { query, parameters: lowering.parameters, keys, reading, items: entityItems(type, reading) };
  };
}
