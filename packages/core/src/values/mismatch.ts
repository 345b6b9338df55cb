import { isDate, isUint8Array } from 'node:util/types';
import { InvalidValue } from '../metamodel/value-type.js';

export type Problem = InvalidValue['problems'][number];

/** Says what was expected and what kind of thing came, without quoting it. */
export function mismatch(expected: string, value: unknown): InvalidValue {
  return InvalidValue.because(`expected ${expected}, got ${describeKind(value)}`);
}

export function describeKind(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : 'an infinity';
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'an array';
  if (isDate(value)) return 'a Date';
  return isUint8Array(value) ? 'bytes' : 'an object';
}

/** Runs a check, and gives what it objected to. */
export function problemsOf(check: () => unknown): readonly Problem[] {
  try {
    check();
    return [];
  } catch (error) {
    if (error instanceof InvalidValue) return error.problems;
    throw error;
  }
}
