import { memoize } from '@perdure/core/internal';
import * as decimals from '../../values/decimal.js';
import type { Decimal } from '../../values/decimal.js';
import { DOUBLE_DIGITS } from '../../values/decoders.js';
import { exactTimestamp } from '../../values/timestamp.js';
import type { SqliteDatabase } from './driver-types.js';
import { likeToGlob, lowerCase, matches, upperCase } from './text-functions.js';

type Value = string | number | bigint;

function decimal(value: unknown): Decimal {
  const parsed = decimals.parseDecimal(value);
  if (!parsed) throw new Error('a value is not a decimal');
  return parsed;
}

/** Computed decimals are the shortest text for their value, so that equal ones are equal texts. */
const spell = (value: Decimal): string => decimals.formatDecimal(decimals.shortest(value));

/** Bounds the power of ten that rounding has to compute. */
const toScale = (digits: Value): number => Math.max(-2000, Math.min(2000, Math.trunc(Number(digits))));

function towards(value: Decimal, direction: bigint): string {
  const whole = decimals.truncate(value);
  return String(decimals.compare(value, { units: whole, scale: 0 }) === Number(direction) ? whole + direction : whole);
}

function unlessZero(divisor: Value, compute: (divisor: Decimal) => Decimal): string | null {
  const value = decimal(divisor);
  return value.units === 0n ? null : spell(compute(value));
}

/** Each is null if any argument is. */
const FUNCTIONS: Record<string, (...args: Value[]) => Value | null> = {
  // A number stays one, so that it still sorts as one.
  lower: (text) => (typeof text === 'string' ? lowerCase(text) : text),
  upper: (text) => (typeof text === 'string' ? upperCase(text) : text),
  glob: (pattern) => likeToGlob(String(pattern)),
  matches: (text, pattern, flags) => BigInt(matches(String(text), String(pattern), String(flags))),
  timestamp: (value) => exactTimestamp(value) ?? value,
  // SQLite's own reading of text may be off in the last bit.
  number: Number,
  decimal: (value) => spell(decimal(value)),
  decimal_key: (value) => decimals.sortKey(decimal(value)),
  decimal_text: (value, scale) => decimals.formatDecimal(decimals.round(decimal(value), toScale(scale))),
  decimal_add: (left, right) => spell(decimals.add(decimal(left), decimal(right))),
  decimal_subtract: (left, right) => spell(decimals.subtract(decimal(left), decimal(right))),
  decimal_multiply: (left, right) => spell(decimals.multiply(decimal(left), decimal(right))),
  decimal_divide: (left, right, scale) => unlessZero(right, (by) => decimals.divide(decimal(left), by, toScale(scale))),
  decimal_mod: (left, right) => unlessZero(right, (by) => decimals.remainder(decimal(left), by)),
  decimal_abs: (value) => spell(decimal(value)).replace('-', ''),
  decimal_round: (value, scale) => spell(decimals.round(decimal(value), toScale(scale))),
  decimal_floor: (value) => towards(decimal(value), -1n),
  decimal_ceiling: (value) => towards(decimal(value), 1n),
  decimal_store(value, precision, scale) {
    const rounded = decimals.round(decimal(value), Number(scale));
    if (String(decimals.abs(rounded.units)).length > Number(precision)) throw new Error('numeric field overflow');
    const text = decimals.formatDecimal(rounded);
    return Number(precision) <= DOUBLE_DIGITS ? Number(text) : text;
  },
};

interface Tally {
  readonly value: Decimal;
  readonly count: bigint;
}

/** Averages have far more decimals than any is rounded to, so that rounding twice changes nothing that matters. */
const AVERAGE_EXTRA_SCALE = 40;

const AGGREGATES: Record<string, { combine(left: Decimal, right: Decimal): Decimal; finish?(tally: Tally): Decimal }> =
  {
    decimal_sum: { combine: decimals.add },
    decimal_min: { combine: (left, right) => (decimals.compare(left, right) <= 0 ? left : right) },
    decimal_max: { combine: (left, right) => (decimals.compare(left, right) >= 0 ? left : right) },
    decimal_avg: {
      combine: decimals.add,
      finish: ({ value, count }) =>
        decimals.divide(value, { units: count, scale: 0 }, value.scale + AVERAGE_EXTRA_SCALE),
    },
  };

/** Gives a connection what SQLite lacks, as `perdure_...`: exact decimals, regular expressions, and case beyond ASCII. */
export const registerFunctions = memoize((database: SqliteDatabase): true => {
  const options = { deterministic: true, safeIntegers: true };
  for (const [name, implementation] of Object.entries(FUNCTIONS)) {
    database.function(`perdure_${name}`, { ...options, varargs: true }, (...args: (Value | null)[]) =>
      args.includes(null) ? null : implementation(...(args as Value[])),
    );
  }
  for (const [name, aggregate] of Object.entries(AGGREGATES)) {
    database.aggregate(`perdure_${name}`, {
      ...options,
      start: null,
      step(tally: Tally | null, next: Value | null): Tally | null {
        if (next === null) return tally;
        const value = tally ? aggregate.combine(tally.value, decimal(next)) : decimal(next);
        return { value, count: (tally?.count ?? 0n) + 1n };
      },
      result: (tally: Tally | null) => tally && spell(aggregate.finish?.(tally) ?? tally.value),
    });
  }
  return true;
});
