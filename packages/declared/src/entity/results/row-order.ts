import {
  MAX_PATH_STEPS,
  nameOf,
  sortKeysFor,
  stepByName,
  suggestName,
  type EntityTarget,
  type Expression,
  type Ordering,
  type SelectQuery,
  type SortEntry,
  type Source,
  type Target,
} from '@perdure/core/internal';
import { errorAt, type Context } from '../lowering/context.js';
import { columnsOf, Determinants } from '../lowering/grouping.js';
import type { LoweredSelect } from '../lowering/select-types.js';

/** Gives the rows their order: the caller's sort, the query's own, and then whatever tells the rest apart. */
export function arrangeRows(
  context: Context,
  select: LoweredSelect,
  query: SelectQuery,
  sort: readonly SortEntry[],
  ordered: boolean,
): SelectQuery {
  const requested = sort.flatMap((entry) => sortKeysFor(sortTarget(context, select, entry.by), entry));
  // With no GROUP BY, an aggregate gives one row.
  if (select.groups?.keys.length === 0) return query;

  const selected = select.items.flatMap(({ target }) => columnsOf(target));
  const determinants = new Determinants([...select.sources.values()], selected);
  const stranger = select.distinct ? select.order.find((key) => !determinants.decides(key.expression)) : undefined;
  if (stranger)
    throw errorAt(
      context,
      stranger,
      'With DISTINCT, rows can be ordered only by what is selected. Select this, or order by its name.',
    );

  const keys: Ordering[] = [...requested, ...select.order];
  if (ordered || keys.length > 0) {
    const ties = select.distinct ? selected : (select.groups?.keys ?? identityOfRow(select));
    for (const expression of ties) if (hasOrder(expression)) keys.push({ expression, desc: false });
  }
  const orderBy = withoutRepeats(keys, (key) => determinants.keyOf(key.expression));
  const sortedBy = orderBy.map((key) => key.expression);

  // Neither addition changes the rows, as what is there already decides each value.
  const entityCells = select.items.flatMap(({ target }) => (target.kind === 'entity' ? cellsOf(target) : []));
  const groupBy = query.groupBy && [
    ...query.groupBy,
    ...entityCells,
    ...requested.map((key) => key.expression).filter((expression) => readsEntity(expression)),
  ];
  const values = new Set(query.select.map((one) => (one.kind === 'value' ? one.expression : undefined)));
  const alsoSelected = select.distinct ? sortedBy.filter((expression) => !values.has(expression)) : [];
  return {
    ...query,
    select: [...query.select, ...alsoSelected.map((expression) => ({ kind: 'value', expression }) as const)],
    groupBy: groupBy && withoutRepeats(groupBy, (expression) => determinants.keyOf(expression)),
    orderBy: orderBy.length > 0 ? orderBy : undefined,
  };
}

/** A sort starts with the name of a selected value, and may go on through an entity or an embeddable. */
function sortTarget(context: Context, { items }: LoweredSelect, by: string): Target {
  const [name, ...steps] = by.split('.', MAX_PATH_STEPS + 2) as [string, ...string[]];
  let target: Target | undefined = items.find((item) => item.name === name)?.target;
  if (!target) {
    const advice = suggestName(
      name,
      items.flatMap((item) => item.name ?? []),
    );
    throw context.text.refuse(`The query selects nothing called "${name}" to sort by. ${advice}`);
  }
  for (const step of steps) {
    if (target.kind !== 'entity' && target.kind !== 'embedded')
      throw context.text.refuse(`Nothing inside ${nameOf(target)} can be sorted by.`);
    target = stepByName(target, step);
  }
  if (target.kind === 'value' && !hasOrder(target.expression))
    throw context.text.refuse(`"${name}" has no order to sort by.`);
  return target;
}

/** The keys of the sources that can each add rows. An element has none, and is told by its values. */
function identityOfRow({ from, joins }: LoweredSelect): Expression[] {
  const sources = [
    from,
    ...joins.map((join) => join.source).filter((source) => source.origin?.relation.kind !== 'to-one'),
  ];
  return sources.flatMap(({ id, entity }: Source): Expression[] => {
    const of = { source: id, via: [] };
    if (entity.key.parts.length > 0) return entity.key.parts.map((_, index) => ({ kind: 'key', of, index }));
    return entity.scalars.map((property) => ({ kind: 'field', of, property }));
  });
}

function hasOrder(expression: Expression): boolean {
  const storage =
    expression.kind === 'field'
      ? expression.property.type.storage
      : 'storage' in expression
        ? expression.storage
        : undefined;
  return storage?.kind !== 'json';
}

function readsEntity(expression: Expression): boolean {
  if (expression.kind === 'call' && expression.name === 'lower') return readsEntity(expression.args[0]!);
  if (expression.kind === 'cast') return readsEntity(expression.operand);
  return expression.kind === 'field' || expression.kind === 'key';
}

/** All that is read to build the entity. PostgreSQL knows that a key decides the rest only within one table. */
function cellsOf({ type, path: of }: EntityTarget): Expression[] {
  const cells: Expression[] = type.discriminator ? [{ kind: 'discriminator', of }] : [];
  const [root] = type.tables;
  for (const property of new Set(type.family.flatMap((member) => member.slots))) {
    if (property.kind === 'scalar') {
      const followsKey = property.column?.table === root && !root!.view && !root!.primaryKey.includes(property.column!);
      if (!followsKey || property.type.storage.kind !== 'json') cells.push({ kind: 'field', of, property });
    } else if (property.kind === 'to-one' && property.join.kind === 'holder-columns') {
      const related = { source: of.source, via: [...of.via, property] };
      for (const index of property.target.key.parts.keys()) cells.push({ kind: 'key', of: related, index });
      if (property.target.discriminator && property.target.family.length > 1)
        cells.push({ kind: 'discriminator', of: related });
    }
  }
  return cells;
}

function withoutRepeats<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const first = new Map<string, Item>();
  for (const item of items) if (!first.has(keyOf(item))) first.set(keyOf(item), item);
  return [...first.values()];
}
