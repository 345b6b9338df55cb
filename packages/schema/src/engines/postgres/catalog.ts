import type { SqlSyntax } from '@perdure/core/internal';
import type { Catalog, Housed, StoredColumn, TypeReading } from '../../catalog/catalog.js';
import type { Constraint, ForeignKeyDescription, QualifiedName } from '../../description/description.js';
import { bare, columnsNamedIn } from '../../sql/expressions.js';
import { rowsOf, type RunSql } from '../../sql/rows.js';
import * as queries from './catalog-queries.js';
import { readPostgresType } from './types.js';

export async function readPostgresCatalog(run: RunSql, syntax: SqlSyntax): Promise<Catalog> {
  const namespaces = await rowsOf<{ name: string }>(run, queries.NAMESPACES);
  const relations = await rowsOf<queries.RelationRow>(run, queries.RELATIONS);
  const enumRows = await rowsOf<queries.EnumRow>(run, queries.ENUMS);
  const columnRows = byTable(await rowsOf<queries.ColumnRow>(run, queries.COLUMNS));
  const constraintRows = byTable(await rowsOf<queries.ConstraintRow>(run, queries.CONSTRAINTS));
  const indexRows = byTable(await rowsOf<queries.IndexRow>(run, queries.INDEXES));

  const enums = new Map(enumRows.map((row) => [row.id, { ...nameOf(row), values: row.labels }]));
  const names = new Map(relations.map((row) => [row.id, nameOf(row)]));
  const ofKind = (kinds: string): queries.RelationRow[] => relations.filter(({ kind }) => kinds.includes(kind));
  const relationOf = (row: queries.RelationRow): QualifiedName & Pick<Catalog['views'][0], 'columns' | 'comment'> => ({
    ...nameOf(row),
    comment: row.comment ?? undefined,
    columns: (columnRows.get(row.id) ?? []).map((column) => columnOf(column, enums.get(column.element), syntax)),
  });
  return {
    namespaces: namespaces.map(({ name }) => name),
    enums: [...enums.values()],
    sequences: ofKind('S').map(nameOf),
    views: ofKind('vmf').map((row) => ({ ...relationOf(row), sql: row.query?.trim().replace(/;$/, '') })),
    tables: ofKind('rp').map((row) => {
      const table = relationOf(row);
      const columns = table.columns.map(({ name }) => name);
      const constraints = [
        ...(constraintRows.get(row.id) ?? []).map((each) => constraintOf(each, names, syntax)),
        ...(indexRows.get(row.id) ?? []).map((each) => indexOf(each, columns, syntax)),
      ];
      return { ...table, constraints, options: '' };
    }),
  };
}

function byTable<Row extends { readonly table: number }>(rows: readonly Row[]): Map<number, Row[]> {
  const groups = new Map<number, Row[]>();
  for (const row of rows) {
    if (!groups.has(row.table)) groups.set(row.table, []);
    groups.get(row.table)!.push(row);
  }
  return groups;
}

function nameOf({ name, home, visible }: queries.NamedRow): QualifiedName & Housed {
  return { name, home, schema: visible ? undefined : home };
}

function columnOf(row: queries.ColumnRow, enumType: TypeReading['enumType'], syntax: SqlSyntax): StoredColumn {
  const expression = /^NULL(?:::|$)/.test(row.expression ?? 'NULL') ? undefined : row.expression!;
  const when = row.identity === 'a' ? 'always' : 'by default';
  return {
    name: row.name,
    type: row.collation === null ? row.type : `${row.type} collate ${row.collation}`,
    ...readColumnType(row.base, enumType),
    nullable: !row.required,
    identity: row.identity === '' ? undefined : `${row.type} generated ${when} as identity`,
    numbersIfAsked: expression?.startsWith('nextval(') === true,
    default: row.generated === '' ? expression : undefined,
    computed: row.generated === '' ? undefined : bare(expression!, syntax),
    virtual: row.generated === 'v',
    comment: row.comment ?? undefined,
  };
}

function readColumnType(type: string, enumType: TypeReading['enumType']): TypeReading {
  const element: TypeReading = enumType?.values.length
    ? { storage: { kind: 'enum', values: enumType.values, nativeName: enumType.name }, enumType }
    : readPostgresType(type.replace(/\[\]$/, ''));
  if (!type.endsWith('[]')) return element;
  return { ...element, storage: { kind: 'array', element: element.storage }, alsoHolds: [] };
}

const ACTIONS: Readonly<Record<string, ForeignKeyDescription['onDelete']>> = {
  a: 'no action',
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};

function constraintOf(
  row: queries.ConstraintRow,
  tables: ReadonlyMap<number, QualifiedName>,
  syntax: SqlSyntax,
): Constraint {
  const { name, columns, definition, deferred: deferrable } = row;
  const common = { name, columns, sql: `constraint ${syntax.quoteIdentifier(name)} ${definition}` };
  const target = tables.get(row.target);
  if (row.kind === 'p') return { ...common, kind: 'primary key' };
  if (row.kind === 'c') return { ...common, kind: 'check', condition: bare(row.condition!, syntax) };
  if (row.kind === 'u') {
    return { ...common, kind: 'unique', deferrable, special: /NULLS NOT DISTINCT|\) INCLUDE/.test(definition) };
  }
  if (row.kind !== 'f' || !target) return { ...common, kind: 'other' };
  return {
    ...common,
    kind: 'foreign key',
    target,
    targetColumns: row.targetColumns,
    onDelete: ACTIONS[row.onDelete]!,
    onUpdate: row.onUpdate === 'a' ? undefined : ACTIONS[row.onUpdate],
    deferrable,
  };
}

function indexOf(row: queries.IndexRow, tableColumns: readonly string[], syntax: SqlSyntax): Constraint {
  const { name, columns, definition: sql } = row;
  const common = { name, columns, sql, standalone: true };
  const list = sql.slice(sql.lastIndexOf(' USING '));
  if (!row.plain) return { ...common, kind: 'other', columns: columnsNamedIn(list, tableColumns, syntax) };
  const special = list !== ` USING btree (${row.quotedColumns})`;
  return row.unique
    ? { ...common, kind: 'unique', deferrable: false, special }
    : { ...common, kind: 'index', prefixes: [], special };
}
