import type { Column } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { Operand } from '../dialect/query-dialect.js';
import { placeholder } from './chunks.js';

export function columnOperand({ expressions, syntax }: Dialect, column: Column, alias?: string): Operand {
  const name = syntax.quoteIdentifier(column.name);
  return { sql: expressions.column(alias ? `${alias}.${name}` : name, column), storage: column.storage, column };
}

/** A value that finds a row came from that row, so only a decimal needs help to be compared exactly. */
export function matchedValue({ expressions }: Dialect, sql: string, { storage }: Column): string {
  return expressions.parameter(sql, storage, storage.kind === 'decimal' ? 'compared' : 'stored');
}

/** Finds one row by parameters, the first of which has the index `offset`. */
export function matchRow(dialect: Dialect, match: readonly Column[], offset: number): string {
  const conditions = match.map((column, index) => {
    const value = dialect.expressions.parameter(placeholder(dialect, offset + index), column.storage, 'compared');
    return `${columnOperand(dialect, column).sql} = ${value}`;
  });
  return conditions.join(' and ');
}
