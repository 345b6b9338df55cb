import {
  combine,
  keyTargets,
  parseReadOptions,
  parseSort,
  sortKeys,
  sourceTarget,
  withIdLast,
  type EntityPath,
  type EntityTarget,
  type Expression,
  type Options,
  type SelectQuery,
  type SortKey,
} from '@perdure/core/internal';
import type { Context } from '../lowering/context.js';
import { compare } from '../lowering/equality.js';
import { startsWithPath, type LoweredSelect } from '../lowering/select-types.js';
import { ONE, selecting } from '../lowering/subqueries.js';
import { fetchPaths, withFetches } from './fetches.js';
import type { ReadPlan } from './read-plan.js';

/** The rows of one entity, none of them twice. */
interface EntityRows {
  readonly root: EntityTarget;
  readonly query: SelectQuery;
  readonly order: readonly SortKey[];
}

/** Plans a query that selects just an entity. `ordered` asks for a total order even with no sort. */
export function planEntities(
  context: Context,
  select: LoweredSelect,
  target: EntityTarget,
  options: Options,
  ordered: boolean,
): ReadPlan {
  const { root, query, order } = repeatsNoRow(select, target)
    ? { root: target, query: selecting(select, []), order: select.order }
    : throughExists(context, select, target);
  const { type } = root;
  const [fetched] = fetchPaths(context, select, [target]);
  const reading = parseReadOptions(type, { ...options, load: withFetches(options.load, fetched!) });
  const sorted = [...sortKeys(root, parseSort(options.sort)), ...order];
  const keys = ordered || sorted.length > 0 ? withIdLast(root, sorted) : [];
  return {
    query: {
      ...query,
      select: [{ kind: 'entity', of: root.path }],
      orderBy: keys.length > 0 ? keys : undefined,
      lock: reading.lock,
    },
    reading,
    keyset: { type, keys },
    items: (operations, rows, chosen) => operations.entities(type, rows, 0, chosen),
  };
}

function repeatsNoRow({ from, joins, groups }: LoweredSelect, { path }: EntityTarget): boolean {
  const isRoot = path.source === from.id && path.via.length === 0;
  return isRoot && !groups && joins.every(({ source }) => source.origin?.relation.kind === 'to-one');
}

/** Reads the entity's own table, and keeps the rows that the query would give at least once. So pages and counts are of entities. */
function throughExists(context: Context, select: LoweredSelect, target: EntityTarget): EntityRows {
  const from = { id: context.lowering.newSource(), entity: target.type };
  const root = sourceTarget(from.entity, from.id);
  const ownKey = keyTargets(root);
  const isSame = keyTargets(target).map((part, index) => compare('=', part, ownKey[index]!));
  const matches = selecting({ ...select, where: combine('and', [...isSame, select.where]) }, [ONE]);

  // A key that differs between an entity's rows takes its value from the first of them, where the entity first appears.
  const moved = select.order.map((key) => moveOnto(key.expression, target.path, root.path));
  const orderBy = select.order.filter((_, index) => !moved[index]);
  const order = select.order.map((key, index): SortKey => {
    const first: SelectQuery = {
      ...matches,
      select: [{ kind: 'value', expression: key.expression }],
      orderBy,
      limit: ONE,
    };
    return { ...key, expression: moved[index] ?? { kind: 'subquery', query: first } };
  });

  return { root, order, query: { kind: 'select', from, select: [], where: { kind: 'exists', query: matches } } };
}

/** The same value of the outer row, if it plainly depends on nothing but the entity. An index can then serve the order. */
function moveOnto(expression: Expression, entity: EntityPath, outer: EntityPath): Expression | undefined {
  if (expression.kind === 'call' && expression.args.length === 1) {
    const argument = moveOnto(expression.args[0]!, entity, outer);
    return argument && { ...expression, args: [argument] };
  }
  if ((expression.kind !== 'field' && expression.kind !== 'key') || !startsWithPath(expression.of, entity))
    return undefined;
  return { ...expression, of: { source: outer.source, via: expression.of.via.slice(entity.via.length) } };
}
