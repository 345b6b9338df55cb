import { trimEnd } from '@perdure/core/internal';

/** An exact number: `units / 10 ** scale`. The scale is never negative. */
export interface Decimal {
  readonly units: bigint;
  readonly scale: number;
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** A number counts as the shortest decimal that stands for it. Undefined for anything that is not numeric. */
export function parseDecimal(value: unknown): Decimal | undefined {
  if (typeof value === 'bigint') return { units: value, scale: 0 };
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const match = DECIMAL.exec(String(value));
  if (!match) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = match;
  const units = BigInt(sign + whole + fraction);
  const scale = fraction.length - Number(exponent);
  return scale < 0 ? { units: units * powerOfTen(-scale), scale: 0 } : { units, scale };
}

export function formatDecimal({ units, scale }: Decimal): string {
  const digits = String(abs(units)).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** The same value with as few decimals as it needs. */
export function shortest({ units, scale }: Decimal): Decimal {
  if (units === 0n) return { units, scale: 0 };
  const digits = String(units);
  const zeros = Math.min(scale, digits.length - trimEnd(digits, '0').length);
  return { units: units / powerOfTen(zeros), scale: scale - zeros };
}

/** Rounds half away from zero. A negative `scale` rounds to tens, hundreds and so on. */
export function round(value: Decimal, scale: number): Decimal {
  if (scale >= value.scale) return { units: value.units * powerOfTen(scale - value.scale), scale };
  const units = roundedQuotient(value.units, powerOfTen(value.scale - scale));
  return scale < 0 ? { units: units * powerOfTen(-scale), scale: 0 } : { units, scale };
}

export function truncate({ units, scale }: Decimal): bigint {
  return units / powerOfTen(scale);
}

export function add(left: Decimal, right: Decimal): Decimal {
  const [a, b, scale] = aligned(left, right);
  return { units: a + b, scale };
}

export function subtract(left: Decimal, right: Decimal): Decimal {
  return add(left, { units: -right.units, scale: right.scale });
}

export function multiply(left: Decimal, right: Decimal): Decimal {
  return { units: left.units * right.units, scale: left.scale + right.scale };
}

export function divide(left: Decimal, right: Decimal, scale: number): Decimal {
  const [a, b] = aligned(left, right);
  return { units: roundedQuotient(a * powerOfTen(scale), b), scale };
}

/** Has the sign of `left`. */
export function remainder(left: Decimal, right: Decimal): Decimal {
  const [a, b, scale] = aligned(left, right);
  return { units: a % b, scale };
}

export function compare(left: Decimal, right: Decimal): number {
  const [a, b] = aligned(left, right);
  return a === b ? 0 : a < b ? -1 : 1;
}

export function significantDigits({ units }: Decimal): number {
  return trimEnd(String(abs(units)), '0').length;
}

const EXPONENT_BIAS = 5e9;

/** Text that sorts, byte by byte, as the values do, and is equal for equal values. */
export function sortKey({ units, scale }: Decimal): string {
  if (units === 0n) return 'o';
  const all = String(abs(units));
  const digits = trimEnd(all, '0');
  const exponent = all.length - scale;
  if (units > 0n) return `p${EXPONENT_BIAS + exponent}${digits}`;
  return `n${EXPONENT_BIAS - exponent}${digits.replace(/\d/g, (digit) => String(9 - Number(digit)))}~`;
}

export function abs(units: bigint): bigint {
  return units < 0n ? -units : units;
}

function aligned(left: Decimal, right: Decimal): [bigint, bigint, number] {
  if (left.scale === right.scale) return [left.units, right.units, left.scale];
  const scale = Math.max(left.scale, right.scale);
  return [round(left, scale).units, round(right, scale).units, scale];
}

function roundedQuotient(dividend: bigint, divisor: bigint): bigint {
  const magnitude = (2n * abs(dividend) + abs(divisor)) / (2n * abs(divisor));
  return dividend < 0n === divisor < 0n ? magnitude : -magnitude;
}

function powerOfTen(exponent: number): bigint {
  return 10n ** BigInt(exponent);
}
