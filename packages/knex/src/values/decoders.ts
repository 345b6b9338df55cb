import { InvalidValue, trimEnd, type StorageType } from '@perdure/core/internal';
import type { Decoder, Reading } from './codecs.js';
import { formatDecimal, parseDecimal, round, shortest } from './decimal.js';
import { exactTimestamp, parseTimestamp } from './timestamp.js';

/** Reads whatever a driver may give for a type, also from a column that was not made for it. */
export function decoderFor(storage: StorageType, reading: Reading): Decoder {
  if (storage.kind === 'decimal') return decimalDecoder(storage.scale, reading);
  if (storage.kind === 'timestamp' && reading === 'verbatim')
    return (raw) => exactTimestamp(raw) ?? fail('a timestamp');
  return DECODERS[storage.kind];
}

const DECODERS: Record<Exclude<StorageType['kind'], 'decimal'>, Decoder> = {
  int: toInt,
  bigint: toBigint,
  float: toFloat,
  boolean: toBoolean,
  string: toText,
  text: toText,
  enum: toText,
  json: toText,
  char: (raw) => trimEnd(toText(raw), ' '),
  uuid: (raw) => (typeof raw === 'string' ? raw.toLowerCase() : fail('a UUID as text')),
  timestamp: (raw) => parseTimestamp(raw) ?? fail('a timestamp'),
  date: toDate,
  time: toTime,
  // A driver's buffer may be a window on a whole network packet.
  binary: (raw) => new Uint8Array(ArrayBuffer.isView(raw) ? (raw as Uint8Array) : Buffer.from(toText(raw))),
  array: () => fail('an array'),
};

function fail(expected: string): never {
  throw InvalidValue.because(`holds a value that is not ${expected}`);
}

function toInt(raw: unknown): number {
  if (typeof raw === 'number' && Number.isSafeInteger(raw)) return raw + 0;
  if (typeof raw === 'string' && raw.length > 0 && raw.length < 10) {
    // By hand, as `Number` leaves compiled code for each string that it has not seen.
    let digits = 0;
    let at = 0;
    for (let digit; (digit = raw.charCodeAt(at) - 48) >= 0 && digit <= 9;) {
      digits = digits * 10 + digit;
      if (++at === raw.length) return digits;
    }
    const short = Number(raw);
    if (Number.isInteger(short)) return short + 0;
  }
  const value = Number(toBigint(raw));
  if (Number.isSafeInteger(value)) return value;
  throw InvalidValue.because('holds an integer that a number would round; map it with t.bigint()');
}

function toBigint(raw: unknown): bigint {
  if (typeof raw === 'bigint') return raw;
  if (typeof raw === 'string' && /^-?\d+$/.test(raw)) return BigInt(raw);
  const value = shortest(parseDecimal(raw) ?? fail('a whole number'));
  return value.scale === 0 ? value.units : fail('a whole number');
}

function toFloat(raw: unknown): number {
  const value = raw === '' || typeof raw === 'object' ? NaN : Number(raw);
  return Number.isNaN(value) && raw !== 'NaN' ? fail('a number') : value + 0;
}

const BOOLEANS = new Map(Object.entries({ t: true, true: true, 1: true, f: false, false: false, 0: false }));

function toBoolean(raw: unknown): boolean {
  if (typeof raw === 'number' || typeof raw === 'bigint') return Number(raw) !== 0;
  if (typeof raw === 'string') return BOOLEANS.get(raw) ?? BOOLEANS.get(raw.toLowerCase()) ?? fail('a boolean');
  // MySQL's bit(1).
  return (raw as Uint8Array).some((byte) => byte !== 0);
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function toText(raw: unknown): string {
  if (typeof raw === 'string') return raw;
  if (typeof raw === 'bigint') return String(raw);
  if (typeof raw === 'number') return Number.isInteger(raw) && !Number.isSafeInteger(raw) ? fail('text') : String(raw);
  try {
    return utf8.decode(raw as Uint8Array);
  } catch {
    return fail('text');
  }
}

function toDate(raw: unknown): string {
  if (typeof raw === 'string' && (raw.length === 10 || raw.endsWith('infinity'))) return raw;
  const [date, time] = (exactTimestamp(raw) ?? fail('a date')).split(' ');
  return time === '00:00:00' ? date! : fail('a date alone');
}

function toTime(raw: unknown): string {
  const [, minutes, second = '00', fraction = ''] =
    /^(-?\d{2,3}:\d\d)(?::(\d\d)(?:\.(\d+))?)?$/.exec(toText(raw)) ?? fail('a time without a zone');
  const digits = trimEnd(fraction, '0');
  return `${minutes!}:${second}${digits === '' ? '' : '.'}${digits}`;
}

/** A double tells apart all decimals of up to this many digits. */
export const DOUBLE_DIGITS = 15;

function decimalDecoder(scale: number | undefined, reading: Reading): Decoder {
  if (scale === undefined) return (raw) => formatDecimal(shortest(parseDecimal(raw) ?? fail('a decimal')));
  const storedForm = new RegExp(`^(?:-?[1-9]\\d*|0)${scale > 0 ? `\\.\\d{${scale}}` : ''}$`);
  return (raw) => {
    if (typeof raw === 'string' && storedForm.test(raw)) return raw;
    if (typeof raw === 'number' && scale <= DOUBLE_DIGITS) {
      const text = raw.toFixed(scale);
      if (text.length <= DOUBLE_DIGITS && Number(text) === raw && Math.abs(raw) < 1e15) return text;
    }
    const value = parseDecimal(raw) ?? fail('a decimal');
    // A binary fraction was never exact, so rounding it loses nothing that was meant.
    if (reading === 'column' && typeof raw === 'string' && shortest(value).scale > scale) {
      throw InvalidValue.because(`holds a value with more than ${scale} decimals; give t.decimal() the column's scale`);
    }
    return formatDecimal(round(value, scale));
  };
}
