import type { StoredTable } from '../catalog/catalog.js';
import {
  constraintsOf,
  primaryKeyOf,
  type ForeignKeyDescription,
  type TableDescription,
} from '../description/description.js';
import { isSameSet } from './matching.js';

/** The key by which an entity would know the table's rows: the primary one, or else a unique one that is never null. */
export function identifyingColumns(table: TableDescription): readonly string[] {
  const isRequired = (name: string): boolean =>
    table.columns.some((column) => column.name === name && !column.nullable && column.computed === undefined);
  const key = primaryKeyOf(table);
  return key.length > 0
    ? key
    : (constraintsOf(table, 'unique').find(({ columns }) => columns.every(isRequired))?.columns ?? []);
}

/** Whether a relation could stand for the foreign key. If none could, the mappings' silence says nothing about it. */
export function couldBeRelation(key: ForeignKeyDescription, table: StoredTable, target: StoredTable): boolean {
  const ownKey = identifyingColumns(table);
  const own = table.columns.filter(({ name }) => key.columns.includes(name));
  const beyondKey = own.filter(({ name }) => !ownKey.includes(name));
  const isShared = (name: string): boolean =>
    constraintsOf(table, 'foreign key').some((other) => other !== key && other.columns.includes(name));
  return (
    key.targetColumns.length === own.length &&
    isSameSet(key.targetColumns, identifyingColumns(target)) &&
    own.every(({ computed }) => computed === undefined) &&
    beyondKey.every(({ name, nullable }) => !isShared(name) && nullable === beyondKey[0]!.nullable) &&
    (key.onDelete !== 'set null' || own.every(({ nullable }) => nullable))
  );
}
