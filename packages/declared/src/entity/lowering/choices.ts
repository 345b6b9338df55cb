import {
  familyOf,
  type Expression,
  type Predicate,
  type StorageType,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';
import { IN_CASE, insideFunction } from '../../declaration/problems.js';
import type { Node, NodeOf } from '../syntax/tree.js';
import { errorAt, repeated, within, type Context } from './context.js';
import { equality } from './equality.js';
import { computed, computedType, TEXT_TYPE, widerNumber, type Operand, type Untyped } from './operand.js';
import { oneValue } from './typing.js';

/* CASE, coalesce() and nullif(): expressions whose value is one of several, which must therefore share a type. */

type Build = (values: Expression[], storage: StorageType) => Expression;

export function lowerCaseExpression(context: Context, node: NodeOf<'case'>): Operand {
  return within(context, { obstacle: IN_CASE, leaf: undefined }, () => {
    const subject = node.subject && repeated(context, node, node.branches.length, () => context.operand(node.subject!));
    const tests = node.branches.map(({ when }): Predicate => {
      const test = subject ? equality(context, when, subject, context.operand(when)) : context.condition(when);
      return test!.predicate;
    });
    const results = [...node.branches.map(({ then }) => then), ...(node.otherwise ? [node.otherwise] : [])];
    return choice(context, node, results, (values, storage) => ({
      kind: 'case',
      branches: tests.map((when, index) => ({ when, then: values[index]! })),
      otherwise: values[tests.length],
      storage,
    }));
  });
}

export function lowerNullFunction(context: Context, node: NodeOf<'call'>, name: 'coalesce' | 'nullif'): Operand {
  return within(context, { obstacle: insideFunction(name), leaf: undefined }, () =>
    choice(context, node, node.args, (args, storage) => ({ kind: 'call', name, args, storage })),
  );
}

function choice(context: Context, node: Node, nodes: readonly Node[], build: Build): Operand {
  const lowered = nodes.map((one) => context.operand(one));
  const known = lowered
    .map((one) => (one.kind === 'value' ? one.type : one.kind === 'untyped' ? one.natural : undefined))
    .find(Boolean);
  const operands = lowered.map((one, index) =>
    one.kind === 'untyped' ? one : oneValue(context, nodes[index]!, one, known && familyOf(known.storage)),
  );
  const as = (type: ValueType): Expression =>
    build(
      operands.map((one) => (one.kind === 'untyped' ? one.as(type) : one.expression)),
      type.storage,
    );
  const type = commonType(context, node, operands);
  if (operands.some((one) => one.kind === 'value')) return computed(as(type!), type!);
  return { kind: 'untyped', node, natural: type, value: undefined, as };
}

/** Columns decide. A number that is written out may widen their type, as `coalesce(b.pages, 0.5)` does. */
function commonType(context: Context, node: Node, operands: readonly (ValueTarget | Untyped)[]): ValueType | undefined {
  const columns = operands.flatMap((one) => (one.kind === 'value' ? [one.type] : []));
  const decides = (one: Untyped): boolean =>
    columns.length === 0 || (one.node.kind === 'number' && familyOf(columns[0]!.storage) === 'number');
  const others = operands.flatMap((one) =>
    one.kind === 'untyped' && one.natural && decides(one) ? [one.natural] : [],
  );
  const [first, ...rest] = [...columns, ...others];
  if (!first) return undefined;

  const family = familyOf(first.storage);
  const stranger = rest.find(({ storage }) => familyOf(storage) !== family);
  // With no column to go by, text may yet be read as a decimal or a date, once the choice meets one.
  if (stranger && columns.length === 0) return family === 'string' ? stranger : first;
  if (stranger)
    throw errorAt(
      context,
      node,
      `A ${family} and a ${familyOf(stranger.storage)} cannot be alternatives. Use cast() on one.`,
    );
  if ('conversion' in first || 'namesEntities' in first) return first;
  if (family === 'number')
    return computedType(
      rest.reduce((wide, { storage }) => widerNumber(wide, storage), widerNumber(first.storage, first.storage)),
    );
  return family === 'string' ? TEXT_TYPE : first;
}
