import type { StorageType } from '@perdure/core/internal';
import type { TypeReading } from '../../catalog/catalog.js';

type Kinds = readonly StorageType['kind'][];

/** The field types whose values are text. A column declared as plain `text` is the usual home of them all. */
const KEPT_AS_TEXT: Kinds = ['string', 'char', 'text', 'enum', 'uuid', 'timestamp', 'date', 'time', 'json'];
const NUMBERS: Kinds = ['int', 'bigint', 'float', 'decimal', 'boolean'];

const SIMPLE: readonly (readonly [RegExp, TypeReading])[] = [
  [/^(?:bool|bit$|tinyint ?\(1\))/, { storage: { kind: 'boolean' } }],
  [/big ?int|^int8/, { storage: { kind: 'bigint' } }],
  [/^(?:tiny|small|medium)?int(?:eger|\d)?\b/, { storage: { kind: 'int' }, alsoHolds: ['bigint', 'boolean'] }],
  [/^(?:real|floa|doub)/, { storage: { kind: 'float' } }],
  [/^(?:timestamp|datetime)/, { storage: { kind: 'timestamp' } }],
  [/^date$/, { storage: { kind: 'date' } }],
  [/^time\b/, { storage: { kind: 'time' } }],
  [/^json/, { storage: { kind: 'json' } }],
  [/^(?:uuid|guid|uniqueidentifier)$/, { storage: { kind: 'uuid' } }],
  [/blob|binary|^bytea$/, { storage: { kind: 'binary' } }],
];

/** SQLite takes any words for a type, so these are the ones that people use. */
export function readSqliteType(spelled: string): TypeReading {
  const type = spelled.toLowerCase().replace(/ ?collate .*/s, '');
  const simple = SIMPLE.find(([pattern]) => pattern.test(type));
  if (simple) return simple[1];
  const [, name = '', size, scale = '0'] = /^([\w ]+?) *\( *(\d+) *(?:, *(\d+) *)?\)$/.exec(type) ?? [];
  const length = Number(size);
  if (/^(?:dec|numeric|number)/.test(name) && length >= Math.max(Number(scale), 1)) {
    return { storage: { kind: 'decimal', precision: length, scale: Number(scale) } };
  }
  if (name.includes('char') && length > 0) {
    const storage: StorageType = { kind: name.includes('var') ? 'string' : 'char', length };
    return { storage, alsoHolds: length === 36 ? ['uuid'] : [] };
  }
  if (/char|clob|text/.test(type)) return { storage: { kind: 'text' }, alsoHolds: KEPT_AS_TEXT };
  const storage: StorageType = { kind: /^(?:dec|numeric|number|money)/.test(type) ? 'float' : 'text' };
  return { storage, alsoHolds: [...KEPT_AS_TEXT, ...NUMBERS, 'binary'], isUnknown: true };
}
