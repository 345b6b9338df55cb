import {
  combine,
  keyTargets,
  predicateOf,
  term,
  type Comparison,
  type Expression,
  type MaybeTerm,
  type SelectQuery,
  type Term,
  type ValueTarget,
} from '@perdure/core/internal';
import type { NodeOf, Select } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import { checkRelated, compare, not } from './equality.js';
import { computed, type EntityId } from './operand.js';
import type { LoweredSelect, SelectedItem } from './select-types.js';
import { comparable, oneValue } from './typing.js';

/** The rows of a select, giving these values. */
export function selecting(select: LoweredSelect, values: readonly Expression[]): SelectQuery {
  const { from, joins, groups } = select;
  const groupBy = groups && [...groups.keys, ...groups.dependent];
  return {
    kind: 'select',
    from,
    joins: joins.length > 0 ? joins : undefined,
    select: values.map((expression) => ({ kind: 'value', expression })),
    where: predicateOf(select.where),
    groupBy: groupBy?.length ? groupBy : undefined,
    having: predicateOf(select.having),
  };
}

export const ONE: Expression = { kind: 'literal', value: 1 };

/** A query that aggregates all its rows gives one row only as long as it selects an aggregate. */
function hasRows(select: LoweredSelect): Term {
  const counts = select.groups?.keys.length === 0;
  const value: Expression = counts ? { kind: 'aggregate', name: 'count', storage: { kind: 'int' } } : ONE;
  return term({ kind: 'exists', query: selecting(select, [value]) }, false);
}

function lowerSubquery(context: Context, query: Select): LoweredSelect {
  const select = context.subquery(query);
  context.lostFilter ||= select.lostWhere;
  return select;
}

function onlyItem(context: Context, select: LoweredSelect): SelectedItem['target'] {
  const [item, another] = select.items;
  if (another) throw errorAt(context, another, 'This subquery must select just one thing.');
  return item!.target;
}

/** A subquery that selects an entity stands for its id. */
export function scalarSubquery(context: Context, query: Select): ValueTarget | EntityId {
  const select = lowerSubquery(context, query);
  const item = onlyItem(context, select);
  const { expression, type } = oneValue(context, { kind: 'subquery', query, at: query.at }, item);
  const value = computed(
    { kind: 'subquery', query: { ...selecting(select, [expression]), distinct: select.distinct } },
    type,
  );
  return item.kind === 'entity' ? { ...value, idOf: item.type } : value;
}

export function lowerExists(context: Context, query: Select): MaybeTerm {
  const select = context.subquery(query);
  // As with some(): a search among a collection's members that has lost all its conditions is no search.
  const isSearch = select.from.origin && !query.having && !query.joins.some((join) => join.on);
  if (select.lostWhere && isSearch && context.place.obstacle === undefined) return undefined;
  context.lostFilter ||= select.lostWhere;
  return hasRows(select);
}

/** `= any` is IN, and `<> all` is NOT IN. */
export function isMembership({ kind, operator }: NodeOf<'all' | 'any'>): boolean {
  return operator === (kind === 'any' ? '=' : '<>');
}

/** IN, ANY and ALL with a subquery. */
export function lowerQuantified(context: Context, node: NodeOf<'all' | 'any'>): Term {
  const { kind, operator } = node;
  const subject = context.operand(node.left);
  const select = lowerSubquery(context, node.query);
  const item = onlyItem(context, select);
  checkRelated(context, node, subject, item);

  if (isMembership(node)) {
    const areEntities = subject.kind === 'entity' && item.kind === 'entity';
    const [left, right] = areEntities
      ? [keyTargets(subject), keyTargets(item)]
      : comparable(context, node, subject, item).map((side) => [side]);
    const expressions = (side: readonly ValueTarget[]): Expression[] => side.map((value) => value.expression);
    const isIn = term(
      { kind: 'in-query', operands: expressions(left!), query: selecting(select, expressions(right!)) },
      true,
    );
    return kind === 'any' ? isIn : not(isIn);
  }

  const [left, right] = comparable(context, node, subject, item);
  const operators: Comparison[] = operator === '=' ? ['>=', '<='] : operator === '<>' ? ['>', '<'] : [operator];
  const tests = operators.flatMap((one) =>
    againstExtreme(select, left, one, right, one.startsWith('>') === (kind === 'all')),
  );
  return kind === 'all'
    ? combine('or', [not(hasRows(select)), combine('and', tests)])
    : combine('and', [hasRows(select), combine('or', tests)]);
}

/**
 * SQLite has no ANY or ALL, but the greatest or least value decides both. Where the values may be null, a second test
 * puts nulls first, and so makes the answer unknown exactly where SQL's would be.
 */
function againstExtreme(
  select: LoweredSelect,
  left: ValueTarget,
  operator: Comparison,
  right: ValueTarget,
  desc: boolean,
): Term[] {
  const { expression, type } = right;
  return (right.nullable ? (['last', 'first'] as const) : [undefined]).map((nulls) => {
    const query: SelectQuery = {
      ...selecting(select, [expression]),
      orderBy: [{ expression, desc, nulls }],
      limit: ONE,
    };
    return compare(operator, left, computed({ kind: 'subquery', query }, type));
  });
}
