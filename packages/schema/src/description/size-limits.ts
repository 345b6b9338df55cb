import { MappingError } from '@perdure/core';
import type { Column, StorageType, Table } from '@perdure/core/internal';
import type { Ddl } from '@perdure/knex/internal';
import type { Dialect } from '../dialect.js';
import type { IndexDescription } from './description.js';

// MySQL and MariaDB limit rows and indexes by the most that their columns could hold. The sums here err upwards.

type Limits = NonNullable<Ddl['sizeLimits']>;

const BYTES_PER_CHARACTER = 4;
/** A column that can hold more than this may leave the page, and then takes only a pointer's room there. */
const ALWAYS_IN_PAGE_BYTES = 255;
const POINTER_BYTES = 24;
/** For a column's length and its null flag. */
const COLUMN_OVERHEAD = 3;
const ROW_OVERHEAD = 32;
const ENUM_LENGTH = 255;

/** Infinity for a column that is kept outside its row. */
function capacity(storage: StorageType): number {
  switch (storage.kind) {
    case 'string':
    case 'char':
      return storage.length * BYTES_PER_CHARACTER;
    case 'enum':
      return ENUM_LENGTH * BYTES_PER_CHARACTER;
    case 'uuid':
      return 36 * BYTES_PER_CHARACTER;
    case 'decimal':
      return Math.ceil((storage.precision ?? 0) / 2) + 2;
    case 'text':
    case 'json':
    case 'binary':
    case 'array':
      return Infinity;
    default:
      return 8;
  }
}

function isInKey(column: Column): boolean {
  const { primaryKey, foreignKeys } = column.table;
  return primaryKey.includes(column) || foreignKeys.some(({ columns }) => columns.includes(column));
}

/** Text and bytes in a key get a column of limited length. */
function capacityOf(column: Column): number {
  const bytes = capacity(column.storage);
  return bytes === Infinity && isInKey(column) ? ALWAYS_IN_PAGE_BYTES * BYTES_PER_CHARACTER : bytes;
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

/** The string columns that must be `text` for the row to fit: the widest first, and indexed ones last. */
export function columnsToKeepOutside(table: Table, limits: Limits): Set<Column> {
  const indexed = new Set([...table.uniques, ...table.indexes].flatMap(({ columns }) => columns));
  const candidates = table.columns
    .filter((column) => column.storage.kind === 'string' && !isInKey(column))
    .sort((a, b) => Number(indexed.has(a)) - Number(indexed.has(b)) || capacityOf(b) - capacityOf(a));
  const budgets = [
    { most: limits.rowBytes, room: (bytes: number) => (bytes === Infinity ? POINTER_BYTES : bytes) },
    { most: limits.pageBytes, room: (bytes: number) => (bytes > ALWAYS_IN_PAGE_BYTES ? POINTER_BYTES : bytes) },
  ];

  const outside = new Set<Column>(candidates.filter((column) => capacityOf(column) > limits.rowBytes));
  for (const { most, room } of budgets) {
    const roomOf = (column: Column): number => room(outside.has(column) ? Infinity : capacityOf(column));
    let excess = ROW_OVERHEAD + sum(table.columns.map((column) => roomOf(column) + COLUMN_OVERHEAD)) - most;
    for (const column of candidates) {
      const saving = roomOf(column) - POINTER_BYTES;
      if (excess <= 0 || saving <= 0) continue;
      outside.add(column);
      excess -= saving;
    }
  }
  return outside;
}

/** The columns that are too wide for the index share equally what the others leave. */
export function indexedPrefixes(
  columns: readonly Column[],
  outside: ReadonlySet<Column>,
  limits: Limits,
): IndexDescription['prefixes'] {
  const bytesOf = (column: Column): number => (outside.has(column) ? Infinity : capacityOf(column));
  const prefixes = new Map<Column, number>();
  let room = limits.indexBytes;
  columns
    .toSorted((a, b) => Math.min(bytesOf(a), limits.rowBytes) - Math.min(bytesOf(b), limits.rowBytes))
    .forEach((column, position) => {
      const share = Math.floor(room / (columns.length - position));
      if (bytesOf(column) > share) prefixes.set(column, Math.floor(share / BYTES_PER_CHARACTER));
      room -= Math.min(bytesOf(column), share);
    });
  return columns.map((column) => prefixes.get(column));
}

/** A prefix would make different keys collide, so a key that is too long cannot be had. */
export function checkKeyLength(
  table: Table,
  { ddl: { sizeLimits: limits }, features: { databaseName } }: Dialect,
): void {
  if (!limits || table.view || sum(table.primaryKey.map(capacityOf)) <= limits.indexBytes) return;
  throw new MappingError(
    `The primary key of "${table.name}" (${table.primaryKey.map((column) => column.name).join(', ')}) is longer than ` +
      `${databaseName} can index. Keep it within ${limits.indexBytes / BYTES_PER_CHARACTER} characters in all, with shorter t.string(n).`,
  );
}
