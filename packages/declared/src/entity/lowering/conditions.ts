import {
  combine,
  containsMember,
  FALSE,
  hasMember,
  isIn,
  term,
  TRUE,
  type Comparison,
  type MaybeTerm,
  type Term,
} from '@perdure/core/internal';
import { ABSENT } from '../../declaration/parameters.js';
import { comparedWithNull } from '../../declaration/problems.js';
import type { Node, NodeOf } from '../syntax/tree.js';
import { isLiteral, storedLiteral } from './constants.js';
import { errorAt, repeated, within, type Context, type Leaf } from './context.js';
import { compare, equality, not, nullTest, UNKNOWN } from './equality.js';
import { lowerLike } from './like.js';
import { BOOLEAN_TYPE, computed, computedType, INT_TYPE, type Operand } from './operand.js';
import { sizeOf } from './path-functions.js';
import { isMembership, lowerExists, lowerQuantified } from './subqueries.js';
import { anyValue, comparable, valueOf } from './typing.js';

/** Gives undefined for a condition that absent arguments have dropped. The logic is SQL's. */
export function lowerCondition(context: Context, node: Node): MaybeTerm {
  switch (node.kind) {
    case 'and':
    case 'or':
      return combine(
        node.kind,
        node.operands.map((operand) => lowerCondition(context, operand)),
      );
    case 'not': {
      const operand = lowerCondition(context, node.operand);
      return operand && not(operand);
    }
    case 'between':
      return leaf(context, () => {
        const subject = repeated(context, node, 2, () => context.operand(node.operand));
        const bound = (operator: Comparison, limit: Node): MaybeTerm =>
          leaf(context, () => ordering(context, node, operator, subject, context.operand(limit)));
        return combine('and', [bound('>=', node.low), bound('<=', node.high)]);
      });
    case 'is-null':
      if (node.operand.kind === 'parameter') return parameterTest(context, node.operand);
      return leaf(context, () => nullTest(context, node.operand, context.operand(node.operand)));
    default:
      return leaf(context, () => comparison(context, node));
  }
}

/** The unit that an absent argument drops. It is lowered all the same, so that its mistakes are found. */
function leaf(context: Context, lower: () => MaybeTerm): MaybeTerm {
  const found: Leaf = { hasAbsent: false, nulls: new Set() };
  const result = within(context, { leaf: found }, lower);
  if (found.hasAbsent) return undefined;
  const [unmatched] = found.nulls;
  if (unmatched?.kind === 'parameter') throw errorAt(context, unmatched, comparedWithNull(unmatched.name));
  return result;
}

function parameterTest({ args }: Context, { name }: NodeOf<'parameter'>): Term {
  if (!args) return UNKNOWN;
  return args.get(name) === null || args.get(name) === ABSENT ? TRUE : FALSE;
}

function comparison(context: Context, node: Node): MaybeTerm {
  switch (node.kind) {
    case 'compare': {
      const [left, right] = [context.operand(node.left), context.operand(node.right)];
      if (node.operator !== '=' && node.operator !== '<>') return ordering(context, node, node.operator, left, right);
      const equal = equality(context, node, left, right);
      return node.operator === '=' ? equal : not(equal);
    }
    case 'all':
    case 'any':
      return repeated(context, node, isMembership(node) ? 1 : 5, () => lowerQuantified(context, node));
    case 'exists':
      return lowerExists(context, node.query);
    case 'like':
      return lowerLike(context, node);
    case 'in':
      return lowerIn(context, node);
    case 'member':
      return lowerMember(context, node);
    case 'is-empty': {
      const target = context.operand(node.operand);
      if (target.kind === 'collection') return not(hasMember(context.lowering, target, () => TRUE)!);
      return compare(
        '=',
        sizeOf(context, node.operand, target),
        computed({ kind: 'literal', value: 0 }, INT_TYPE, false),
      );
    }
    default: {
      const operand = context.operand(node);
      if (operand.kind === 'untyped' && typeof operand.value === 'boolean') return operand.value ? TRUE : FALSE;
      const yes = computed({ kind: 'literal', value: true }, BOOLEAN_TYPE, false);
      return compare('=', valueOf(context, node, BOOLEAN_TYPE, [], operand), yes);
    }
  }
}

function ordering(context: Context, node: Node, operator: Comparison, left: Operand, right: Operand): Term {
  return compare(operator, ...comparable(context, node, left, right));
}

function lowerIn(context: Context, node: NodeOf<'in'>): MaybeTerm {
  const subject = repeated(context, node, Math.max(node.items.length, 2), () => context.operand(node.operand));
  const [first, second] = node.items as [Node, Node?];
  if (first.kind === 'parameter' && !second) return inParameter(context, node, subject, first);

  const isColumn = subject.kind === 'value' && !['int', 'bigint', 'array'].includes(subject.type.storage.kind);
  const isWhole =
    subject.kind === 'value' && node.items.every((item) => item.kind === 'number' && !item.digits.includes('.'));
  const literals = node.items.filter(isLiteral).filter((item) => item.kind !== 'keyword');
  if (subject.kind === 'value' && (isColumn || isWhole) && literals.length === node.items.length) {
    const list = literals.map((item) => storedLiteral(context, item, subject.type));
    const index = context.lowering.parameters.push(list) - 1;
    return term({ kind: 'in-list', operands: [subject.expression], index }, subject.nullable);
  }
  return combine(
    'or',
    node.items.map((item) => leaf(context, () => equality(context, item, subject, context.operand(item)))),
  );
}

function inParameter(context: Context, node: NodeOf<'in'>, subject: Operand, list: NodeOf<'parameter'>): MaybeTerm {
  const { value } = context.operand(list) as Extract<Operand, { kind: 'untyped' }>;
  if (subject.kind === 'collection') anyValue(context, node.operand, subject);
  if (value === undefined || value === null || (subject.kind === 'untyped' && subject.value === null)) return UNKNOWN;
  const target = subject.kind === 'untyped' ? anyValue(context, node.operand, subject) : subject;
  return context.text.locating(list.at, () => isIn(context.lowering, target, Array.isArray(value) ? value : [value]));
}

function lowerMember(context: Context, node: NodeOf<'member'>): MaybeTerm {
  const [candidate, collection] = [context.operand(node.operand), context.operand(node.collection)];
  const isMissing = candidate.kind === 'untyped' && candidate.value === null;
  if (collection.kind === 'collection') {
    return isMissing
      ? UNKNOWN
      : hasMember(context.lowering, collection, (member) => equality(context, node, member, candidate));
  }
  if (collection.kind !== 'value' || collection.type.storage.kind !== 'array') {
    throw errorAt(context, node.collection, 'A collection is expected here, such as a.books.');
  }
  if (candidate.kind === 'untyped' && candidate.node.kind === 'parameter') {
    const { value } = candidate;
    return isMissing || value === undefined
      ? UNKNOWN
      : context.text.locating(node.at, () => containsMember(context.lowering, collection, value));
  }
  const element = valueOf(context, node.operand, computedType(collection.type.storage.element), [], candidate);
  return term({ kind: 'array-contains', array: collection.expression, element: element.expression }, true);
}
