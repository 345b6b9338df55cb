import { InvalidValue, type ValueType } from '../metamodel/value-type.js';
import { mismatch } from './mismatch.js';
import { plainType } from './primitive-type.js';

function finite(value: unknown, expected: string): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw mismatch(expected, value);
  // Only some databases keep the sign of zero.
  return value === 0 ? 0 : value;
}

function whole(value: unknown): number {
  const number = finite(value, 'a whole number');
  if (!Number.isInteger(number)) throw InvalidValue.because('expected a whole number, got a fraction');
  if (!Number.isSafeInteger(number)) throw InvalidValue.because('is too large for a number to hold exactly');
  return number;
}

function int32(value: unknown): number {
  const number = whole(value);
  if ((number | 0) !== number) {
    throw InvalidValue.because('must be from -2147483648 to 2147483647; t.bigint() holds larger numbers');
  }
  return number;
}

// Operands are held to this range too, as no driver can bind a wider integer.
function int64(value: unknown): bigint {
  if (typeof value !== 'bigint') throw mismatch('a bigint', value);
  if (BigInt.asIntN(64, value) !== value) throw InvalidValue.because('must be from -(2^63) to 2^63 - 1');
  return value;
}

export const intType: ValueType = plainType({ kind: 'int' }, int32, whole);
export const bigintType: ValueType = plainType({ kind: 'bigint' }, int64);
export const floatType: ValueType = plainType({ kind: 'float' }, (value) => finite(value, 'a finite number'));

export const booleanType: ValueType = plainType({ kind: 'boolean' }, (value) => {
  if (typeof value !== 'boolean') throw mismatch('a boolean', value);
  return value;
});
