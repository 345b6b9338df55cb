import type { SqlSyntax, StorageType } from '@perdure/core/internal';
import type { TypeReading } from '../../catalog/catalog.js';
import { tokenize } from '../../sql/tokens.js';

const SIMPLE: readonly (readonly [RegExp, TypeReading])[] = [
  [/^(?:tinyint\(1\)|bit\(1\)|bool)/, { storage: { kind: 'boolean' } }],
  [/^tinyint/, { storage: { kind: 'int' }, alsoHolds: ['boolean'] }],
  [/^(?:(?:small|medium)?int|year)\b/, { storage: { kind: 'int' } }],
  [/^bigint/, { storage: { kind: 'bigint' } }],
  [/^(?:double|float)/, { storage: { kind: 'float' } }],
  [/^(?:tiny|medium|long)?text/, { storage: { kind: 'text' } }],
  [/^(?:uuid|char\(36\) character set ascii)/, { storage: { kind: 'uuid' } }],
  [/^(?:datetime|timestamp)/, { storage: { kind: 'timestamp' } }],
  [/^date/, { storage: { kind: 'date' } }],
  [/^time/, { storage: { kind: 'time' } }],
  [/^json/, { storage: { kind: 'json' } }],
  [/^(?:(?:tiny|medium|long)?blob|(?:var)?binary)/, { storage: { kind: 'binary' } }],
  [
    /^(?:geom|(?:multi)?(?:point|linestring|polygon))/,
    { storage: { kind: 'text' }, isUnknown: true, readThrough: 'st_astext' },
  ],
  [/^(?:set|inet)/, { storage: { kind: 'text' }, isUnknown: true }],
];

export function readMysqlType(spelled: string, syntax: SqlSyntax): TypeReading {
  const type = spelled.toLowerCase();
  const [, name, size, scale = '0'] = /^(\w+)\((\d+)(?:, ?(\d+))?\)/.exec(type) ?? [];
  const simple = SIMPLE.find(([pattern]) => pattern.test(type))?.[1];
  if (simple?.storage.kind === 'uuid' && name === 'char') return { ...simple, alsoHolds: ['char'] };
  if (simple) return simple;
  if (type.startsWith('enum(')) {
    const members = tokenize(spelled, syntax).filter(({ kind }) => kind === 'string');
    return { storage: { kind: 'enum', values: members.map(({ text }) => text) } };
  }
  const length = Number(size);
  if (name === 'decimal') return { storage: { kind: 'decimal', precision: length, scale: Number(scale) } };
  if ((name === 'varchar' || name === 'char') && length > 0) {
    const storage: StorageType = { kind: name === 'char' ? 'char' : 'string', length };
    return { storage, alsoHolds: length === 36 ? ['uuid'] : [] };
  }
  // Bit fields and vectors come and go as bytes.
  return { storage: { kind: 'binary' }, isUnknown: true };
}
