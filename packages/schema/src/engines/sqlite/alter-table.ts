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
import { steps, type Step } from '../engine.js';
import { conversionChecks, converted } from './conversion.js';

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
    ...steps(conversionChecks(dialect, change)),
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
