import { isDate, isUint8Array } from 'node:util/types';
import {
  familyOf,
  hashValue,
  InvalidValue,
  valueTypeFor,
  type Expression,
  type StoredValue,
  type ValueType,
} from '@perdure/core/internal';
import { ABSENT } from '../../declaration/parameters.js';
import { absentValue, cannotBeDropped } from '../../declaration/problems.js';
import type { Node, NodeOf } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import {
  BOOLEAN_TYPE,
  computedType,
  converting,
  decimalLike,
  FLOAT_TYPE,
  INT_TYPE,
  NULL,
  TEXT_TYPE,
  type Untyped,
} from './operand.js';

export type Literal = NodeOf<'string' | 'number' | 'keyword'>;

const TIMESTAMP = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d(?:\.\d{1,3})?)(Z|[+-]\d\d:\d\d)?)?$/;

export function isLiteral(node: Node): node is Literal {
  return node.kind === 'string' || node.kind === 'number' || node.kind === 'keyword';
}

/** Null, or a value that is not known. */
function valueless(node: Node, value: null | undefined): Untyped {
  return { kind: 'untyped', node, natural: undefined, value, as: () => NULL };
}

export function lowerParameter(context: Context, node: NodeOf<'parameter'>): Untyped {
  const { name } = node;
  const { obstacle, leaf, assigns } = context.place;
  // At start-up every optional parameter counts as absent, which shows all that may ever be dropped.
  const value = context.args ? context.args.get(name) : context.parameters.isOptional(name) ? ABSENT : undefined;
  if (value === ABSENT) {
    if (obstacle === undefined) leaf!.hasAbsent = true;
    else if (!assigns) throw errorAt(context, node, cannotBeDropped(name, obstacle));
    else if (context.args) throw errorAt(context, node, absentValue(name));
    return valueless(node, undefined);
  }
  if (value === null && !context.tested.has(name)) leaf?.nulls.add(node);
  return value === null || value === undefined ? valueless(node, value) : applicationValue(context, node, value);
}

/** A value as the application has it, so a custom type converts it. */
export function applicationValue(context: Context, node: NodeOf<'parameter' | 'name'>, value: unknown): Untyped {
  const label = node.kind === 'parameter' ? `:${node.name}` : node.name;
  const refuse = (reason: string): Error => errorAt(context, node, `${label} does not fit here: ${reason}.`);
  return {
    kind: 'untyped',
    node,
    natural: naturalType(value),
    value,
    as: (type) =>
      bind(
        context,
        label,
        converting(() => type.toOperand(value), refuse),
        type,
      ),
  };
}

function naturalType(value: unknown): ValueType {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? INT_TYPE : FLOAT_TYPE;
  if (typeof value === 'boolean') return BOOLEAN_TYPE;
  if (typeof value === 'bigint') return computedType({ kind: 'bigint' });
  if (isDate(value)) return computedType({ kind: 'timestamp' });
  return isUint8Array(value) ? computedType({ kind: 'binary' }) : TEXT_TYPE;
}

export function lowerLiteral(context: Context, node: Literal): Untyped {
  if (node.kind === 'keyword' && node.value === null) return valueless(node, null);
  const value = node.kind === 'number' ? Number(node.digits) : node.value;
  return {
    kind: 'untyped',
    node,
    natural: typeOfLiteral(node),
    value,
    as(type) {
      const stored = storedLiteral(context, node, type);
      const isInline = node.kind !== 'string' && (typeof stored === 'number' || typeof stored === 'boolean');
      return isInline ? { kind: 'literal', value: stored } : bind(context, `=${String(value)}`, stored, type);
    },
  };
}

function typeOfLiteral(node: Literal): ValueType {
  if (node.kind === 'keyword') return BOOLEAN_TYPE;
  if (node.kind === 'string') return node.storage ? computedType(node.storage) : TEXT_TYPE;
  const isInt = !node.digits.includes('.') && Number.isSafeInteger(Number(node.digits));
  return isInt ? INT_TYPE : decimalLike(node.digits);
}

/** A literal is written as the column holds it, so a custom type's conversion is passed by. */
export function storedLiteral(context: Context, node: Literal, type: ValueType): StoredValue {
  const { storage } = type;
  const convert = (): StoredValue => {
    if (node.kind === 'number') {
      if (familyOf(storage) !== 'number') throw InvalidValue.because(`a ${storage.kind} is expected`);
      const isWhole = storage.kind === 'bigint' && /^-?\d{1,20}$/.test(node.digits);
      return valueTypeFor(storage).toOperand(
        storage.kind === 'decimal' ? node.digits : isWhole ? BigInt(node.digits) : Number(node.digits),
      );
    }
    if ('namesEntities' in type) return type.toOperand(node.value);
    return valueTypeFor(storage).toOperand(
      storage.kind === 'timestamp' && node.kind === 'string' ? dateOf(node.value) : node.value,
    );
  };
  return converting(convert, (reason) => errorAt(context, node, `This literal does not fit here: ${reason}.`));
}

function dateOf(text: string): Date {
  const [, day, time = '00:00:00', zone = 'Z'] = TIMESTAMP.exec(text) ?? [];
  if (day === undefined) throw InvalidValue.because(`expected a timestamp such as '2024-03-10 13:05:00'`);
  // JavaScript would read the 30th of February as a day in March.
  valueTypeFor({ kind: 'date' }).toOperand(day);
  return new Date(`${day}T${time}${zone}`);
}

function bind({ lowering, bound }: Context, label: string, stored: StoredValue, { storage }: ValueType): Expression {
  const key = `${label} ${JSON.stringify(storage)}`;
  const known = bound.get(key);
  if (known && hashValue(lowering.parameters[known.index] as StoredValue) === hashValue(stored)) return known;
  const parameter = { kind: 'param', index: lowering.parameters.push(stored) - 1, storage } as const;
  bound.set(key, parameter);
  return parameter;
}
