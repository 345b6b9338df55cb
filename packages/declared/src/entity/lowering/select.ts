import { sortKeysFor, type EntityTarget, type SortKey } from '@perdure/core/internal';
import { OUTSIDE_CONDITIONS } from '../../declaration/problems.js';
import { spellingOf } from '../syntax/spelling.js';
import type { Node, OrderItem, Select, SelectItem } from '../syntax/tree.js';
import { errorAt, within, type Context, type Read, type Scope } from './context.js';
import { checkGroups, columnsOf, Determinants } from './grouping.js';
import { computed, computedType, type Operand } from './operand.js';
import { isPath } from './paths.js';
import type { LoweredSelect, SelectedItem } from './select-types.js';
import { lowerJoin, neededJoins, openSource } from './sources.js';
import { anyValue } from './typing.js';

/** Lowers one level of a query, in a scope of its own below `outer`. */
export function lowerSelect(context: Context, query: Select, outer: Scope | undefined): LoweredSelect {
  const scope: Scope = { outer, aliases: new Map() };
  return within(context, { scope, obstacle: OUTSIDE_CONDITIONS, leaf: undefined }, () =>
    lowerClauses(context, query, scope),
  );
}

function lowerClauses(context: Context, query: Select, scope: Scope): LoweredSelect {
  const [from, root] = openSource(context, query.from, false);
  if (!query.from.alias) scope.implicit = root;
  const joins = query.joins.map((join) => lowerJoin(context, join));
  const filter = (node: Node | undefined): LoweredSelect['where'] =>
    node && within(context, { obstacle: undefined }, () => context.condition(node));
  const where = filter(query.where);

  // Each is lowered once, so that GROUP BY and ORDER BY have the very expression that is selected.
  const values = query.items.map((item) => once(context, scope, item.value));
  const results = new Map(
    query.items.flatMap(({ alias }, index) => (alias ? [[alias.name, values[index]!] as const] : [])),
  );
  scope.results = results;
  const mayRepeat = query.groupBy.length + query.orderBy.length > 0 ? query.items : [];
  const selected = new Map(mayRepeat.map(({ value }, index) => [spellingOf(value), values[index]!]));
  const keyOf = (node: Node): Operand =>
    (isPath(node) ? undefined : selected.get(spellingOf(node)))?.() ?? context.operand(node);
  const keys = query.groupBy.flatMap((node) => columnsOf(rowValue(context, node, keyOf(node), 'GROUP BY')));
  const determinants = new Determinants([from, ...joins.map((join) => join.source)], keys);
  if (keys.length > 0) scope.isGroupKey = (expression) => determinants.has(expression);

  const reads: Read[] = (scope.reads = []);
  const items = query.items.map((item, index) => selectedItem(context, item, values[index]!()));
  if (items.length === 0) items.push(wholeRow(context, query, root));
  const having = filter(query.having);
  const [firstOrder] = query.orderBy;
  if (scope.outer && firstOrder)
    throw errorAt(context, firstOrder.value, 'The order of a subquery has no effect. Leave it out.');
  const order = query.orderBy.flatMap((item) => orderKeys(context, item, keyOf(item.value)));

  const isGrouped = keys.length > 0 || query.having !== undefined || scope.hasAggregate === true;
  const fetches = joins
    .filter(({ clause }) => clause.fetch)
    .map(({ source, clause }) => ({ source: source.id, at: clause.source.at }));
  if (scope.outer && fetches[0]) throw errorAt(context, fetches[0], 'A subquery loads nothing, so it cannot fetch.');
  return {
    from,
    joins: neededJoins(context, joins),
    sources: new Map([from, ...joins.map((join) => join.source)].map((source) => [source.id, source])),
    fetches,
    items,
    distinct: query.distinct,
    where,
    lostWhere: query.where !== undefined && where === undefined,
    groups: isGrouped ? checkGroups(context, determinants, keys, reads) : undefined,
    having,
    order,
  };
}

/** A selected value cannot use the names of the others, nor its own. */
function once(context: Context, scope: Scope, node: Node): () => Operand {
  let operand: Operand | undefined;
  return () => {
    if (operand) return operand;
    const { results } = scope;
    scope.results = undefined;
    operand = within(context, { obstacle: OUTSIDE_CONDITIONS, leaf: undefined }, () => context.operand(node));
    // A choice between constants would be built anew for each use.
    if (operand.kind === 'untyped' && operand.node.kind === 'case') operand = anyValue(context, node, operand);
    scope.results = results;
    return operand;
  };
}

function wholeRow(context: Context, query: Select, root: EntityTarget): SelectedItem {
  const { at } = query.from.source;
  const target = (query.from.alias && context.place.scope.aliases.get(query.from.alias.name)) ?? root;
  context.place.scope.reads!.push({ target, at });
  return selectedItem(context, { value: query.from.source, alias: undefined }, target);
}

function selectedItem(context: Context, { value: node, alias }: SelectItem, operand: Operand): SelectedItem {
  const last = node.kind === 'name' ? node.name : node.kind === 'step' ? String(node.step) : undefined;
  const item = { name: alias?.name ?? last, at: alias?.at ?? node.at };
  if (operand.kind === 'entity' || operand.kind === 'embedded') return { ...item, target: operand };
  if (operand.kind !== 'json') return { ...item, target: anyValue(context, node, operand) };
  const { document, steps: path } = operand;
  if (path.length === 0) return { ...item, target: document };
  const type = computedType({ kind: 'json' });
  return {
    ...item,
    target: computed({ kind: 'json', document: document.expression, path, storage: type.storage }, type),
  };
}

function rowValue(
  context: Context,
  node: Node,
  operand: Operand,
  clause: string,
): Exclude<Operand, { kind: 'untyped' }> {
  if (operand.kind === 'untyped' && operand.node.kind !== 'case') {
    throw errorAt(
      context,
      node,
      `${clause} takes a property, an expression or the name of a selected value, not a constant.`,
    );
  }
  if (operand.kind === 'json' && operand.steps.length > 0) {
    throw errorAt(context, node, `For ${clause}, give this JSON value a type with cast().`);
  }
  return operand.kind === 'entity' || operand.kind === 'embedded' ? operand : anyValue(context, node, operand);
}

function orderKeys(
  context: Context,
  { value, desc, nulls }: OrderItem,
  operand: Operand,
): (SortKey & { at: number })[] {
  const target = rowValue(context, value, operand, 'ORDER BY');
  const keys = context.text.locating(value.at, () =>
    sortKeysFor(target, { by: `@${value.at}`, desc, nulls, ignoreCase: false }),
  );
  return keys.map((key) => ({ ...key, at: value.at }));
}
