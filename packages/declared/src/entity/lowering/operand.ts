import {
  InvalidValue,
  valueTarget,
  valueTypeFor,
  type EntityType,
  type Expression,
  type StorageType,
  type Target,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';
import type { Node } from '../syntax/tree.js';

/** A literal, a parameter, or a choice between those. It takes its type from what it meets. */
export interface Untyped {
  readonly kind: 'untyped';
  readonly node: Node;
  /** Its type where it meets nothing. Undefined for null, and for a value that is not known. */
  readonly natural: ValueType | undefined;
  /** An argument's value, or a literal's. Undefined at start-up, for an absent argument, and for a choice. */
  readonly value: unknown;
  as(type: ValueType): Expression;
}

export interface EntityId extends ValueTarget {
  readonly idOf: EntityType;
}

export type Operand = Target | EntityId | Untyped;

export const NULL: Expression = { kind: 'literal', value: null };

const EXPRESSION = { holder: { name: 'This expression' }, path: [] };

/** The result of a function or an operator. */
export function computed(expression: Expression, type: ValueType, nullable = true): ValueTarget {
  return valueTarget(EXPRESSION, expression, type, nullable);
}

/** The type of a computed value. Nothing tells a user that a sum is a decimal, so it is compared with any number. */
export function computedType(storage: StorageType): ValueType {
  const type = valueTypeFor(storage);
  if (storage.kind !== 'decimal' && storage.kind !== 'bigint') return type;
  const convert = (value: unknown): unknown => {
    if (storage.kind === 'bigint') return Number.isSafeInteger(value) ? BigInt(value as number) : value;
    return typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
  };
  return { ...type, toOperand: (value) => type.toOperand(convert(value)) };
}

export const TEXT_TYPE = computedType({ kind: 'text' });
export const INT_TYPE = computedType({ kind: 'int' });
export const FLOAT_TYPE = computedType({ kind: 'float' });
export const BOOLEAN_TYPE = computedType({ kind: 'boolean' });

/** A decimal with as many decimals as these digits have. */
export function decimalLike(digits: string): ValueType {
  const point = digits.indexOf('.');
  return computedType({ kind: 'decimal', scale: point < 0 ? 0 : digits.length - point - 1 });
}

export function scaleOf(storage: StorageType): number | undefined {
  return storage.kind === 'decimal' ? storage.scale : 0;
}

/** The type that holds the numbers of both. */
export function widerNumber(left: StorageType, right: StorageType): StorageType {
  const kind =
    (['float', 'decimal', 'bigint'] as const).find((one) => one === left.kind || one === right.kind) ?? 'int';
  if (kind !== 'decimal') return { kind };
  const [a, b] = [scaleOf(left), scaleOf(right)];
  return { kind, scale: a === undefined || b === undefined ? undefined : Math.max(a, b) };
}

/** Runs a conversion, and turns its objection into the error that `refuse` makes of the reason. */
export function converting<Result>(convert: () => Result, refuse: (reason: string) => Error): Result {
  try {
    return convert();
  } catch (error) {
    throw error instanceof InvalidValue ? refuse(error.message) : error;
  }
}
