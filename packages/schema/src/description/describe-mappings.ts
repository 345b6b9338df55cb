import {
  cameWithForeignKey,
  fitName,
  hashedName,
  type Column,
  type Metamodel,
  type ScalarProperty,
  type Sequence,
  type StorageType,
  type Table,
} from '@perdure/core/internal';
import type { Dialect } from '../dialect.js';
import { columnsNamedIn } from '../sql/expressions.js';
import type { CheckDescription, Constraint, EnumDescription } from './description.js';
import type { MappedColumn, MappedSchema, MappedSequence, MappedTable } from './mapped-schema.js';
import { columnsToKeepOutside, indexedPrefixes } from './size-limits.js';

/** The schema that the mappings want from this database. */
export function describeMappings(metamodel: Metamodel, dialect: Dialect): MappedSchema {
  const tables = metamodel.tables.filter((table) => !table.view);
  // In the order of `entities`, which is how a user says that one view reads another.
  const entityTables = new Set(metamodel.entities.flatMap((type) => type.tables));
  const views = [...entityTables].flatMap(({ schema, name, renamedFrom, view, columns }) =>
    view ? [{ schema, name, renamedFrom, sql: view.sql, columns: namesOf(columns) }] : [],
  );
  const subclassTables = new Set(metamodel.entities.flatMap((type) => type.tables.slice(1)));
  const created = [...tables, ...views.filter(({ sql }) => sql !== undefined), ...metamodel.sequences];
  const sources = valueSources(metamodel, dialect);
  return {
    namespaces: [...new Set(created.flatMap(({ schema }) => schema ?? []))],
    enums: describeEnums(tables),
    sequences: metamodel.sequences.map((sequence) => describeSequence(sequence, metamodel)),
    tables: tables.map((table) => {
      const role = subclassTables.has(table) ? 'subclass' : entityTables.has(table) ? 'entity' : 'collection';
      return { ...describeTable(table, role, sources, dialect), formulas: formulasOver(table, metamodel) };
    }),
    views,
  };
}

function describeEnums(tables: readonly Table[]): EnumDescription[] {
  const enums = new Map<string, EnumDescription>();
  for (const { schema, columns } of tables) {
    for (const column of columns) {
      const storage = column.storage.kind === 'array' ? column.storage.element : column.storage;
      if (storage.kind !== 'enum' || storage.nativeName === undefined) continue;
      const name = storage.nativeName;
      enums.set(JSON.stringify([schema, name]), { schema, name, values: storage.values });
    }
  }
  return [...enums.values()];
}

function describeSequence(sequence: Sequence, { entities }: Metamodel): MappedSequence {
  const columns = entities.flatMap(({ parent, key: { generator, parts } }) =>
    !parent && generator?.kind === 'sequence' && generator.sequence === sequence ? [parts[0]!.column] : [],
  );
  const earlier = columns.find(({ table }) => sequence.name === fitName(table.name, '_seq'))?.table.renamedFrom;
  return {
    ...sequence,
    renamedFrom: earlier === undefined ? undefined : fitName(earlier, '_seq'),
    fills: columns.map(({ name, table }) => ({ table: { schema: table.schema, name: table.name }, column: name })),
  };
}

type ValueSource = Pick<MappedColumn, 'ignoresDefault' | 'readOnly' | 'fill'>;

/** What the properties say about where the values of their columns come from. */
function valueSources({ entities }: Metamodel, { ddl }: Dialect): Map<Column, ValueSource> {
  const sources = new Map<Column, ValueSource>();
  for (const type of entities) {
    const fillOf = (property: ScalarProperty): string | undefined => {
      if (property === type.version) return '1';
      const isStamped = (property.audit === 'createdAt' || property.audit === 'updatedAt') && !property.nullable;
      return isStamped ? 'current_timestamp' : undefined;
    };
    for (const property of type.scalars) {
      const { column, writable, audit, initialValue } = property;
      if (!column || (!writable && sources.has(column))) continue;
      const isSupplied = audit !== undefined || initialValue !== undefined || property === type.version;
      sources.set(column, {
        ignoresDefault: isSupplied || !writable || column.table.primaryKey.includes(column),
        readOnly: !writable && column.computedSql === undefined,
        fill: column.nullable ? undefined : fillOf(property),
      });
    }
  }
  for (const { parent, discriminator } of entities) {
    if (parent || !discriminator) continue;
    const { column, value } = discriminator;
    const fill = value === undefined ? undefined : ddl.literal(value, column.storage);
    sources.set(column, { ignoresDefault: true, readOnly: false, fill });
  }
  return sources;
}

