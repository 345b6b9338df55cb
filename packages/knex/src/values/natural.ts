import { decoderFor } from './decoders.js';
import { parseTimestamp } from './timestamp.js';

/* What the columns of a native query give where nothing says how to read them. None of these throws. */

/** A number, or a bigint where a number would round it. */
export function naturalInteger(raw: unknown): unknown {
  const value = Number(raw);
  return Number.isSafeInteger(value) ? value : BigInt(raw as string | bigint);
}

export function naturalTimestamp(raw: unknown): unknown {
  const milliseconds = parseTimestamp(raw);
  return milliseconds === undefined ? raw : new Date(milliseconds);
}

/** Leaves a value that does not read as expected as it is. */
export function leniently(decode: (raw: unknown) => unknown): (raw: unknown) => unknown {
  return (raw) => {
    try {
      return decode(raw);
    } catch {
      return raw;
    }
  };
}

export const naturalJson = leniently((raw) => JSON.parse(raw as string));
export const naturalBoolean = leniently(decoderFor({ kind: 'boolean' }, 'computed'));
export const naturalTime = leniently(decoderFor({ kind: 'time' }, 'computed'));
