import type { Column, EntityType, Table } from '@perdure/core/internal';
import type { Compilation } from './compilation.js';

export const TRUE = '1 = 1';
export const FALSE = '1 = 0';

interface TypedRow {
  readonly compilation: Compilation;
  readonly type: EntityType;
  column(column: Column): string;
}

/** The type, then each one above it. */
export function ancestry(type: EntityType): EntityType[] {
  const types: EntityType[] = [];
  for (let level: EntityType | undefined = type; level; level = level.parent) types.push(level);
  return types;
}

export function equalColumns(
  compilation: Compilation,
  alias: string,
  columns: readonly Column[],
  values: readonly string[],
): string {
  return equalValues(
    columns.map((column) => compilation.column(alias, column)),
    values,
  );
}

export function equalValues(left: readonly string[], right: readonly string[]): string {
  return left.map((value, index) => `${value} = ${right[index]!}`).join(' and ');
}

/** The row is of one of these types, or below one. */
export function typeFilter(row: TypedRow, types: readonly EntityType[]): string {
  const { compilation, type } = row;
  if (!type.discriminator) return types.includes(type) ? `${row.column(type.key.parts[0]!.column)} is not null` : FALSE;

  const { column } = type.discriminator;
  const members = new Set(types.filter(({ root }) => root === type.root).flatMap(({ family }) => family));
  const values = [...members].map((member) => member.discriminator!.value).filter((value) => value !== undefined);
  if (values.length === 0) return FALSE;
  const { sql } = compilation.operand(row.column(column), column);
  return `${sql} in (${values.map((value) => compilation.fixed(value, column.storage, sql)).join(', ')})`;
}

/**
 * Makes a value of `holder`, kept in `table`, null for rows of other types. Their rows of the same table may hold a
 * default there, or a property of their own. A formula has no table, and may give a value for any row.
 */
export function forSubtype(row: TypedRow, holder: EntityType, table: Table | undefined, sql: string): string {
  if (!holder.parent || ancestry(row.type).includes(holder)) return sql;
  if (table && !holder.parent.tables.includes(table)) return sql;
  return `case when ${typeFilter(row, [holder])} then ${sql} end`;
}
