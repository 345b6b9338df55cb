import {
  combine,
  equals,
  FALSE,
  isNull,
  keyTargets,
  negate,
  pathTo,
  term,
  TRUE,
  type Comparison,
  type Term,
  type ValueTarget,
} from '@perdure/core/internal';
import type { Node } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import { NULL, type Operand } from './operand.js';
import { anyValue, comparable } from './typing.js';

/** Neither true nor false: a comparison with null, or with a value that is not known yet. */
export const UNKNOWN: Term = term(
  { kind: 'compare', operator: '=', left: NULL, right: { kind: 'literal', value: 0 } },
  true,
);

/** SQL's NOT, under which unknown stays unknown. */
export function not(operand: Term): Term {
  const { mayBeUnknown } = operand;
  return mayBeUnknown ? { ...negate({ ...operand, mayBeUnknown: false }), mayBeUnknown } : negate(operand);
}

export function compare(operator: Comparison, left: ValueTarget, right: ValueTarget, always?: boolean): Term {
  return term(
    { kind: 'compare', operator, left: left.expression, right: right.expression },
    left.nullable || right.nullable,
    always,
  );
}

export function nullTest(context: Context, node: Node, operand: Operand): Term {
  if (operand.kind === 'untyped') {
    if (operand.value !== undefined) return operand.value === null ? TRUE : FALSE;
    return isNull(anyValue(context, node, operand));
  }
  if (operand.kind === 'collection') throw errorAt(context, node, 'A collection is never null. Test it with IS EMPTY.');
  // An element has no key that could show whether a left join has found it.
  if (operand.kind !== 'embedded') return isNull(operand);
  const subject = operand.subject.leaves.map((property) => ({ kind: 'field', of: operand.path, property }) as const);
  return operand.nullable
    ? combine(
        'and',
        subject.map((field) => term({ kind: 'is-null', operand: field }, false)),
      )
    : FALSE;
}

/** A parameter that is null matches nulls. Otherwise this is SQL's `=`, also for entities and embeddables. */
export function equality(context: Context, node: Node, left: Operand, right: Operand): Term {
  for (const [side, other] of [
    [right, left],
    [left, right],
  ] as const) {
    if (side.kind !== 'untyped' || side.value !== null) continue;
    if (side.node.kind !== 'parameter')
      throw errorAt(context, side.node, 'Nothing equals null. Write IS NULL or IS NOT NULL.');
    context.place.leaf?.nulls.delete(side.node);
    if (other.kind === 'untyped') context.place.leaf?.nulls.delete(other.node);
    return nullTest(context, node, other);
  }
  checkRelated(context, node, left, right);
  const compound = compoundEquality(context, node, left, right) ?? compoundEquality(context, node, right, left);
  if (compound) return compound;
  const areKnown = left.kind === 'untyped' && right.kind === 'untyped' && left.value !== undefined;
  return compare(
    '=',
    ...comparable(context, node, left, right),
    areKnown && left.value === right.value ? true : undefined,
  );
}

function compoundEquality(context: Context, node: Node, target: Operand, other: Operand): Term | undefined {
  if (target.kind !== 'entity' && target.kind !== 'embedded') return undefined;
  const equalTo = (value: unknown): Term =>
    context.text.locating(node.at, () => equals(context.lowering, target, value)!);
  if (other.kind === 'untyped' && other.node.kind === 'parameter') {
    return other.value === undefined ? UNKNOWN : equalTo(other.value);
  }
  if (target.kind === 'embedded')
    return other.kind === 'embedded' ? equalTo(pathTo(context.lowering, other)) : undefined;
  if (other.kind !== 'entity') return undefined;
  const otherKey = keyTargets(other);
  return combine(
    'and',
    keyTargets(target).map((part, index) => compare('=', part, otherKey[index]!)),
  );
}

/** The ids of two unrelated entities may well be equal, which would mean nothing. */
export function checkRelated(context: Context, node: Node, left: Operand, right: Operand): void {
  const [a, b] = [left, right].map((side) =>
    side.kind === 'entity' ? side.type : 'idOf' in side ? side.idOf : undefined,
  );
  if (a && b && a.root !== b.root)
    throw errorAt(context, node, `A ${a.name} is never a ${b.name}. Compare their properties.`);
}
