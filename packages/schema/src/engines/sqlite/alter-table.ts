import type { StorageType } from '@perdure/core/internal';
import { columnClause, columnList, qualified } from '../../ddl/clauses.js';
import { createIndex, createTable } from '../../ddl/statements.js';
import type { ColumnDescription, TableDescription } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import {
  created,
  isMadeAnew,
  isRedefined,
  kept,
  removed,
  type ColumnChange,
  type Kept,
  type TableChange,
} from '../../diff/changes.js';
import { constantOf } from '../../sql/expressions.js';
import { isNumeric, steps, type Step } from '../engine.js';

/** SQLite can add and drop a simple column. For anything else the table is made anew, and its rows are copied. */
export function alterSqliteTable(dialect: Dialect, change: Kept<TableChange>): Step[] {
  const { columns, dropped, added } = change;
  const table = qualified(dialect, change.to);
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  const needsRebuild =
    [...dropped, ...added].some(({ standalone }) => !standalone) ||
    kept(columns).some((column) => isRedefined(column) || isMadeAnew(column)) ||
    removed(columns).some(({ computed }) => computed !== undefined) ||
    !created(columns).every((column) => canBeAdded(column, dialect));
  const alterations = [
    ...created(columns).map((column) => `alter table ${table} add column ${columnClause(dialect, column)}`),
    ...removed(columns).map(({ name }) => `alter table ${table} drop column ${quote(name)}`),
  ];
  return [
    ...steps(dropped.filter(({ standalone }) => standalone).map(({ name }) => `drop index ${quote(name!)}`)),
    ...(needsRebuild ? rebuild(dialect, change) : steps(alterations)),
    ...steps(added.filter(({ standalone }) => standalone).map((index) => createIndex(dialect, change.to, index))),
  ];
}

function canBeAdded(column: ColumnDescription, { syntax }: Dialect): boolean {
  if (column.computed !== undefined || column.identity !== undefined) return false;
  return column.default === undefined ? column.nullable : constantOf(column.default, syntax) !== undefined;
}

/** The old table steps aside, so that the new one is created under the name that its checks and keys may use. */
function rebuild(dialect: Dialect, { from, to, columns }: Kept<TableChange>): Step[] {
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  const text = (value: string): string => dialect.ddl.literal(value, { kind: 'text' });
  const [table, oldName] = [quote(to.name), `${to.name}_before_rebuild`];
  const copies = columns.flatMap((column) => {
    const value = column.to && column.to.computed === undefined ? valueFor(column, quote) : undefined;
    return value === undefined ? [] : [{ name: column.to!.name, value }];
  });
  const names = columnList(
    dialect,
    copies.map(({ name }) => name),
  );
  const statements = [
    `alter table ${table} rename to ${quote(oldName)}`,
    createTable(dialect, to),
    // The highest id ever given goes with the table, so that no new row takes the id of a deleted one.
    ...(hasIdentity(from) && hasIdentity(to)
      ? [`update sqlite_sequence set name = ${text(to.name)} where name = ${text(oldName)}`]
      : []),
    // Without `or abort`, a constraint that has `on conflict` could drop rows.
    `insert or abort into ${table} ${names}\n  select ${copies.map(({ value }) => value).join(', ')} from ${quote(oldName)}`,
    `drop table ${quote(oldName)}`,
  ];
  const rebuilding = { rebuild: to.name, columns: from.columns.map(({ name }) => name), statements };
  if (removed(columns).length === 0) return [rebuilding];
  const first = quote(to.columns[0]!.name);
  return [
    rebuilding,
    { comment: 'Changes nothing, but fails if a view or a trigger uses a column that is gone.' },
    { sql: `alter table ${table} rename column ${first} to ${first}` },
  ];
}

function hasIdentity({ columns }: TableDescription): boolean {
  return columns.some(({ identity }) => identity !== undefined);
}

/** Undefined for a column that is left to its default. */
function valueFor({ from, to }: ColumnChange, quote: (name: string) => string): string | undefined {
  if (!from) return to!.default === undefined ? to!.fill : undefined;
  const value = from.type === to!.type ? quote(from.name) : converted(quote(from.name), from, to!);
  return from.nullable && !to!.nullable && to!.fill !== undefined ? `coalesce(${value}, ${to!.fill})` : value;
}

function scaleOf(storage: StorageType): number {
  return storage.kind === 'decimal' ? (storage.scale ?? 0) : 0;
}

/** SQLite would copy a value as it is, where the other databases convert it. What cannot be converted stays. */
function converted(name: string, from: ColumnDescription, to: ColumnDescription): string {
  const [before, after] = [from.storage, to.storage];
  if (after.kind === 'date') return `coalesce(date(${name}), ${name})`;
  if (after.kind === 'timestamp') {
    return `coalesce(replace(strftime('%Y-%m-%d %H:%M:%f', ${name}), '.000', ''), ${name})`;
  }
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
