import { createHash } from 'node:crypto';
import { InvalidQueryError } from '@perdure/core';
import { InvalidValue, lazy, valueTypeFor, type SortKey, type StoredValue } from '@perdure/core/internal';
import { z } from 'zod';
import type { KeysetQuery, Position } from './keyset.js';

/*
 * Cursors end up in URLs and bookmarks, so this is a stored format. Version 1 is `1.` and then, as base64url, the JSON
 * `[fingerprint, first, last]`. The fingerprint is a hash of the entity's name and the sort. A position has one text
 * or null for each sort key.
 */
const PREFIX = '1.';

const payload = lazy(() => {
  const position = z.array(z.string().nullable()).nullable();
  return z.tuple([z.string(), position, position]);
});

/** The rows at the two ends of a window. An empty window has only the row that it lies next to. */
export interface Edges {
  readonly first: Position | null;
  readonly last: Position | null;
}

function fingerprintOf({ query, keys }: KeysetQuery): string {
  const sort = keys.map(({ name, desc, nulls }) => [name, desc, nulls ?? null]);
  const text = JSON.stringify([query.from.entity.root.name, sort]);
  return createHash('sha256').update(text).digest('base64url').slice(0, 11);
}

export function encodeCursor(source: KeysetQuery, { first, last }: Edges): string {
  const text = JSON.stringify([fingerprintOf(source), first?.map(encodeValue) ?? null, last?.map(encodeValue) ?? null]);
  return PREFIX + Buffer.from(text).toString('base64url');
}

function encodeValue(value: StoredValue): string | null {
  if (value === null) return null;
  return typeof value === 'object' ? Buffer.from(value as Uint8Array).toString('base64url') : String(value);
}

export function decodeCursor(source: KeysetQuery, cursor: unknown): Edges {
  const entity = source.query.from.entity.name;
  const damaged = (): Error =>
    new InvalidQueryError('This is not a cursor that scroll gave. Pass one back unchanged, or start again.', {
      entity,
    });
  if (typeof cursor !== 'string' || !cursor.startsWith(PREFIX)) throw damaged();
  const parsed = payload().safeParse(parseJson(Buffer.from(cursor.slice(PREFIX.length), 'base64url').toString()));
  if (!parsed.success) throw damaged();

  const [fingerprint, first, last] = parsed.data;
  if (fingerprint !== fingerprintOf(source)) {
    throw new InvalidQueryError('This cursor is from another sort or entity. Keep the sort, or start again.', {
      entity,
    });
  }
  const { keys } = source;
  if ((!first && !last) || [first, last].some((edge) => edge && edge.length !== keys.length)) throw damaged();
  try {
    const decode = (edge: typeof first): Position | null => edge?.map((text, i) => decodeValue(keys[i]!, text)) ?? null;
    return { first: decode(first), last: decode(last) };
  } catch (error) {
    throw error instanceof InvalidValue ? damaged() : error;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function decodeValue({ storage, nullable }: SortKey, text: string | null): StoredValue {
  if (text === null && !nullable) throw InvalidValue.because('is null');
  // The store checks a verbatim timestamp.
  if (text === null || storage.kind === 'timestamp') return text;
  let value: unknown = text;
  if (storage.kind === 'int' || storage.kind === 'float') value = Number(text);
  else if (storage.kind === 'bigint' && /^-?\d{1,19}$/.test(text)) value = BigInt(text);
  else if (storage.kind === 'boolean' && (text === 'true' || text === 'false')) value = text === 'true';
  else if (storage.kind === 'binary') value = new Uint8Array(Buffer.from(text, 'base64url'));
  return valueTypeFor(storage).toOperand(value);
}
