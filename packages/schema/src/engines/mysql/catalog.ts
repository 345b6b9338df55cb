import type { Catalog, StoredColumn, StoredTable, StoredView } from '../../catalog/catalog.js';
import { parseTable, type ParsedColumn } from '../../catalog/parse-table.js';
import type { Constraint } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import { constantOf, spelling } from '../../sql/expressions.js';
import { rowsOf, unlessRefused, type RunSql } from '../../sql/rows.js';
import { is, tokenize } from '../../sql/tokens.js';
import { readMysqlType } from './types.js';

const TABLES = `select table_name as name, table_type as kind from information_schema.tables
  where table_schema = database() order by table_name`;

export async function readMysqlCatalog(run: RunSql, dialect: Dialect): Promise<Catalog> {
  const [tables, views, sequences] = [[] as StoredTable[], [] as StoredView[], [] as Catalog['sequences'][0][]];
  for (const { name, kind } of await rowsOf<{ name: string; kind: string }>(run, TABLES)) {
    if (kind === 'SEQUENCE') sequences.push({ schema: undefined, name });
    else if (kind === 'VIEW') views.push(await readView(run, dialect, name));
    else if (kind !== 'TEMPORARY') tables.push(await readTable(run, dialect, name));
  }
  return { namespaces: [], enums: [], sequences, tables, views };
}

async function readTable(run: RunSql, dialect: Dialect, name: string): Promise<StoredTable> {
  const { syntax } = dialect;
  const { rows } = await run(`show create table ${syntax.quoteIdentifier(name)}`);
  // The server writes its strings with backslashes, whatever the session's mode.
  const parsed = parseTable(String(rows[0]![1]), { ...syntax, backslashEscapes: true }, { hasIndexes: true });

  // MariaDB's `json` is short for a longtext with this check.
  const makesJson = (constraint: Constraint): boolean =>
    constraint.kind === 'check' &&
    constraint.inColumn !== undefined &&
    spelling(constraint.condition, syntax) === `json_valid ( ${constraint.inColumn.toLowerCase()} )` &&
    parsed.columns.some((column) => column.name === constraint.inColumn && column.type.startsWith('longtext'));
  const jsonColumns = parsed.constraints.filter(makesJson).map(({ inColumn }) => inColumn);

  const defaults = await exactDefaults(run, dialect, name, parsed.columns);
  const columns = parsed.columns.map((column): StoredColumn => {
    const type = jsonColumns.includes(column.name) ? 'json' : withEncoding(column.type, parsed.options);
    return {
      ...column,
      ...readMysqlType(type, syntax),
      type,
      identity: column.autoIncrement ? mysqlIdentity(type) : undefined,
      default: defaults.get(column) ?? column.default,
    };
  });
  const constraints = parsed.constraints.filter((constraint) => !makesJson(constraint));
  return { ...parsed, schema: undefined, name, columns, constraints };
}

/** Spells out what a text column takes from its table, so that the type means the same in any other. */
function withEncoding(type: string, tableOptions: string): string {
  const [, characterSet, collation] = /DEFAULT CHARSET=(\w+)(?: COLLATE=(\w+))?/.exec(tableOptions) ?? [];
  const isText = /^(?:(?:var)?char|\w*text|enum|set)\b/.test(type);
  if (!isText || characterSet === undefined || / (?:CHARACTER SET|COLLATE) \w+$/.test(type)) return type;
  return `${type} CHARACTER SET ${characterSet}${collation === undefined ? '' : ` COLLATE ${collation}`}`;
}

export function mysqlIdentity(type: string): string {
  return `${type} not null auto_increment`;
}

/** The catalog shows emoji and stray bytes in a default as question marks. A new row has the real ones. */
async function exactDefaults(
  run: RunSql,
  { ddl, syntax }: Dialect,
  table: string,
  columns: readonly ParsedColumn[],
): Promise<Map<ParsedColumn, string>> {
  const doubtful = columns.filter(
    (column) =>
      /^(?:var)?(?:char|binary)/.test(column.type) && /[?\ufffd]/.test(constantOf(column.default ?? '', syntax) ?? ''),
  );
  const names = doubtful.map(({ name }, index) => `${syntax.quoteIdentifier(name)} as c${index}`).join(', ');
  const create = `create temporary table perdure_defaults select ${names} from ${syntax.quoteIdentifier(table)} limit 0`;
  if (doubtful.length === 0 || !(await unlessRefused(run(create)))) return new Map();

  await unlessRefused(run('insert into perdure_defaults () values ()'));
  const [values = []] = (await run('select * from perdure_defaults')).rows;
  await run('drop temporary table perdure_defaults');
  const literal = (value: unknown): string =>
    typeof value === 'string' ? ddl.literal(value, { kind: 'char', length: 1 }) : `x'${hex(value as Uint8Array)}'`;
  return new Map(values.map((value, index) => [doubtful[index]!, literal(value)]));
}

function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('hex');
}

async function readView(run: RunSql, { syntax }: Dialect, name: string): Promise<StoredView> {
  // A view whose tables are gone has no columns, and to see its query takes a privilege.
  const quoted = syntax.quoteIdentifier(name);
  const columns = (await unlessRefused(run(`show columns from ${quoted}`)))?.rows ?? [];
  const definition = (await unlessRefused(run(`show create view ${quoted}`)))?.rows[0]?.[1] as string | undefined;
  const start = tokenize(definition ?? '', syntax).find((token) => is(token, 'as'));
  return {
    schema: undefined,
    name,
    comment: undefined,
    sql: start && definition!.slice(start.end).trim(),
    columns: columns.map(([column, spelled, nullable]) => ({
      name: String(column),
      type: String(spelled),
      ...readMysqlType(String(spelled), syntax),
      nullable: nullable === 'YES',
      identity: undefined,
      default: undefined,
      computed: undefined,
    })),
  };
}
