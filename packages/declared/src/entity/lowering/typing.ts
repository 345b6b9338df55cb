import {
  familyOf,
  jsonLeaf,
  keyTargets,
  nameOf,
  type StorageType,
  type Target,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';
import type { Node } from '../syntax/tree.js';
import { isLiteral } from './constants.js';
import { errorAt, type Context } from './context.js';
import { computed, computedType, decimalLike, INT_TYPE, TEXT_TYPE, type Operand, type Untyped } from './operand.js';

/* Gives operands their types, and refuses those that do not go together: each database would convert in its own way. */

export function typed(operand: Untyped, type: ValueType = operand.natural ?? TEXT_TYPE): ValueTarget {
  return computed(operand.as(type), type, operand.value === null || operand.value === undefined);
}

/** An entity stands for its id. `family` is what a place inside JSON is read as. */
export function oneValue(context: Context, node: Node, target: Target, family = 'string'): ValueTarget {
  if (target.kind === 'value') return target;
  if (target.kind === 'json') {
    return context.text.locating(node.at, () => jsonLeaf(target, target.steps.length > 0 ? family : 'document'));
  }
  const [id, more] = target.kind === 'entity' ? keyTargets(target) : [];
  if (id && !more) return id;
  const problem = {
    entity: 'has an id of several columns, and one value is expected here. Name one of them.',
    embedded: 'is an embeddable, and one value is expected here. Name one of its properties.',
    collection: 'is a collection. Join it, or use size(), IS EMPTY or MEMBER OF.',
  };
  throw errorAt(context, node, `${nameOf(target)} ${problem[target.kind]}`);
}

export function anyValue(context: Context, node: Node, operand = context.operand(node)): ValueTarget {
  return operand.kind === 'untyped' ? typed(operand) : oneValue(context, node, operand);
}

/** A value of one of these kinds of storage, or families. The first is what a literal or a parameter is read as. */
export function valueOf(
  context: Context,
  node: Node,
  type: ValueType,
  alsoFits: readonly string[] = [],
  operand = context.operand(node),
): ValueTarget {
  const family = familyOf(type.storage);
  if (operand.kind === 'untyped') {
    const { natural } = operand;
    return typed(operand, natural && alsoFits.includes(familyOf(natural.storage)) ? natural : type);
  }
  const value = oneValue(context, node, operand, family);
  const found = familyOf(value.type.storage);
  if (found === family || alsoFits.includes(found)) return value;
  throw errorAt(context, node, `${nameOf(value)} is a ${found}, and a ${family} is expected here.`);
}

export function textOf(context: Context, node: Node, operand?: Operand): ValueTarget {
  return valueOf(context, node, TEXT_TYPE, ['uuid'], operand);
}

/** A parameter keeps its own kind of number, so that `a.age * :factor` may have a fraction. */
export function numberOf(context: Context, node: Node, operand = context.operand(node), peer?: Operand): ValueTarget {
  if (operand.kind !== 'untyped') return valueOf(context, node, INT_TYPE, [], operand);
  const { value, natural = INT_TYPE } = operand;
  const isBesideDecimal = peer?.kind === 'value' && peer.type.storage.kind === 'decimal';
  const isDecimal = typeof value === 'string' || (isBesideDecimal && /^-?\d+\.\d+$/.test(String(value)));
  if (isDecimal && operand.node.kind !== 'number') return typed(operand, decimalLike(String(value)));
  return typed(operand, familyOf(natural.storage) === 'number' ? natural : INT_TYPE);
}

function familyOfOperand(operand: Operand): string | undefined {
  if (operand.kind === 'value') return familyOf(operand.type.storage);
  return operand.kind === 'untyped' && operand.natural ? familyOf(operand.natural.storage) : undefined;
}

/** The two sides of a comparison, as values that a database compares alike. */
export function comparable(context: Context, node: Node, left: Operand, right: Operand): [ValueTarget, ValueTarget] {
  const settle = (operand: Operand, other: Operand): ValueTarget | Untyped =>
    operand.kind === 'untyped' ? operand : oneValue(context, node, operand, familyOfOperand(other));
  const [first, second] = [settle(left, right), settle(right, left)];
  const beside = (operand: ValueTarget | Untyped, other: ValueTarget | Untyped): ValueTarget => {
    if (operand.kind === 'value') return operand;
    if (other.kind === 'value')
      return typed(operand, keepsOwnType(operand, other.type.storage) ? operand.natural : other.type);
    return typed(operand, operand.natural ?? other.natural);
  };
  const [a, b] = [beside(first, second), beside(second, first)];
  const families = [a, b].map(({ type }) => familyOf(type.storage));
  if (families[0] === families[1]) return [a, b];
  if (families.includes('date') && families.includes('timestamp')) return [asTimestamp(a), asTimestamp(b)];
  throw errorAt(context, node, `A ${families[0]!} cannot be compared with a ${families[1]!}. Use cast() on one side.`);
}

/** `a.age > 1.5` must not be refused, nor be rounded. */
function keepsOwnType({ node, natural }: Untyped, peer: StorageType): boolean {
  if (!isLiteral(node)) return false;
  if (node.kind === 'string') return node.storage !== undefined;
  const isFraction = node.kind === 'number' && node.digits.includes('.');
  return natural?.storage.kind === 'decimal' && (peer.kind === 'int' || (peer.kind === 'bigint' && isFraction));
}

function asTimestamp(value: ValueTarget): ValueTarget {
  if (value.type.storage.kind === 'timestamp') return value;
  const type = computedType({ kind: 'timestamp' });
  return computed({ kind: 'cast', operand: value.expression, storage: type.storage }, type, value.nullable);
}
