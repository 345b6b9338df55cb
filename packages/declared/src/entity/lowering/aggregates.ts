import { familyOf, type EntityTarget, type ValueTarget } from '@perdure/core/internal';
import { resultType } from '@perdure/repository/internal';
import type { Node, NodeOf } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import { computed, computedType, INT_TYPE, widerNumber } from './operand.js';
import { anyValue, numberOf } from './typing.js';

export const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max'] as const;

export function lowerAggregate(context: Context, node: NodeOf<'call'>, name: (typeof AGGREGATES)[number]): ValueTarget {
  const { scope } = context.place;
  const { reads, results } = scope;
  if (!reads)
    throw errorAt(
      context,
      node,
      `${name}() can stand only in SELECT, HAVING and ORDER BY, and not inside another aggregate.`,
    );
  const [argument] = node.args;
  Object.assign(scope, { hasAggregate: true, reads: undefined, results: undefined });
  const value = argument && aggregated(context, argument, name, node.distinct === true);
  Object.assign(scope, { reads, results });

  const result = name === 'count' ? INT_TYPE : context.text.locating(node.at, () => resultType(name, value!));
  const isPlainNumber = familyOf(result.storage) === 'number' && !('conversion' in result || 'namesEntities' in result);
  const type = isPlainNumber ? computedType(widerNumber(result.storage, INT_TYPE.storage)) : result;
  const { distinct } = node;
  return computed(
    { kind: 'aggregate', name, operand: value?.expression, distinct, storage: type.storage },
    type,
    name !== 'count',
  );
}

function aggregated(context: Context, node: Node, name: string, distinct: boolean): ValueTarget {
  if (name === 'sum' || name === 'avg') return numberOf(context, node);
  const operand = context.operand(node);
  if (name !== 'count' || operand.kind !== 'entity' || operand.type.key.parts.length === 1)
    return anyValue(context, node, operand);
  if (distinct) {
    throw errorAt(
      context,
      node,
      `The id of ${operand.type.name} has several columns, which count(distinct) cannot take. Count with EXISTS in place of the join.`,
    );
  }
  return presence(operand);
}

/** One where the entity is there, and otherwise null. */
function presence(target: EntityTarget): ValueTarget {
  const parts = target.type.key.parts.map(
    (_, index) => ({ kind: 'is-null', operand: { kind: 'key', of: target.path, index } }) as const,
  );
  const branch = {
    when: { kind: 'not', operand: { kind: 'or', operands: parts } },
    then: { kind: 'literal', value: 1 },
  } as const;
  return computed({ kind: 'case', branches: [branch], storage: INT_TYPE.storage }, INT_TYPE);
}
