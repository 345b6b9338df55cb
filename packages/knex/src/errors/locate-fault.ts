import type { Column, Metamodel, Table } from '@perdure/core/internal';
import type { Fault } from '../dialect/driver.js';
import { describeColumns, type Place } from './places.js';

/** Finds what a fault is about. `written` is the table of the statement, for databases that do not name it. */
export function locateFault(metamodel: Metamodel, fault: Fault, written: Table | undefined): Place | undefined {
  const table = tableOf(metamodel, fault, written);
  return table && describeColumns(metamodel, table, columnsOf(table, fault));
}

function tableOf({ tables }: Metamodel, fault: Fault, written: Table | undefined): Table | undefined {
  const { table: name, schema, qualifiedColumns } = fault;
  if (name !== undefined) {
    const named = tables.filter((table) => table.name === name);
    return named.find((table) => table.schema === schema) ?? named.find((table) => table.schema === undefined);
  }
  if (qualifiedColumns !== undefined) {
    const named = tables.filter((table) => qualifiedColumns.toLowerCase().startsWith(`${table.name.toLowerCase()}.`));
    return named.find((table) => columnsOf(table, fault).length > 0) ?? named[0];
  }
  return written ?? tables.find((table) => constraintOf(table, fault) !== undefined);
}

function columnsOf(table: Table, fault: Fault): readonly Column[] {
  const { qualifiedColumns, columns: names = [], primaryKey } = fault;
  if (primaryKey) return table.primaryKey;
  if (qualifiedColumns !== undefined) {
    const list = `, ${qualifiedColumns.toLowerCase()}, `;
    return table.columns.filter(({ name }) => list.includes(`, ${table.name}.${name}, `.toLowerCase()));
  }
  const named = table.columns.filter(({ name }) => names.includes(name));
  if (named.length > 0) return named;
  // MySQL names an unnamed key after its first column, and MariaDB the check of a column after the column.
  return constraintOf(table, fault)?.columns ?? table.columns.filter(({ name }) => isNamed(table, fault, name));
}

function constraintOf(
  table: Table,
  fault: Fault,
): { readonly name: string; readonly columns?: readonly Column[] } | undefined {
  return [...table.uniques, ...table.foreignKeys, ...table.checks].find(({ name }) => isNamed(table, fault, name));
}

function isNamed(table: Table, { constraint }: Fault, name: string): boolean {
  return constraint === name || constraint === `${table.name}.${name}`;
}
