import type { Column, StorageType, StoredValue } from '@perdure/core/internal';

/** Neither kind of function is given null. */
export type Encoder = (value: StoredValue) => unknown;
/** Throws `InvalidValue` where the stored form cannot hold the value. */
export type Decoder = (raw: unknown) => StoredValue;

/**
 * - `column`: digits beyond the scale of a decimal are an error.
 * - `computed`: they are rounded.
 * - `verbatim`: as `computed`, but a timestamp is text that loses nothing.
 */
export type Reading = 'column' | 'computed' | 'verbatim';

/** Between stored forms and a driver's values. Undefined stands for a function that would change nothing. */
export interface Codecs {
  /** `target` is the column that the value is written to, if it is. */
  encoder(storage: StorageType, target?: Column): Encoder | undefined;
  decoder(storage: StorageType, reading: Reading): Decoder | undefined;
}

export function encodeWith(encoder: Encoder | undefined, value: StoredValue): unknown {
  return encoder && value !== null ? encoder(value) : value;
}

const TEXT_KINDS: ReadonlySet<string> = new Set(['string', 'char', 'text', 'enum', 'uuid']);

export function isText(storage: StorageType): boolean {
  return TEXT_KINDS.has(storage.kind);
}

export function isInteger(storage: StorageType): boolean {
  return storage.kind === 'int' || storage.kind === 'bigint';
}

/** Whether a driver must keep integers beyond 2^53 for values of this type to be read exactly. */
export function needsWideIntegers(storage: StorageType): boolean {
  return storage.kind === 'bigint' || storage.kind === 'decimal';
}

export function toBuffer(value: StoredValue): Buffer {
  const bytes = value as Uint8Array;
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
