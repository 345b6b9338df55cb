import { randomUUID } from 'node:crypto';

let lastMillisecond = 0;
let counter = 0;

/** A version 7 UUID. A 12-bit counter keeps those of one process in order within a millisecond (RFC 9562, 6.2). */
export function uuidV7(): string {
  const now = Date.now();
  if (now > lastMillisecond) [lastMillisecond, counter] = [now, 0];
  else if (++counter > 0xfff) [lastMillisecond, counter] = [lastMillisecond + 1, 0];
  const time = lastMillisecond.toString(16).padStart(12, '0');
  // The last two groups of a version 4 UUID are the same variant bits and 62 random ones.
  return `${time.slice(0, 8)}-${time.slice(8)}-7${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
}
