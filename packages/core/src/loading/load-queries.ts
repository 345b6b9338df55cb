import { leavesOf } from '../context/edits.js';
import type { EntityType, Relation } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';
import type { Loadable } from '../query/load-tree.js';
import type { EntityPath, Expression, Ordering, Parameter, Predicate, Selection, SelectQuery } from '../query/model.js';
import { rowLayout } from '../query/row-layout.js';
import { memoize } from '../support/memoize.js';

/* The queries that loading needs. Each is built once, so that the store finds its SQL by the object alone. */

const ROOT: EntityPath = { source: 0, via: [] };
const ENTITY: Selection = { kind: 'entity', of: ROOT };
const UNSORTABLE: readonly string[] = ['json', 'array'];

function keyExpressions(type: EntityType): Expression[] {
  return type.key.parts.map((_, index) => ({ kind: 'key', of: ROOT, index }));
}

function ascending(expression: Expression): Ordering {
  return { expression, desc: false };
}

function selectWhere(type: EntityType, where: Predicate): SelectQuery {
  return { kind: 'select', from: { id: 0, entity: type }, select: [ENTITY], where };
}

/** The parameter of an `in-list` or `reachable` condition. */
export function keyList(keys: readonly Key[]): Parameter {
  return keys[0]?.length === 1 ? keys.map((key) => key[0]!) : keys;
}

/** Its parameters are the parts of the key. */
export const byKeyQuery: (type: EntityType) => SelectQuery = memoize((type) =>
  selectWhere(type, {
    kind: 'and',
    operands: keyExpressions(type).map((left, index) => ({
      kind: 'compare',
      operator: '=',
      left,
      right: { kind: 'param', index, storage: type.key.parts[index]!.column.storage },
    })),
  }),
);

export const byKeysQuery: (type: EntityType) => SelectQuery = memoize((type) =>
  selectWhere(type, { kind: 'in-list', operands: keyExpressions(type), index: 0 }),
);

/** Takes its locks in key order. */
export function lockingQuery(type: EntityType, lock: NonNullable<SelectQuery['lock']>): SelectQuery {
  return { ...byKeysQuery(type), orderBy: keyExpressions(type).map(ascending), lock };
}

/** A query for what a list of holders hold, and where each row says whose it is. */
export interface MembersQuery {
  readonly query: SelectQuery;
  readonly holderKeyAt: readonly number[];
  /** Where the order column is, for a link or element table that has one. */
  readonly positionAt: number | undefined;
  /** The members go by an integer id, the first cell, and the reader is to sort each holder's few. */
  readonly isUnsorted: boolean;
}

/** For an element collection, a row starts with the element's scalars, by slot. */
export const membersQuery: (property: Loadable) => MembersQuery = memoize((property) => {
  const holderKey = property.holder.key.parts.map((_, index): Expression => ({ kind: 'holder-key', source: 0, index }));
  const select: Selection[] =
    property.kind === 'elements'
      ? leavesOf(property).map((leaf) => ({ kind: 'value', expression: { kind: 'field', of: ROOT, property: leaf } }))
      : [ENTITY];
  let width = property.kind === 'elements' ? select.length : rowLayout(property.target).cells.length;
  const add = (expression: Expression): number => {
    select.push({ kind: 'value', expression });
    return width++;
  };

  const inTarget = property.kind !== 'elements' && property.join.kind === 'target-columns';
  const holderKeyAt = inTarget ? foreignKeyPositions(property) : holderKey.map(add);
  const position = positionOf(property);
  const positionAt = position && !inTarget ? add(position) : undefined;
  const order = orderOf(property);
  const isUnsorted = property.kind !== 'elements' && order.length === 1 && hasIntegerKey(property.target);
  // Sorted by its targets alone, a link table may be read once for each of them.
  const byHolder = property.join.kind === 'link-table' ? holderKey.map(ascending) : [];
  const query: SelectQuery = {
    kind: 'select',
    from: { id: 0, entity: property.target, origin: { relation: property } },
    select,
    where: { kind: 'in-list', operands: holderKey, index: 0 },
    orderBy: isUnsorted ? undefined : [...byHolder, ...order],
  };
  return { query, holderKeyAt, positionAt, isUnsorted };
});

/** Everything that a relation of a type to itself leads to, at any depth. */
export const reachableQuery: (relation: Relation) => MembersQuery = memoize((relation) => ({
  query: {
    ...selectWhere(relation.target, { kind: 'reachable', source: 0, relation, index: 0 }),
    orderBy: orderOf(relation),
  },
  holderKeyAt: relation.join.kind === 'target-columns' ? foreignKeyPositions(relation) : [],
  positionAt: undefined,
  isUnsorted: false,
}));

function hasIntegerKey({ key }: EntityType): boolean {
  return key.parts.every(({ column }) => column.storage.kind === 'int' || column.storage.kind === 'bigint');
}

function foreignKeyPositions(relation: Relation): number[] {
  const { positions } = rowLayout(relation.target);
  return relation.join.kind === 'link-table'
    ? []
    : relation.join.foreignKey.columns.map((column) => positions.get(column)!);
}

function positionOf(property: Loadable): Expression | undefined {
  if (property.kind === 'to-one') return undefined;
  if (property.position) return { kind: 'field', of: ROOT, property: property.position };
  return property.join.kind === 'link-table' && property.join.position ? { kind: 'position', source: 0 } : undefined;
}

function orderOf(property: Loadable): Ordering[] {
  const position = positionOf(property);
  const first: Ordering[] = position ? [{ expression: position, desc: false, nulls: 'last' }] : [];
  if (property.kind === 'elements') {
    const sortable = leavesOf(property).filter((leaf) => !UNSORTABLE.includes(leaf.type.storage.kind));
    return position ? first : sortable.map((leaf) => ascending({ kind: 'field', of: ROOT, property: leaf }));
  }
  const declared = (property.kind === 'to-many' ? property.orderBy : []).map(
    ({ property: sorted, desc }): Ordering => ({ expression: { kind: 'field', of: ROOT, property: sorted }, desc }),
  );
  return [...first, ...declared, ...keyExpressions(property.target).map(ascending)];
}
