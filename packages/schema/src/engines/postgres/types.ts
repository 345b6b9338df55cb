import type { StorageType } from '@perdure/core/internal';
import type { TypeReading } from '../../catalog/catalog.js';

const SIMPLE: readonly (readonly [RegExp, StorageType])[] = [
  [/^(?:integer|smallint)$/, { kind: 'int' }],
  [/^bigint$/, { kind: 'bigint' }],
  [/^(?:double precision|real)$/, { kind: 'float' }],
  [/^boolean$/, { kind: 'boolean' }],
  [/^(?:text|character varying|bpchar|(?:.*\.)?citext)$/, { kind: 'text' }],
  [/^uuid$/, { kind: 'uuid' }],
  [/^timestamp/, { kind: 'timestamp' }],
  [/^date$/, { kind: 'date' }],
  [/^time(?:\(\d\))?(?: without time zone)?$/, { kind: 'time' }],
  [/^jsonb?$/, { kind: 'json' }],
  [/^bytea$/, { kind: 'binary' }],
];

/** For a type as `format_type` spells it. */
export function readPostgresType(type: string): TypeReading {
  const simple = SIMPLE.find(([pattern]) => pattern.test(type));
  if (simple) return { storage: simple[1] };
  const [, name, size, scale = '0'] = /^([a-z ]+)\((\d+)(?:, ?(\d+))?\)$/.exec(type) ?? [];
  if (name === 'numeric' && Number(scale) <= Number(size)) {
    return { storage: { kind: 'decimal', precision: Number(size), scale: Number(scale) } };
  }
  const length = Number(size);
  const alsoHolds = length === 36 ? (['uuid'] as const) : [];
  if (name === 'character varying' || name === 'varchar') return { storage: { kind: 'string', length }, alsoHolds };
  if (name === 'character' || name === 'char') return { storage: { kind: 'char', length }, alsoHolds };
  // PostgreSQL reads and writes every type as text.
  return { storage: { kind: 'text' }, alsoHolds: type === 'numeric' ? ['decimal'] : [], isUnknown: true };
}
