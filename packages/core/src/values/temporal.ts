import { isDate } from 'node:util/types';
import { InvalidValue, type ValueType } from '../metamodel/value-type.js';
import { mismatch } from './mismatch.js';
import { plainType, respelledType } from './primitive-type.js';
import { trimEnd } from './text.js';

const EARLIEST = Date.parse('0001-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
const OUT_OF_RANGE = 'must be in the years 1 to 9999';
const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d+))?$/;
const MAX_FRACTION_DIGITS = 6;

function milliseconds(value: unknown): number {
  if (!isDate(value)) throw mismatch('a Date', value);
  const time = value.getTime();
  if (Number.isNaN(time)) throw InvalidValue.because('is an invalid Date');
  if (time < EARLIEST || time > LATEST) throw InvalidValue.because(OUT_OF_RANGE);
  return time;
}

export const timestampType: ValueType = {
  storage: { kind: 'timestamp' },
  plain: false,
  toStored: milliseconds,
  toOperand: milliseconds,
  fromStored: (stored) => new Date(stored as number),
  // A stored value that no Date can hold, such as `infinity`, loads as an invalid Date and must not count as an edit.
  isUnchanged: (value, stored) =>
    isDate(value) && (value.getTime() === stored || Object.is(value.getTime(), new Date(stored as number).getTime())),
};

function daysIn(year: number, month: number): number {
  if (month !== 2) return [4, 6, 9, 11].includes(month) ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export const dateType: ValueType = plainType({ kind: 'date' }, (value) => {
  if (typeof value !== 'string') throw mismatch(`a date as text, such as '2024-03-10'`, value);
  const match = DATE.exec(value);
  if (!match) throw InvalidValue.because('expected a date as YYYY-MM-DD');
  const [year, month, day] = [Number(match[1]), Number(match[2]), Number(match[3])];
  if (year === 0) throw InvalidValue.because(OUT_OF_RANGE);
  if (month < 1 || month > 12 || day < 1 || day > daysIn(year, month)) {
    throw InvalidValue.because('is not a day of the calendar');
  }
  return value;
});

export const timeType: ValueType = respelledType({ kind: 'time' }, (value) => {
  if (typeof value !== 'string') throw mismatch(`a time as text, such as '13:05:00'`, value);
  const match = TIME.exec(value);
  if (!match) throw InvalidValue.because('expected a time as HH:MM:SS, from 00:00:00 to 23:59:59');
  const fraction = trimEnd(match[2] ?? '', '0');
  if (fraction.length > MAX_FRACTION_DIGITS) throw InvalidValue.because('is finer than a microsecond');
  return fraction === '' ? match[1]! : `${match[1]!}.${fraction}`;
});
