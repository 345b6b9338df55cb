import type { StorageType } from '../metamodel/value-type.js';
import type { EntityPath, Expression, Predicate, Query, SelectQuery, Source } from './model.js';

/**
 * Text that two queries over one metamodel share only if they compile to the same statement. Every part starts with
 * a mark of its kind, and every list is closed, so that no two shapes run together.
 */
export function shapeKey(query: Query): string {
  switch (query.kind) {
    case 'select':
      return selectKey(query);
    case 'count':
      return `N${selectKey(query.query)}`;
    case 'delete':
      return `D${sourceKey(query.from)}${nodeKey(query.where)}`;
    case 'update': {
      let key = `U${sourceKey(query.from)}${nodeKey(query.where)}`;
      for (const { property, index, value } of query.set) key += `;${property.id}.${index}${nodeKey(value)}`;
      return key;
    }
  }
}

function selectKey(query: SelectQuery): string {
  let key = `${query.distinct ? 'SD' : 'S'}${sourceKey(query.from)}`;
  if (query.joins) {
    for (const { type, source, on } of query.joins) key += `;${type}${sourceKey(source)}${nodeKey(on)}`;
  }
  for (const selection of query.select) {
    if (selection.kind === 'entity') key += `;E${pathKey(selection.of)}`;
    else key += `${selection.verbatim ? ';X' : ';V'}${nodeKey(selection.expression)}`;
  }
  if (query.where) key += `;W${nodeKey(query.where)}`;
  if (query.groupBy) key += `;G${listKey(query.groupBy)}`;
  if (query.having) key += `;H${nodeKey(query.having)}`;
  if (query.orderBy) {
    for (const { expression, desc, nulls } of query.orderBy) {
      key += `${desc ? ';-' : ';+'}${nulls ?? ''}:${nodeKey(expression)}`;
    }
  }
  if (query.limit) key += `;L${nodeKey(query.limit)}`;
  if (query.offset) key += `;O${nodeKey(query.offset)}`;
  if (query.lock) key += `;K${query.lock.mode}${query.lock.wait}`;
  return `${key}$`;
}

function sourceKey({ id, entity, origin }: Source): string {
  if (!origin) return `<${id}:${entity.id}>`;
  return `<${id}:${entity.id}:${origin.relation.id}${origin.holder ? pathKey(origin.holder) : ''}>`;
}

function pathKey({ source, via }: EntityPath): string {
  let key = `@${source}`;
  for (const step of via) key += `.${step.id}`;
  return key;
}

function storageKey(storage: StorageType): string {
  switch (storage.kind) {
    case 'decimal':
      return `'decimal${storage.precision ?? ''}.${storage.scale ?? ''}'`;
    case 'array':
      return `[${storageKey(storage.element)}]`;
    case 'enum':
      return `'enum${JSON.stringify(storage.nativeName ?? '')}'`;
    default:
      return `'${storage.kind}'`;
  }
}

function listKey(nodes: readonly (Expression | Predicate)[]): string {
  let key = '(';
  for (const node of nodes) key += `${nodeKey(node)},`;
  return `${key})`;
}

function nodeKey(node: Expression | Predicate | undefined): string {
  if (!node) return '_';
  switch (node.kind) {
    case 'field':
      return `f${node.property.id}${pathKey(node.of)}`;
    case 'key':
      return `k${node.index}${pathKey(node.of)}`;
    case 'discriminator':
      return `d${pathKey(node.of)}`;
    case 'holder-key':
      return `h${node.source}.${node.index}`;
    case 'position':
      return `o${node.source}`;
    case 'param':
      return `${node.verbatim ? 'v' : 'p'}${node.index}${storageKey(node.storage)}`;
    case 'literal':
    case 'constant':
      return `#${String(node.value)}#`;
    case 'call':
      return `call ${node.name}${storageKey(node.storage)}${listKey(node.args)}`;
    case 'arithmetic':
      return `(${node.operator}${storageKey(node.storage)}${nodeKey(node.left)},${nodeKey(node.right)})`;
    case 'compare':
      return `(${node.operator}${nodeKey(node.left)},${nodeKey(node.right)})`;
    case 'cast':
      return `cast${storageKey(node.storage)}${nodeKey(node.operand)}`;
    case 'aggregate':
      return `${node.name}${node.distinct ? '!' : ''}${storageKey(node.storage)}${nodeKey(node.operand)}`;
    case 'case': {
      const branches = listKey(node.branches.flatMap(({ when, then }) => [when, then]));
      return `case${storageKey(node.storage)}${branches}${nodeKey(node.otherwise)}`;
    }
    case 'json':
      return `json${storageKey(node.storage)}${JSON.stringify(node.path)}${nodeKey(node.document)}`;
    case 'subquery':
    case 'exists':
      return `${node.kind} ${selectKey(node.query)}`;
    case 'and':
    case 'or':
      return `${node.kind}${listKey(node.operands)}`;
    case 'not':
    case 'not-true':
    case 'is-null':
      return `${node.kind} ${nodeKey(node.operand)}`;
    case 'in-list':
      return `in${node.index}${listKey(node.operands)}`;
    case 'in-query':
      return `in${listKey(node.operands)}${selectKey(node.query)}`;
    case 'like':
    case 'matches':
      return `${node.kind}${node.ignoreCase ? '!' : ''}(${nodeKey(node.operand)},${nodeKey(node.pattern)})`;
    case 'array-contains':
      return `has(${nodeKey(node.array)},${nodeKey(node.element)})`;
    case 'instance-of':
      return `is${pathKey(node.of)}(${node.types.map((type) => type.id).join()})`;
    case 'reachable':
      return `reach${node.source}.${node.relation.id}.${node.index}`;
    case 'sql':
      return `sql${JSON.stringify(node.text)}${listKey(node.args)}`;
  }
}
