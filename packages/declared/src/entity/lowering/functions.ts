import {
  asText,
  familyOf,
  suggestName,
  type FunctionName,
  type StorageType,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';
import type { Node, NodeOf } from '../syntax/tree.js';
import { AGGREGATES, lowerAggregate } from './aggregates.js';
import { lowerNullFunction } from './choices.js';
import { errorAt, type Context } from './context.js';
import { computed, computedType, FLOAT_TYPE, INT_TYPE, TEXT_TYPE, widerNumber, type Operand } from './operand.js';
import { indexOf, sizeOf, typeOf } from './path-functions.js';
import { numberOf, textOf, valueOf } from './typing.js';

type Call = NodeOf<'call'>;
type Argument = (context: Context, node: Node, operand: Operand) => ValueTarget;

interface Signature {
  readonly least: number;
  /** The last one repeats up to `most`. */
  readonly args: readonly Argument[];
  readonly most?: number;
  readonly result: (args: readonly ValueTarget[]) => ValueType;
}

const TIMESTAMP_TYPE = computedType({ kind: 'timestamp' });

const text: Argument = (context, node, operand) => {
  const value = textOf(context, node, operand);
  return { ...value, expression: asText(value) };
};
const textOrNumber: Argument = (context, node, operand) => {
  const value = valueOf(context, node, TEXT_TYPE, ['uuid', 'number', 'date'], operand);
  if (familyOf(value.type.storage) === 'string') return { ...value, expression: asText(value) };
  return computed({ kind: 'cast', operand: value.expression, storage: TEXT_TYPE.storage }, TEXT_TYPE);
};
const whole: Argument = (context, node, operand) => valueOf(context, node, INT_TYPE, [], operand);
const number: Argument = (context, node, operand) => numberOf(context, node, operand);
const day: Argument = (context, node, operand) => valueOf(context, node, TIMESTAMP_TYPE, ['date'], operand);
const time: Argument = (context, node, operand) => valueOf(context, node, TIMESTAMP_TYPE, ['time'], operand);

function fixed(result: ValueType, least: number, ...args: Argument[]): Signature {
  return { least, args, result: () => result };
}

function numeric(
  least: number,
  args: Argument[],
  storage: (first: StorageType, args: readonly ValueTarget[]) => StorageType,
): Signature {
  return {
    least,
    args,
    result: (values) => computedType(storage(widerNumber(values[0]!.type.storage, INT_TYPE.storage), values)),
  };
}

/** A decimal has as many decimals as it is rounded to, where the text says how many. */
function rounded(storage: StorageType, [, digits]: readonly ValueTarget[]): StorageType {
  if (storage.kind !== 'decimal') return storage;
  const count = digits?.expression ?? { kind: 'literal', value: 0 };
  return {
    kind: 'decimal',
    scale: count.kind === 'literal' ? Math.min(Math.max(Number(count.value), 0), 30) : undefined,
  };
}

const SIGNATURES = new Map(
  Object.entries({
    lower: fixed(TEXT_TYPE, 1, text),
    upper: fixed(TEXT_TYPE, 1, text),
    length: fixed(INT_TYPE, 1, text),
    concat: { ...fixed(TEXT_TYPE, 1, textOrNumber), most: Infinity },
    substring: fixed(TEXT_TYPE, 2, text, whole, whole),
    locate: fixed(INT_TYPE, 2, text, text, whole),
    replace: fixed(TEXT_TYPE, 3, text, text, text),
    trim: fixed(TEXT_TYPE, 1, text, text),
    ltrim: fixed(TEXT_TYPE, 1, text, text),
    rtrim: fixed(TEXT_TYPE, 1, text, text),
    abs: numeric(1, [number], (storage) => storage),
    sqrt: fixed(FLOAT_TYPE, 1, number),
    power: fixed(FLOAT_TYPE, 2, number, number),
    mod: numeric(2, [number, number], (storage, args) => widerNumber(storage, args[1]!.type.storage)),
    round: numeric(1, [number, whole], rounded),
    floor: numeric(1, [number], rounded),
    ceiling: numeric(1, [number], rounded),
    sign: fixed(INT_TYPE, 1, number),
    current_date: fixed(computedType({ kind: 'date' }), 0),
    current_time: fixed(computedType({ kind: 'time' }), 0),
    current_timestamp: fixed(TIMESTAMP_TYPE, 0),
    year: fixed(INT_TYPE, 1, day),
    month: fixed(INT_TYPE, 1, day),
    day: fixed(INT_TYPE, 1, day),
    hour: fixed(INT_TYPE, 1, time),
    minute: fixed(INT_TYPE, 1, time),
    second: fixed(INT_TYPE, 1, time),
  } satisfies Partial<Record<FunctionName, Signature>>),
);

const ON_PATHS = new Map([
  ['size', sizeOf],
  ['index', indexOf],
  ['type', typeOf],
]);
const ALL_NAMES = [
  ...SIGNATURES.keys(),
  ...AGGREGATES,
  ...ON_PATHS.keys(),
  'coalesce',
  'nullif',
  'cast',
  'extract',
  'treat',
];

export function lowerCall(context: Context, node: Call): Operand {
  const { name, args } = node;
  const aggregate = AGGREGATES.find((one) => one === name);
  if (aggregate) {
    checkCount(context, node, aggregate === 'count' && args.length === 0 ? 0 : 1, 1);
    return lowerAggregate(context, node, aggregate);
  }
  if (node.distinct) throw errorAt(context, node, 'Only an aggregate takes DISTINCT.');
  if (name === 'coalesce' || name === 'nullif') {
    checkCount(context, node, 2, name === 'nullif' ? 2 : Infinity);
    return lowerNullFunction(context, node, name);
  }
  const onPath = ON_PATHS.get(name);
  if (onPath) return onPath(context, checkCount(context, node, 1, 1)[0]!);

  const signature: Signature | undefined = SIGNATURES.get(name);
  if (!signature) throw errorAt(context, node, `There is no function "${name}". ${suggestName(name, ALL_NAMES)}`);
  const operands = checkCount(context, node, signature.least, signature.most ?? signature.args.length).map((arg) =>
    context.operand(arg),
  );
  // A null stays one, so that `lower(a.email) = lower(:email)` can match nulls.
  const [first] = operands;
  if (first?.kind === 'untyped' && first.value === null && ['lower', 'upper', 'trim'].includes(name)) return first;

  const values = operands.map((operand, index) =>
    (signature.args[index] ?? signature.args.at(-1)!)(context, args[index]!, operand),
  );
  const type = signature.result(values);
  return computed(
    { kind: 'call', name: name as FunctionName, args: values.map((value) => value.expression), storage: type.storage },
    type,
  );
}

function checkCount(context: Context, node: Call, least: number, most: number): readonly Node[] {
  if (node.args.length >= least && node.args.length <= most) return node.args;
  const count = least === most ? String(least) : most === Infinity ? `${least} or more` : `${least} to ${most}`;
  throw errorAt(context, node, `${node.name}() takes ${count} ${most === 1 ? 'argument' : 'arguments'}.`);
}
