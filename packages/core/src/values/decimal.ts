import { InvalidValue, type StorageType, type ValueType } from '../metamodel/value-type.js';
import { mismatch } from './mismatch.js';
import { respelledType } from './primitive-type.js';
import { trimEnd } from './text.js';

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/;

/** A decimal without the zeros that say nothing. */
interface Digits {
  readonly negative: boolean;
  readonly whole: string;
  readonly fraction: string;
}

function parse(value: unknown): Digits {
  if (typeof value !== 'string') throw mismatch(`a decimal as text, such as '12.50'`, value);
  const match = DECIMAL.exec(value);
  if (!match) throw InvalidValue.because(`expected digits with an optional sign and point, such as '12.50'`);
  const whole = match[2]!.replace(/^0+/, '');
  const fraction = trimEnd(match[3] ?? '', '0');
  return { negative: match[1] === '-' && (whole !== '' || fraction !== ''), whole, fraction };
}

function spell({ negative, whole, fraction }: Digits, scale: number): string {
  const decimals = fraction.padEnd(scale, '0');
  return `${negative ? '-' : ''}${whole || '0'}${decimals === '' ? '' : '.'}${decimals}`;
}

export function decimalType(storage: Extract<StorageType, { kind: 'decimal' }>): ValueType {
  const { precision = Infinity, scale } = storage;
  const padding = scale ?? 0;
  const wholeDigits = precision - padding;
  // Most values are already spelled as they are stored, and need not be taken apart.
  const spelled =
    scale !== undefined && wholeDigits >= 1 && wholeDigits < Infinity
      ? new RegExp(`^(?:0|-?[1-9]\\d{0,${wholeDigits - 1}})${scale > 0 ? `\\.\\d{${scale}}` : ''}$`)
      : undefined;
  const isSpelled = (value: unknown): value is string => typeof value === 'string' && spelled?.test(value) === true;
  const toStored = (value: unknown): string => {
    if (isSpelled(value)) return value;
    const digits = parse(value);
    if (scale !== undefined && digits.fraction.length > scale) {
      throw InvalidValue.because(`has more than ${scale} decimals; round it first`);
    }
    if (digits.whole.length > wholeDigits) {
      throw InvalidValue.because(`has more than ${wholeDigits} digits before the point`);
    }
    return spell(digits, padding);
  };
  return respelledType(storage, toStored, (value) => (isSpelled(value) ? value : spell(parse(value), padding)));
}