function namesOf(columns: readonly Column[]): string[] {
  return columns.map((column) => column.name);
}

function formulasOver(table: Table, { entities }: Metamodel): string {
  const types = entities.filter(({ tables }) => tables.at(-1) === table);
  return types.flatMap(({ scalars }) => scalars.flatMap(({ formula }) => formula ?? [])).join('\n');
}

type TableRole = 'entity' | 'subclass' | 'collection';

function describeTable(
  table: Table,
  role: TableRole,
  sources: ReadonlyMap<Column, ValueSource>,
  dialect: Dialect,
): Omit<MappedTable, 'formulas'> {
  const limits = dialect.ddl.sizeLimits;
  const outside = limits ? columnsToKeepOutside(table, limits) : new Set<Column>();
  return {
    schema: table.schema,
    name: table.name,
    renamedFrom: table.renamedFrom,
    holdsCollection: role === 'collection',
    options: dialect.ddl.tableOptions,
    columns: table.columns.map((column) =>
      describeColumn(column, outside.has(column) ? { kind: 'text' } : column.storage, sources.get(column), dialect),
    ),
    constraints: describeConstraints(table, role, outside, dialect),
  };
}

function describeConstraints(
  table: Table,
  role: TableRole,
  outside: ReadonlySet<Column>,
  dialect: Dialect,
): Constraint[] {
  const limits = dialect.ddl.sizeLimits;
  const constraints: Constraint[] = [];
  if (table.primaryKey.length > 0) {
    constraints.push({ kind: 'primary key', name: undefined, columns: namesOf(table.primaryKey) });
  }
  for (const { name, columns, deferrable } of table.uniques) {
    constraints.push({ kind: 'unique', name, columns: namesOf(columns), deferrable });
  }
  constraints.push(...table.columns.flatMap((column) => enumCheck(column, dialect)));
  for (const { name, sql } of table.checks) {
    const columns = columnsNamedIn(sql, namesOf(table.columns), dialect.syntax);
    constraints.push({ kind: 'check', name, columns, condition: sql });
  }
  for (const index of table.indexes) {
    constraints.push({
      kind: 'index',
      name: index.name,
      columns: namesOf(index.columns),
      prefixes: limits ? indexedPrefixes(index.columns, outside, limits) : [],
      standalone: true,
      implied: cameWithForeignKey(index),
    });
  }
  for (const { name, columns, target, onDelete, deferrable } of table.foreignKeys) {
    constraints.push({
      kind: 'foreign key',
      name,
      columns: namesOf(columns),
      target: { schema: target.schema, name: target.name },
      targetColumns: namesOf(target.primaryKey),
      onDelete,
      deferrable,
      implied:
        onDelete === 'cascade' && (role === 'collection' || (role === 'subclass' && columns === table.primaryKey)),
    });
  }
  return constraints;
}

function describeColumn(
  column: Column,
  storage: StorageType,
  source: ValueSource | undefined,
  { ddl }: Dialect,
): MappedColumn {
  const { name, renamedFrom, computedSql, default: given } = column;
  const defaultSql = given && ('sql' in given ? `(${given.sql})` : ddl.literal(given.value, storage));
  return {
    name,
    renamedFrom,
    type: ddl.columnType(storage === column.storage ? column : { ...column, storage }),
    storage: column.storage,
    nullable: column.nullable || (computedSql !== undefined && !ddl.notNullOnComputedColumns),
    identity: column.identity ? ddl.identityColumn(column) : undefined,
    default: defaultSql,
    computed: computedSql,
    fill: defaultSql ?? source?.fill,
    // A relation has no way to give its column a default.
    ignoresDefault: source?.ignoresDefault ?? column.table.foreignKeys.some(({ columns }) => columns.includes(column)),
    readOnly: source?.readOnly ?? false,
  };
}

/** Its name has a hash of the values, so that other values make another constraint. */
function enumCheck(column: Column, { ddl, syntax }: Dialect): CheckDescription[] {
  const { table, name, storage } = column;
  if (storage.kind !== 'enum' || storage.nativeName !== undefined) return [];
  // The row that a foreign key refers to is checked already, and MySQL allows no check on a column that cascades.
  if (table.foreignKeys.some(({ columns }) => columns.includes(column))) return [];
  const members = storage.values.map((value) => ddl.literal(value, storage));
  const identity = JSON.stringify([table.name, name, storage.values.toSorted()]);
  return [
    {
      kind: 'check',
      name: hashedName(`${table.name}_${name}`, '_check', identity),
      columns: [name],
      condition: `${syntax.quoteIdentifier(name)} in (${members.join(', ')})`,
    },
  ];
}
