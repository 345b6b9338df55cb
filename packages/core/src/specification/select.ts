import type { EntityType } from '../metamodel/entity-type.js';
import type { Parameter, RowLock, SelectQuery } from '../query/model.js';
import { BoundedCache } from '../support/bounded-cache.js';
import { NONE } from '../support/collections.js';
import { memoize } from '../support/memoize.js';
import { lowerWhere, newLowering } from './lower-where.js';
import { INT } from './operands.js';
import { wholeNumberOption } from './options.js';
import { parseSort, sortKeys, withIdLast, type SortKey } from './sort.js';
import { sourceTarget, type EntityTarget } from './target.js';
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

const MAX_SORTS = 100;
const LONGEST_KEPT_SORT = 500;

interface SelectParts extends Pick<SelectQuery, 'from' | 'select'> {
  readonly root: EntityTarget;
}

/** What all the queries for the entities of a type share. */
export const selectPartsOf: (type: EntityType) => SelectParts = memoize((type) => {
  const root = sourceTarget(type, 0);
  return { root, from: { id: 0, entity: type }, select: [{ kind: 'entity', of: root.path }] };
});

const sortsOf = memoize<EntityTarget, BoundedCache<string, SortKey[]>>(() => new BoundedCache(MAX_SORTS));

/** Undefined unless the sort is a short list of names. */
function textOfSort(sort: unknown): string | undefined {
  if (!Array.isArray(sort)) return undefined;
  let text = '';
  for (const entry of sort) {
    if (typeof entry !== 'string') return undefined;
    text += `${entry.length}:${entry}`;
  }
  return text.length > LONGEST_KEPT_SORT ? undefined : text;
}

/** A sort that is all names is resolved once. */
function keysFor(root: EntityTarget, sort: unknown): readonly SortKey[] {
  const resolve = (): SortKey[] => withIdLast(root, sortKeys(root, parseSort(sort)));
  const text = textOfSort(sort);
  if (text === undefined) return resolve();
  const sorts = sortsOf(root);
  return sorts.get(text) ?? sorts.set(text, resolve());
}

/** Lowers a user's filter, sort and limit. `where` must be given: `{}` stands for all. */
export function selectEntities(type: EntityType, where: unknown, options: SelectOptions): EntitySelect {
  const lowering = newLowering();
  const { root, from, select } = selectPartsOf(type);
  const predicate = predicateOf(lowerWhere(lowering, root, where));
  const limit = options.limit === undefined ? undefined : wholeNumberOption('limit', options.limit, 0);
  const { sort = NONE } = options;
  const isOrdered = !Array.isArray(sort) || sort.length > 0 || limit !== undefined || options.ordered === true;
  const keys = isOrdered ? keysFor(root, sort) : NONE;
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
