import type { EntityType } from '../metamodel/entity-type.js';
import type { Parameter, RowLock, SelectQuery } from '../query/model.js';
import { BoundedCache } from '../support/bounded-cache.js';
import { memoize } from '../support/memoize.js';
import { lowerWhere, newLowering } from './lower-where.js';
import { INT } from './operands.js';
import { wholeNumberOption } from './options.js';
import { parseSort, sortKeys, withIdLast, type SortKey } from './sort.js';
import { sourceTarget } from './target.js';
import { predicateOf } from './term.js';

export interface SelectOptions {
  readonly sort?: unknown;
  readonly limit?: unknown;
  readonly lock?: RowLock | undefined;
  /** Orders by the id even with no sort and no limit, for a caller that cuts the result itself. */
  readonly ordered?: boolean;
}

export interface EntitySelect {
  readonly query: SelectQuery;
  readonly parameters: Parameter[];
  /** The query's `orderBy`. If there are any, no two rows tie. */
  readonly keys: readonly SortKey[];
}

const NONE: readonly never[] = [];
const MAX_SORTS = 100;
const LONGEST_KEPT_SORT = 500;

/** What all the queries for a type share. */
const partsOf = memoize((type: EntityType) => {
  const root = sourceTarget(type, 0);
  const select: SelectQuery['select'] = [{ kind: 'entity', of: root.path }];
  return { root, from: { id: 0, entity: type }, select, sorts: new BoundedCache<string, SortKey[]>(MAX_SORTS) };
});

/** A sort that is all names is resolved once. */
function keysFor(type: EntityType, sort: unknown): readonly SortKey[] {
  const { root, sorts } = partsOf(type);
  let names: string | undefined = Array.isArray(sort) ? '' : undefined;
  for (const entry of Array.isArray(sort) ? sort : NONE)
    names = names !== undefined && typeof entry === 'string' ? `${names}${entry.length}:${entry}` : undefined;
  const known = names === undefined ? undefined : sorts.get(names);
  if (known) return known;
  const keys = withIdLast(root, sortKeys(root, parseSort(sort)));
  return names === undefined || names.length > LONGEST_KEPT_SORT ? keys : sorts.set(names, keys);
}

/** Lowers a user's filter, sort and limit. `where` must be given: `{}` stands for all. */
export function selectEntities(type: EntityType, where: unknown, options: SelectOptions): EntitySelect {
  const lowering = newLowering();
  const { root, from, select } = partsOf(type);
  const predicate = predicateOf(lowerWhere(lowering, root, where));
  const limit = options.limit === undefined ? undefined : wholeNumberOption('limit', options.limit, 0);
  const { sort = NONE } = options;
  const isOrdered = !Array.isArray(sort) || sort.length > 0 || limit !== undefined || options.ordered === true;
  const keys = isOrdered ? keysFor(type, sort) : NONE;
  const query: SelectQuery = {
    kind: 'select',
    from,
    select,
    where: predicate,
    orderBy: isOrdered ? keys : undefined,
    limit: limit === undefined ? undefined : lowering.param(limit, INT),
    lock: options.lock,
  };
  return { query, parameters: lowering.parameters, keys };
}
