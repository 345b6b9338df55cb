import { isDeepStrictEqual } from 'node:util';
import type { StorageType } from '@perdure/core/internal';
import { findQualified, type StoredColumn, type TypeReading } from '../catalog/catalog.js';
import type { QualifiedName } from '../description/description.js';
import type { MappedColumn } from '../description/mapped-schema.js';
import type { Comparison } from './comparison.js';
import { includesAll, isSameSet } from './matching.js';

/** Whether the column is of the mapped type, or of one that serves as well. */
export function hasMappedType(
  { engine, catalog }: Comparison,
  table: QualifiedName,
  stored: StoredColumn,
  wanted: MappedColumn,
): boolean {
  const [have, want] = [elementOf(stored.storage), elementOf(wanted.storage)];
  if ((stored.storage.kind === 'array') !== (wanted.storage.kind === 'array')) return false;
  if (want.kind === 'enum' && want.nativeName !== undefined) {
    const type = findQualified(catalog.enums, { schema: table.schema, name: want.nativeName }, false);
    return type !== undefined && stored.enumType === type;
  }
  if (stored.alsoHolds?.includes(want.kind) && (want.kind !== 'char' || !('length' in have))) return true;
  if (want.kind === 'enum') {
    if (have.kind === 'enum') return isSameSet(have.values, want.values);
    return (have.kind === 'text' || 'length' in have) && !stored.isUnknown && room(have) >= room(want);
  }
  if (isDeepStrictEqual(have, want)) return true;
  // MySQL gets a `varchar` for text in a key, and a `longtext` for a string that its row has no room for.
  const isText = want.kind === 'text' || want.kind === 'string';
  return isText && wanted.storage === want && isDeepStrictEqual(engine.readType(wanted.type).storage, have);
}

export function elementOf(storage: StorageType): StorageType {
  return storage.kind === 'array' ? storage.element : storage;
}

/** The most characters that a value has as text. */
function room(storage: StorageType): number {
  switch (storage.kind) {
    case 'string':
    case 'char':
      return storage.length;
    case 'enum':
      return storage.values.reduce((most, value) => Math.max(most, Array.from(value).length), 0);
    case 'uuid':
      return 36;
    case 'int':
      return 11;
    case 'bigint':
      return 20;
    default:
      return Infinity;
  }
}

/** The digits before and after the point. Undefined for what is not an exact number. */
function digits(storage: StorageType): readonly [whole: number, fraction: number] | undefined {
  if (storage.kind === 'decimal') return [storage.precision! - storage.scale!, storage.scale!];
  const whole = ({ boolean: 1, int: 10, bigint: 19 } as Partial<Record<string, number>>)[storage.kind];
  return whole === undefined ? undefined : [whole, 0];
}

/** Whether every value that the column can hold now survives the change of type. */
export function keepsEveryValue(column: TypeReading, wanted: StorageType): boolean {
  if ((column.storage.kind === 'array') !== (wanted.kind === 'array')) return false;
  const [from, to] = [elementOf(column.storage), elementOf(wanted)];
  if (from.kind === 'binary') return to.kind === 'binary';
  if (to.kind === 'text') return true;
  if (column.isUnknown) return false;
  const [whole, fraction] = digits(from) ?? [Infinity, Infinity];
  switch (to.kind) {
    case 'string':
      return room(from) <= to.length;
    case 'char':
      // It drops trailing spaces.
      return from.kind !== 'string' && room(from) <= to.length;
    case 'enum':
      return from.kind === 'enum' && includesAll(to.values, from.values);
    case 'int':
      return whole <= 9 && fraction === 0;
    case 'bigint':
      return whole <= 18 && fraction === 0;
    case 'float':
      return whole <= 15 && fraction === 0;
    case 'decimal':
      return whole <= to.precision! - to.scale! && fraction <= to.scale!;
    case 'timestamp':
      return from.kind === 'date';
    default:
      return from.kind === to.kind;
  }
}

/** Something for the rows to hold when `down` brings back a column that may not be null. */
export function emptyValueOf(storage: StorageType): string | number | bigint | boolean | Uint8Array | [] {
  switch (storage.kind) {
    case 'int':
    case 'float':
    case 'timestamp':
      return 0;
    case 'bigint':
      return 0n;
    case 'decimal':
      return '0';
    case 'boolean':
      return false;
    case 'enum':
      return storage.values[0]!;
    case 'uuid':
      return '00000000-0000-0000-0000-000000000000';
    case 'date':
      return '1970-01-01';
    case 'time':
      return '00:00:00';
    case 'json':
      return '{}';
    case 'binary':
      return new Uint8Array();
    case 'array':
      return [];
    default:
      return '';
  }
}

/** For messages: without a character set and a collation, which are never the difference. */
export function shortType(type: string): string {
  return type.replace(/ (?:character set|collate) .*/is, '');
}
