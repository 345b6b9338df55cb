import type { StorageType } from '@perdure/core/internal';
import { qualified } from '../../ddl/clauses.js';
import type { ColumnDescription } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import { kept, type Kept, type TableChange } from '../../diff/changes.js';
import { isNumeric, isTextual } from '../engine.js';

/** SQLite would copy text that is no value of the new type, and the row could not be read. A check refuses it. */
export function conversionChecks(dialect: Dialect, { to: table, columns }: Kept<TableChange>): string[] {
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  return kept(columns).flatMap(({ from, to }) => {
    const test = from.type !== to.type && isTextual(from.storage) ? testFor(quote(from.name), to.storage) : undefined;
    if (test === undefined) return [];
    const rule = quote(`every value of ${table.name}.${to.name} converts to ${to.storage.kind}`);
    return [
      `create temp table conversion (works, constraint ${rule} check (works))`,
      `insert into temp.conversion select ${test} from ${qualified(dialect, table)} where ${quote(from.name)} is not null`,
      'drop table temp.conversion',
    ];
  });
}

function testFor(name: string, storage: StorageType): string | undefined {
  const { kind } = storage;
  if (kind === 'int' || kind === 'bigint') return `cast(${name} as integer) = ${name}`;
  if (isNumeric(storage)) return `cast(${name} as numeric) = ${name}`;
  if (kind === 'boolean') return `lower(${name}) in ('0', '1', 'true', 'false')`;
  if (kind === 'json') return `json_valid(${name})`;
  return kind === 'date' || kind === 'time' || kind === 'timestamp' ? `julianday(${name}) is not null` : undefined;
}

function scaleOf(storage: StorageType): number {
  return storage.kind === 'decimal' ? (storage.scale ?? 0) : 0;
}

/** SQLite would copy a value as it is, where the other databases convert it. */
export function converted(name: string, from: ColumnDescription, to: ColumnDescription): string {
  const [before, after] = [from.storage, to.storage];
  if (after.kind === 'date') return `coalesce(date(${name}), ${name})`;
  if (after.kind === 'timestamp') {
    return `coalesce(replace(strftime('%Y-%m-%d %H:%M:%f', ${name}), '.000', ''), ${name})`;
  }
  if (after.kind === 'boolean' && isTextual(before)) return `lower(${name}) in ('1', 'true')`;
  if (after.kind === 'binary') return `cast(${name} as blob)`;
  if (before.kind === 'binary') return `cast(${name} as text)`;
  if (!isNumeric(before) || after.kind === 'float') return name;
  if (after.kind === 'boolean') return `${name} <> 0`;

  const [had, wanted] = [scaleOf(before), scaleOf(after)];
  const hasFraction = before.kind === 'float' || had > 0;
  const spelledAs = (scale: number): string => `iif(${name} is null, null, printf('%.${scale}f', ${name}))`;
  // A wide decimal is text with exactly its number of decimals.
  const isText = (column: ColumnDescription): boolean => column.type.toLowerCase().includes('text');
  const digits = hasFraction && !isText(from) ? spelledAs(had) : name;
  if (!isNumeric(after)) return before.kind === 'decimal' ? digits : name;
  if (!isText(to)) return before.kind === 'float' || wanted < had ? `round(${name}, ${wanted})` : name;
  if (before.kind === 'float' || (wanted < had && !isText(from))) return spelledAs(wanted);
  if (wanted < had) return `substr(${name}, 1, length(${name}) - ${had - wanted + Number(wanted === 0)})`;
  return wanted === had ? digits : `${digits} || '${had === 0 ? '.' : ''}${'0'.repeat(wanted - had)}'`;
}
