import { InvalidValue, type StorageType, type StoredValue } from '@perdure/core/internal';
import type { ResultColumn } from '../../sql/statement.js';
import { encodeWith, toBuffer, type Codecs, type Decoder, type Encoder, type Reading } from '../../values/codecs.js';
import { decoderFor } from '../../values/decoders.js';
import { naturalInteger, naturalJson, naturalTimestamp, leniently } from '../../values/natural.js';
import { timestampEncoder } from '../../values/timestamp.js';

/** A column without a zone ignores the offset, and so holds UTC. */
const encodeTimestamp = timestampEncoder('+00');

function encoder(storage: StorageType): Encoder | undefined {
  switch (storage.kind) {
    case 'timestamp':
      return encodeTimestamp;
    case 'binary':
      return toBuffer;
    case 'array': {
      const element = encoder(storage.element);
      return (value) => arrayText((value as StoredValue[]).map((item) => encodeWith(element, item)));
    }
    default:
      return undefined;
  }
}

/** Encoded values as PostgreSQL reads an array of them. */
export function arrayText(values: readonly unknown[]): string {
  if (values.every((value) => typeof value === 'number')) return `{${values.join()}}`;
  if (values.every((value) => typeof value === 'string' && !ESCAPED_IN_ARRAYS.test(value)))
    return `{"${values.join('","')}"}`;
  return `{${values.map(arrayItem).join()}}`;
}

const ESCAPED_IN_ARRAYS = /["\\]/;

function arrayItem(value: unknown): string {
  return value === null || value === undefined ? 'NULL' : `"${inputText(value).replace(/["\\]/g, '\\$&')}"`;
}

/** An encoded value as PostgreSQL reads it from text. */
export function inputText(value: unknown): string {
  return Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : String(value);
}

/** Every value arrives as PostgreSQL's own text. */
function decoder(storage: StorageType, reading: Reading): Decoder | undefined {
  switch (storage.kind) {
    case 'string':
    case 'text':
    case 'enum':
    case 'json':
      return undefined;
    case 'binary':
      return decodeBytes;
    case 'array':
      return arrayDecoder(decoder(storage.element, reading));
    default:
      return decoderFor(storage, reading);
  }
}

export const postgresCodecs: Codecs = { encoder, decoder };

function decodeBytes(raw: unknown): Buffer {
  const text = raw as string;
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  // A server with `bytea_output = escape`.
  const unescape = (_: string, code: string): string => (code === '\\' ? code : String.fromCharCode(parseInt(code, 8)));
  return Buffer.from(text.replace(/\\(\\|\d{3})/g, unescape), 'latin1');
}

function arrayDecoder<Item>(element: ((raw: unknown) => Item) | undefined): (raw: unknown) => (Item | string | null)[] {
  return (raw) => splitArray(raw as string).map((item) => (element && item !== null ? element(item) : item));
}

function splitArray(text: string): (string | null)[] {
  if (!text.startsWith('{') || text.startsWith('{{')) {
    throw InvalidValue.because('holds a value that is not an array of one dimension, numbered from 1');
  }
  const items: (string | null)[] = [];
  for (let start = 1, end: number; start < text.length - 1; start = end + 1) {
    if (text[start] === '"') {
      for (end = start + 1; end < text.length && text[end] !== '"'; end++) if (text[end] === '\\') end++;
      items.push(text.slice(start + 1, end++).replace(/\\(.)/gs, '$1'));
    } else {
      const comma = text.indexOf(',', start);
      end = comma < 0 ? text.length - 1 : comma;
      const item = text.slice(start, end);
      items.push(item === 'NULL' ? null : item);
    }
  }
  return items;
}

type Natural = ((raw: unknown) => unknown) | undefined;

/** The ids of the built-in types, each with that of its array type. */
const NATURAL_TYPES: readonly (readonly [Natural, ...(readonly [number, number])[]])[] = [
  [(raw) => raw === 't', [16, 1000]],
  [decodeBytes, [17, 1001]],
  [naturalInteger, [20, 1016], [21, 1005], [23, 1007], [26, 1028]],
  [Number, [700, 1021], [701, 1022]],
  [naturalJson, [114, 199], [3802, 3807]],
  [naturalTimestamp, [1114, 1115], [1184, 1185]],
  [
    undefined,
    [19, 1003],
    [25, 1009],
    [1042, 1014],
    [1043, 1015],
    [1082, 1182],
    [1083, 1183],
    [1700, 1231],
    [2950, 2951],
  ],
];

/** How a native query reads each type. Any other stays text. */
const naturalByTypeId: ReadonlyMap<number, Natural> = new Map(
  NATURAL_TYPES.flatMap(([natural, ...ids]) =>
    ids.flatMap(([id, arrayId]): [number, Natural][] => [
      [id, natural],
      [arrayId, leniently(arrayDecoder(natural))],
    ]),
  ),
);

const TEXT_TYPES: ReadonlySet<number> = new Set([18, 19, 25, 1042, 1043]);
/** json, xml, jsonpath and the geometric types, then their arrays. */
const UNORDERED_TYPES: ReadonlySet<number> = new Set([
  114, 142, 4072, 600, 601, 602, 603, 604, 628, 718, 199, 143, 4073, 1017, 1018, 1019, 1020, 1027, 629, 719,
]);

export function describeColumn(name: string, typeId: number): ResultColumn {
  const kind = TEXT_TYPES.has(typeId) ? 'text' : UNORDERED_TYPES.has(typeId) ? 'unordered' : 'other';
  return { name, kind, natural: naturalByTypeId.get(typeId) };
}
