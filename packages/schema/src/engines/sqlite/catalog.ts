import {
  findNamed,
  type Catalog,
  type StoredColumn,
  type StoredTable,
  type StoredView,
} from '../../catalog/catalog.js';
import { indexedParts, keyOf, wordsOf } from '../../catalog/parse-constraints.js';
import { parseTable, withRealNames } from '../../catalog/parse-table.js';
import { constraintsOf, primaryKeyOf, type Constraint } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import { rowsOf, unlessRefused, type RunSql } from '../../sql/rows.js';
import { closing, is, tokenize } from '../../sql/tokens.js';
import { readSqliteType } from './types.js';

export const SQLITE_IDENTITY = 'integer not null primary key autoincrement';

interface SchemaRow {
  readonly kind: string;
  readonly name: string;
  readonly owner: string;
  readonly sql: string;
}

const OBJECTS = `
  select coalesce(l.type, s.type) as kind, s.name, s.tbl_name as owner, s.sql from main.sqlite_schema s
  left join pragma_table_list l on l.schema = 'main' and l.name = s.name and s.type = 'table'
  where s.sql is not null and s.name not glob 'sqlite_*' order by s.name`;

export async function readSqliteCatalog(run: RunSql, dialect: Dialect): Promise<Catalog> {
  const objects = await rowsOf<SchemaRow>(run, OBJECTS);
  const indexes = objects.filter(({ kind }) => kind === 'index');
  const tables = objects.filter(({ kind }) => kind === 'table').map((row) => tableOf(row, indexes, dialect));
  const views: StoredView[] = [];
  for (const row of objects)
    if (row.kind === 'view' || row.kind === 'virtual') views.push(await readView(run, dialect, row));
  return { namespaces: [], enums: [], sequences: [], views, tables: tables.map((table) => withTargets(table, tables)) };
}

function tableOf({ name, sql }: SchemaRow, indexes: readonly SchemaRow[], dialect: Dialect): StoredTable {
  const parsed = parseTable(sql, dialect.syntax, { hasIndexes: false });
  const [key] = constraintsOf(parsed, 'primary key');
  const isKeyNumbered = tokenize(key?.sql ?? '', dialect.syntax).some((token) => is(token, 'autoincrement'));
  const hasRowIds = !/without\s+rowid/i.test(parsed.options);
  const columns = parsed.columns.map((column): StoredColumn => {
    const isInKey = key?.columns.includes(column.name) === true;
    return {
      ...column,
      ...readSqliteType(column.type),
      // SQLite lets a key be null unless told otherwise, which nobody means.
      nullable: column.nullable && !isInKey,
      identity: column.autoIncrement || (isInKey && isKeyNumbered) ? SQLITE_IDENTITY : undefined,
      numbersIfAsked: isInKey && key.columns.length === 1 && hasRowIds && /^integer$/i.test(column.type),
    };
  });
  const own = indexes.filter(({ owner }) => owner.toLowerCase() === name.toLowerCase());
  const constraints = [
    // Whether the key numbers its rows is said by its column.
    ...parsed.constraints.map((each) => (each === key && isKeyNumbered ? { ...each, sql: undefined } : each)),
    ...own.map((row) => withRealNames(indexOf(row, dialect), columns)),
  ];
  return { ...parsed, schema: undefined, name, columns, constraints };
}

function indexOf({ name, sql }: SchemaRow, { syntax }: Dialect): Constraint {
  const tokens = tokenize(sql, syntax);
  const open = tokens.findIndex((token) => is(token, '('));
  const close = closing(tokens, open);
  const parts = is(tokens[close + 1], 'where') ? undefined : indexedParts(tokens.slice(open + 1, close));
  if (!parts) return { kind: 'other', name, columns: wordsOf(tokens.slice(open)), sql, standalone: true };
  return { ...keyOf(is(tokens[1], 'unique') ? 'unique' : 'index', name, parts), sql, standalone: true };
}

/** A foreign key may spell its target in another case, and leave out its columns. */
function withTargets(table: StoredTable, tables: readonly StoredTable[]): StoredTable {
  const constraints = table.constraints.map((key) => {
    const target = key.kind === 'foreign key' && findNamed(tables, key.target.name, true);
    if (!target) return key;
    const named = key.targetColumns.map((name) => findNamed(target.columns, name, true)?.name ?? name);
    const targetColumns = named.length > 0 ? named : primaryKeyOf(target);
    return { ...key, target: { schema: undefined, name: target.name }, targetColumns };
  });
  return { ...table, constraints };
}

async function readView(run: RunSql, { ddl, syntax }: Dialect, { kind, name, sql }: SchemaRow): Promise<StoredView> {
  // A view whose tables are gone has no columns.
  const query = `select name, type from pragma_table_info(${ddl.literal(name, { kind: 'text' })})`;
  const columns = (await unlessRefused(rowsOf<{ name: string; type: string }>(run, query))) ?? [];
  const start = kind === 'view' ? tokenize(sql, syntax).find((token) => is(token, 'as')) : undefined;
  return {
    schema: undefined,
    name,
    comment: undefined,
    sql: start && sql.slice(start.end).trim(),
    columns: columns.map((column) => ({
      ...column,
      ...readSqliteType(column.type),
      nullable: true,
      identity: undefined,
      default: undefined,
      computed: undefined,
    })),
  };
}
