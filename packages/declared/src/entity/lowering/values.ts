import { familyOf, MAX_NESTING, type Expression, type StorageType, type ValueTarget } from '@perdure/core/internal';
import { IN_EXPRESSION } from '../../declaration/problems.js';
import type { Node, NodeOf } from '../syntax/tree.js';
import { lowerCaseExpression } from './choices.js';
import { applicationValue, lowerLiteral, lowerParameter } from './constants.js';
import { errorAt, repeated, within, type Context } from './context.js';
import { not } from './equality.js';
import { lowerCall } from './functions.js';
import { BOOLEAN_TYPE, computed, computedType, scaleOf, widerNumber, type Operand } from './operand.js';
import { findName, resolvePath, sourceOf, type PathNode } from './paths.js';
import { scalarSubquery } from './subqueries.js';
import { anyValue, numberOf, valueOf } from './typing.js';

/** By family, what a value can be cast from alike on every database. */
const CASTS_FROM: Readonly<Record<string, readonly string[] | undefined>> = {
  string: ['number', 'boolean', 'uuid', 'date'],
  number: ['string', 'boolean'],
  boolean: ['string', 'number'],
  date: ['string', 'timestamp'],
  time: ['string', 'timestamp'],
  timestamp: ['string', 'date'],
};

export function lowerOperand(context: Context, node: Node): Operand {
  const { reads, isGroupKey } = context.place.scope;
  const readsBefore = reads?.length ?? 0;
  const operand = operandOf(context, node);
  // What a group key is computed from need not be grouped by itself.
  if (reads && isGroupKey && reads.length > readsBefore) {
    const isChoice = operand.kind === 'untyped' && node.kind === 'case';
    const value = operand.kind === 'value' || isChoice ? anyValue(context, node, operand) : undefined;
    if (value && isGroupKey(value.expression)) reads.length = readsBefore;
  }
  return operand;
}

function operandOf(context: Context, node: Node): Operand {
  switch (node.kind) {
    case 'name':
    case 'step':
    case 'treat':
      return lowerPath(context, node);
    case 'parameter':
      return lowerParameter(context, node);
    case 'string':
    case 'number':
    case 'keyword':
      return lowerLiteral(context, node);
    case 'call':
      // Some databases have no locate() with a start, and get a formula in its place.
      return repeated(context, node, node.name === 'locate' ? 4 : 1, () => lowerCall(context, node));
    case 'cast':
      return lowerCast(context, node);
    case 'arithmetic':
      return lowerArithmetic(context, node);
    case 'case':
      return lowerCaseExpression(context, node);
    case 'subquery':
      return scalarSubquery(context, node.query);
    default:
      return repeated(context, node, 2, () => truthValue(context, node));
  }
}

function lowerPath(context: Context, node: PathNode): Operand {
  if (node.kind === 'name') {
    const { results, aliases } = context.place.scope;
    const result = aliases.has(node.name) ? undefined : results?.get(node.name);
    if (result) return result();
    const type = findName(context, node.name) ? undefined : context.metamodel.typeNamed(node.name);
    if (type) return applicationValue(context, node, type.class);
  }
  const { target, scope } = resolvePath(context, node);
  context.used.add(sourceOf(target));
  scope.reads?.push({ target, at: node.at });
  return target;
}

function lowerArithmetic(context: Context, node: NodeOf<'arithmetic'>): ValueTarget {
  const operators = context.place.operators + 1;
  if (operators > MAX_NESTING) throw context.text.tooDeepAt(node.at);
  const [first, second] = within(
    context,
    { operators },
    () => [context.operand(node.left), context.operand(node.right)] as const,
  );
  const [left, right] = [numberOf(context, node.left, first, second), numberOf(context, node.right, second, first)];
  const { operator } = node;
  const storage = resultOf(operator, left.type.storage, right.type.storage);
  return computed(
    { kind: 'arithmetic', operator, left: left.expression, right: right.expression, storage },
    computedType(storage),
  );
}

function resultOf(operator: string, left: StorageType, right: StorageType): StorageType {
  const wider = widerNumber(left, right);
  if (wider.kind !== 'decimal' || operator === '+' || operator === '-') return wider;
  const isExact = operator === '*' && wider.scale !== undefined;
  return { kind: 'decimal', scale: isExact ? scaleOf(left)! + scaleOf(right)! : undefined };
}

function lowerCast(context: Context, node: NodeOf<'cast'>): Operand {
  const { storage } = node;
  const operand = context.operand(node.operand);
  const type = computedType(storage);
  if (operand.kind === 'untyped' && operand.value === null) return operand;
  const family = familyOf(storage);
  const isReadAs = operand.kind === 'json' || (operand.kind === 'untyped' && !operand.natural);
  const value = isReadAs ? valueOf(context, node.operand, type, [], operand) : anyValue(context, node.operand, operand);
  const from = familyOf(value.type.storage);
  if (from === family || CASTS_FROM[family]?.includes(from)) {
    return computed({ kind: 'cast', operand: value.expression, storage }, type, value.nullable);
  }
  throw errorAt(context, node, `Databases disagree on how a ${from} becomes a ${family}, so it cannot be cast to one.`);
}

/** A condition where a value is expected, as in `select count(b) > 0`. */
function truthValue(context: Context, node: Node): ValueTarget {
  const test = within(context, { obstacle: context.place.obstacle ?? IN_EXPRESSION }, () => context.condition(node)!);
  const [yes, no] = [true, false].map((value): Expression => ({ kind: 'literal', value })) as [Expression, Expression];
  const branches = [{ when: test.predicate, then: yes }];
  const { storage } = BOOLEAN_TYPE;
  if (!test.mayBeUnknown) return computed({ kind: 'case', branches, otherwise: no, storage }, BOOLEAN_TYPE, false);
  return computed(
    { kind: 'case', branches: [...branches, { when: not(test).predicate, then: no }], storage },
    BOOLEAN_TYPE,
  );
}
