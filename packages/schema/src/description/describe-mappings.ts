import { hashedName, type Column, type Metamodel, type StorageType, type Table } from '@perdure/core/internal';
import type { Dialect } from '../dialect.js';
import type { ColumnDescription, EnumDescription, SchemaDescription, TableDescription } from './description.js';
import { columnsToKeepOutside, indexedPrefixes } from './size-limits.js';

/** The schema that the mappings want from this database. */
export function describeMappings({ entities, tables: all, sequences }: Metamodel, dialect: Dialect): SchemaDescription {
  const tables = all.filter((table) => !table.view);
  // In the order of `entities`, which is how a user says that one view reads another.
  const views = [...new Set(entities.flatMap((type) => type.tables))].flatMap(({ schema, name, view }) =>
    view?.sql === undefined ? [] : [{ schema, name, sql: view.sql }],
  );
  return {
    namespaces: [...new Set([...tables, ...views, ...sequences].flatMap(({ schema }) => schema ?? []))],
    enums: describeEnums(tables),
    sequences,
    tables: tables.map((table) => describeTable(table, dialect)),
    views,
  };
}

function describeEnums(tables: readonly Table[]): EnumDescription[] {
  const enums = new Map<string, EnumDescription>();
  for (const { schema, columns } of tables) {
    for (const column of columns) {
      const storage = column.storage.kind === 'array' ? column.storage.element : column.storage;
      if (storage.kind !== 'enum' || storage.nativeName === undefined) continue;
      enums.set(JSON.stringify([schema, storage.nativeName]), {
        schema,
        name: storage.nativeName,
        values: storage.values,
      });
    }
  }
  return [...enums.values()];
}

function namesOf(columns: readonly Column[]): string[] {
  return columns.map((column) => column.name);
}

function describeTable(table: Table, dialect: Dialect): TableDescription {
  const limits = dialect.ddl.sizeLimits;
  const outside = limits ? columnsToKeepOutside(table, limits) : new Set<Column>();
  return {
    schema: table.schema,
    name: table.name,
    renamedFrom: table.renamedFrom,
    columns: table.columns.map((column) =>
      describeColumn(column, outside.has(column) ? { kind: 'text' } : column.storage, dialect),
    ),
    primaryKey: namesOf(table.primaryKey),
    uniques: table.uniques.map(({ name, columns, deferrable }) => ({ name, columns: namesOf(columns), deferrable })),
    checks: [...table.columns.flatMap((column) => enumCheck(column, dialect)), ...table.checks],
    indexes: table.indexes.map(({ name, columns }) => ({
      name,
      columns: limits
        ? indexedPrefixes(columns, outside, limits)
        : columns.map((column) => ({ name: column.name, prefix: undefined })),
    })),
    foreignKeys: table.foreignKeys.map(({ name, columns, target, onDelete, deferrable }) => ({
      name,
      columns: namesOf(columns),
      target: { schema: target.schema, name: target.name },
      targetColumns: namesOf(target.primaryKey),
      onDelete,
      deferrable,
    })),
  };
}

function describeColumn(column: Column, storage: StorageType, { ddl }: Dialect): ColumnDescription {
  const { name, renamedFrom, computedSql, default: given } = column;
  return {
    name,
    renamedFrom,
    type: ddl.columnType(storage === column.storage ? column : { ...column, storage }),
    nullable: column.nullable || (computedSql !== undefined && !ddl.notNullOnComputedColumns),
    identity: column.identity ? ddl.identityColumn(column) : undefined,
    default: given && ('sql' in given ? `(${given.sql})` : ddl.literal(given.value, storage)),
    computed: computedSql,
  };
}

/** Its name has a hash of the values, so that other values make another constraint. */
function enumCheck(column: Column, { ddl, syntax }: Dialect): TableDescription['checks'] {
  const { table, name, storage } = column;
  if (storage.kind !== 'enum' || storage.nativeName !== undefined) return [];
  // The row that a foreign key refers to is checked already, and MySQL allows no check on a column that cascades.
  if (table.foreignKeys.some(({ columns }) => columns.includes(column))) return [];
  const members = storage.values.map((value) => ddl.literal(value, storage));
  return [
    {
      name: hashedName(
        `${table.name}_${name}`,
        '_check',
        JSON.stringify([table.name, name, storage.values.toSorted()]),
      ),
      sql: `${syntax.quoteIdentifier(name)} in (${members.join(', ')})`,
    },
  ];
}
