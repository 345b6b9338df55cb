import { DatabaseError } from '@perdure/core';
import type { Column, StorageType, StoredValue } from '@perdure/core/internal';
import { toBuffer, type Codecs, type Encoder } from '../../values/codecs.js';
import { compare, formatDecimal, parseDecimal, round, shortest, significantDigits } from '../../values/decimal.js';
import { decoderFor, DOUBLE_DIGITS } from '../../values/decoders.js';
import { timestampEncoder } from '../../values/timestamp.js';
import type { Catalog } from './catalog.js';

/** A decimal that a double holds exactly, and that is therefore kept as a number. Any other is kept as text. */
export function isNarrowDecimal(storage: StorageType): boolean {
  return storage.kind === 'decimal' && storage.precision !== undefined && storage.precision <= DOUBLE_DIGITS;
}

const encodeInOwnSpelling = timestampEncoder('');

/** SQLite compares the text itself, so a verbatim timestamp comes and goes in whatever spelling the row has. */
export function encodeTimestamp(value: StoredValue): string {
  const encoded = encodeInOwnSpelling(value);
  return typeof value === 'string' ? value : encoded;
}

export function sqliteCodecs(catalog: Catalog): Codecs {
  return {
    encoder(storage, target) {
      switch (storage.kind) {
        case 'timestamp':
          return encodeTimestamp;
        case 'boolean':
          return Number;
        case 'binary':
          return toBuffer;
        case 'decimal':
          if (isNarrowDecimal(storage)) return toComparableNumber;
          return target && !keepsText(catalog, target) ? refusingToRound(target) : wideDecimalEncoder(storage.scale);
        default:
          return undefined;
      }
    },
    decoder(storage, reading) {
      const decode = decoderFor(storage, reading);
      if (reading !== 'verbatim') return decode;
      return (raw) => {
        const decoded = decode(raw);
        return typeof raw === 'string' ? raw : decoded;
      };
    },
  };
}

/** A value with too many digits may round to one that is stored. It is then moved off it, to the side it came from. */
function toComparableNumber(value: StoredValue): number {
  const number = Number(value);
  const nearest = (value as string).length > DOUBLE_DIGITS ? parseDecimal(number) : undefined;
  if (!nearest || significantDigits(nearest) > DOUBLE_DIGITS) return number;
  return (
    number + compare(parseDecimal(value)!, nearest) * Math.max(Math.abs(number) * Number.EPSILON, Number.MIN_VALUE)
  );
}

/** Spells a value as the column does, if the column can hold it, so that equal values are equal texts. */
function wideDecimalEncoder(scale: number | undefined): Encoder {
  return (value) => {
    const decimal = shortest(parseDecimal(value)!);
    return formatDecimal(round(decimal, Math.max(scale ?? 0, decimal.scale)));
  };
}

/** By SQLite's rules of affinity. */
function keepsText(catalog: Catalog, column: Column): boolean {
  const type = catalog.declaredType(column) ?? '';
  return !type.includes('int') && /char|clob|text|blob|^$/.test(type);
}

function refusingToRound(column: Column): Encoder {
  return (value) => {
    const decimal = parseDecimal(value)!;
    if (compare(decimal, parseDecimal(Number(value)) ?? { units: 0n, scale: 0 }) === 0) return Number(value);
    throw new DatabaseError(
      `SQLite would round a value for ${column.table.name}.${column.name}, as a numeric column keeps ` +
        `${DOUBLE_DIGITS} digits. Declare the column as text.`,
    );
  };
}
