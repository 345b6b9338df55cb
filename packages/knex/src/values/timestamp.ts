import { InvalidQueryError } from '@perdure/core';
import { trimEnd, type StoredValue } from '@perdure/core/internal';

const TIMESTAMP =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[ T]([01]\d|2[0-4]):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?(?: ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?(?::(\d\d))?))?)?( BC)?$/;
/** What nearly every row holds: UTC, in a year that needs no special care. Testing for it captures nothing, so it is quick. */
const USUAL_TIMESTAMP =
  /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01]) (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:\+00)?$/;
const FINER_DIGITS = /:\d\d\.\d{3}(\d+)/;
const EARLIEST = Date.parse('0001-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
const DAY = 86_400_000;
/** The calendar repeats after 400 years. */
const CALENDAR_CYCLE = 146_097 * DAY;
/** From the last day of February in the year 0. */
const DAYS_BEFORE_EPOCH = 719_469;
const JULIAN_DAY_OF_EPOCH = 2_440_587.5;

/**
 * Milliseconds since the epoch, whatever the zone of the process. Text without a zone is UTC. PostgreSQL's infinities
 * are infinite, and MySQL's zero dates are NaN. Undefined for anything that is not a timestamp.
 */
export function parseTimestamp(raw: unknown): number | undefined {
  if (typeof raw === 'number' || typeof raw === 'bigint') return fromNumber(Number(raw));
  if (typeof raw !== 'string') return undefined;
  if (USUAL_TIMESTAMP.test(raw)) return fromUsualText(raw);
  const match = TIMESTAMP.exec(raw);
  if (match) return fromParts(match);
  if (raw === 'infinity' || raw === '-infinity') return raw === 'infinity' ? Infinity : -Infinity;
  return /^-?\d+(?:\.\d+)?$/.test(raw) ? fromNumber(Number(raw)) : undefined;
}

const ZERO = 48;
const digitAt = (text: string, at: number): number => text.charCodeAt(at) - ZERO;
const pairAt = (text: string, at: number): number => digitAt(text, at) * 10 + digitAt(text, at + 1);

function fromUsualText(text: string): number {
  let millisecond = 0;
  if (text.length > 19 && text[19] === '.') {
    // A `+` fails the test for a digit.
    const end = Math.min(text.length, 23);
    for (let at = 20, weight = 100; at < end && digitAt(text, at) >= 0; at++, weight /= 10)
      millisecond += digitAt(text, at) * weight;
  }
  const days = daysSinceEpoch(pairAt(text, 0) * 100 + pairAt(text, 2), pairAt(text, 5), pairAt(text, 8));
  return days * DAY + ((pairAt(text, 11) * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17)) * 1000 + millisecond;
}

/** For years from 1. Counted from March, a year has its leap day last and months of 153 days in each five. */
function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  const beforeMonth = ((153 * ((month + 9) % 12) + 2) / 5) | 0;
  return years * 365 + leapDays + beforeMonth + day - DAYS_BEFORE_EPOCH;
}

function fromParts(match: RegExpExecArray): number | undefined {
  const [, yearText, monthText, dayText, hour, minute, second, fraction, zoneHours, zoneMinutes, zoneSeconds, era] =
    match;
  const [month, day] = [Number(monthText), Number(dayText)];
  if (month === 0 || day === 0) return NaN;
  if (month > 12 || day > 31) return undefined;
  const year = era ? 1 - Number(yearText) : Number(yearText);
  const millisecond = fraction ? Number(fraction.slice(0, 3).padEnd(3, '0')) : 0;
  // Date.UTC takes the years up to 99 for 1900 to 1999.
  const cycles = year >= 0 && year < 100 ? 1 : 0;
  const midnight = Date.UTC(year + 400 * cycles, month - 1, day) - cycles * CALENDAR_CYCLE;
  const local = midnight + seconds(hour, minute, second) * 1000 + millisecond;
  if (zoneHours === undefined) return local;
  const offset = seconds(zoneHours.slice(1), zoneMinutes, zoneSeconds) * 1000;
  return zoneHours.startsWith('-') ? local + offset : local - offset;
}

function seconds(hours = '0', minutes = '0', rest = '0'): number {
  return Number(hours) * 3600 + Number(minutes) * 60 + Number(rest);
}

/** SQLite's users keep Julian days, seconds or milliseconds. Their ranges overlap only near the start of 1970. */
function fromNumber(value: number): number {
  const asJulianDay = (value - JULIAN_DAY_OF_EPOCH) * DAY;
  if (isInRange(asJulianDay)) return Math.round(asJulianDay);
  return Math.round(Math.abs(value) < 1e10 ? value * 1000 : value);
}

function isInRange(milliseconds: number): boolean {
  return milliseconds >= EARLIEST && milliseconds <= LATEST;
}

/** `2024-03-10 13:05:00` in UTC, with `.123` unless that is zero. Such texts sort as their instants do. */
function formatTimestamp(milliseconds: number, finerDigits = ''): string {
  scratchDate.setTime(milliseconds);
  putDigits(scratchDate.getUTCFullYear(), 0, 4);
  putDigits(scratchDate.getUTCMonth() + 1, 5, 7);
  putDigits(scratchDate.getUTCDate(), 8, 10);
  putDigits(scratchDate.getUTCHours(), 11, 13);
  putDigits(scratchDate.getUTCMinutes(), 14, 16);
  putDigits(scratchDate.getUTCSeconds(), 17, 19);
  const fraction = scratchDate.getUTCMilliseconds();
  putDigits(fraction, 20, 23);
  const text = String.fromCharCode(...scratchCodes);
  return fraction === 0 && finerDigits === '' ? text.slice(0, 19) : text + finerDigits;
}

// toISOString takes several times as long, and joining pieces of text leaves ten objects to collect for each value.
const scratchDate = new Date(0);
const scratchCodes = Array.from('0000-00-00 00:00:00.000', (character) => character.charCodeAt(0));

function putDigits(value: number, start: number, end: number): void {
  for (let at = end - 1, rest = value; at >= start; at--, rest = (rest / 10) | 0) scratchCodes[at] = ZERO + (rest % 10);
}

/** As `formatTimestamp`, with the digits beyond milliseconds. What has no such form stays as it is. */
export function exactTimestamp(raw: unknown): string | undefined {
  const milliseconds = parseTimestamp(raw);
  if (milliseconds === undefined) return undefined;
  if (!isInRange(milliseconds)) return String(raw);
  const finer = FINER_DIGITS.exec(String(raw))?.[1] ?? '';
  return formatTimestamp(milliseconds, trimEnd(finer, '0'));
}

/** Encodes milliseconds, or the text of `exactTimestamp`. `zone` is how the database is told that it is UTC. */
export function timestampEncoder(zone: string): (value: StoredValue) => string {
  return (value) => {
    const milliseconds = typeof value === 'number' ? value : parseTimestamp(value);
    if (milliseconds !== undefined && isInRange(milliseconds)) {
      return (typeof value === 'number' ? formatTimestamp(value) : exactTimestamp(value)!) + zone;
    }
    if (milliseconds !== undefined && typeof value === 'string') return value;
    if (value === Infinity || value === -Infinity) return value > 0 ? 'infinity' : '-infinity';
    throw new InvalidQueryError('A timestamp must be a valid date in the years 1 to 9999.');
  };
}
