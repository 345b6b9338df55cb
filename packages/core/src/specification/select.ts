import type { EntityType } from '../metamodel/entity-type.js';
import type { Parameter, RowLock, SelectQuery } from '../query/model.js';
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

/** Lowers a user's filter, sort and limit. `where` must be given: `{}` stands for all. */
export function selectEntities(type: EntityType, where: unknown, options: SelectOptions): EntitySelect {
  const lowering = newLowering();
  const root = sourceTarget(type, 0);
  const predicate = predicateOf(lowerWhere(lowering, root, where));
  const limit = options.limit === undefined ? undefined : wholeNumberOption('limit', options.limit, 0);
  const sort = parseSort(options.sort);
  const isOrdered = sort.length > 0 || limit !== undefined || options.ordered === true;
  const keys = isOrdered ? withIdLast(root, sortKeys(root, sort)) : [];
  const query: SelectQuery = {
    kind: 'select',
    from: { id: 0, entity: type },
    select: [{ kind: 'entity', of: root.path }],
    where: predicate,
    orderBy: isOrdered ? keys : undefined,
    limit: limit === undefined ? undefined : lowering.param(limit, INT),
    lock: options.lock,
  };
  return { query, parameters: lowering.parameters, keys };
}
