import { InvalidQueryError } from '@perdure/core';
import {
  booleanOption,
  checkOptions,
  familyOf,
  followPath,
  INT,
  keyTargets,
  refuse,
  valueTarget,
  valueTypeFor,
  type EntityTarget,
  type Expression,
  type StorageType,
  type Target,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';

const FUNCTIONS = ['count', 'sum', 'avg', 'min', 'max'] as const;
const UNORDERED: readonly StorageType['kind'][] = ['boolean', 'uuid', 'binary', 'array'];

/** What the measure that a user calls `name` computes. */
export function parseMeasure(root: EntityTarget, name: string, given: unknown): ValueTarget {
  const measure = checkOptions(`The measure "${name}"`, given, [...FUNCTIONS, 'distinct']);
  const [fn, ...others] = FUNCTIONS.filter((candidate) => candidate in measure);
  const path = fn && measure[fn];
  const distinct = booleanOption('distinct', measure.distinct);
  if (!fn || others.length > 0 || typeof path !== 'string' || (path === '*' && (fn !== 'count' || distinct))) {
    throw new InvalidQueryError(
      `The measure "${name}" names one function and its path, such as { sum: 'price' } or { count: '*' }.`,
    );
  }
  const subject = { holder: root.type, path: [name] };
  const operand = path === '*' ? undefined : columnOf(followPath(root, path, 'aggregated'), fn);
  const type = fn === 'count' ? valueTypeFor(INT) : resultType(fn, operand!);
  const expression: Expression = {
    kind: 'aggregate',
    name: fn,
    operand: operand?.expression,
    distinct,
    storage: type.storage,
  };
  return valueTarget(subject, expression, type, fn !== 'count');
}

function columnOf(target: Target, fn: string): ValueTarget {
  if (target.kind === 'value') return target;
  if (fn === 'count' && target.kind === 'entity' && target.type.key.parts.length === 1) return keyTargets(target)[0]!;
  throw refuse(target, `is not one plain column, so it has no ${fn}.`);
}

export function resultType(fn: 'sum' | 'avg' | 'min' | 'max', operand: ValueTarget): ValueType {
  const { type } = operand;
  const { storage } = type;
  if (fn === 'min' || fn === 'max') {
    if (UNORDERED.includes(storage.kind))
      throw refuse(operand, `is a ${storage.kind} column, which has no ${fn} on every database.`);
    return type;
  }
  if (familyOf(storage) !== 'number') throw refuse(operand, `is not a number, so it has no ${fn}.`);
  if ('conversion' in type) throw refuse(operand, `has a custom type, whose ${fn} need not be that of its column.`);
  if (fn === 'sum')
    return valueTypeFor(storage.kind === 'decimal' ? { kind: 'decimal', scale: storage.scale } : storage);
  return valueTypeFor({ kind: storage.kind === 'int' || storage.kind === 'float' ? 'float' : 'decimal' });
}
