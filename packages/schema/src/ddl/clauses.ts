import type {
  ColumnDescription,
  ForeignKeyDescription,
  QualifiedName,
  TableDescription,
  UniqueDescription,
} from '../description/description.js';
import type { Dialect } from '../dialect.js';

const DEFERRED = ' deferrable initially deferred';

export function qualified({ syntax }: Dialect, { schema, name }: QualifiedName): string {
  return (schema === undefined ? '' : `${syntax.quoteIdentifier(schema)}.`) + syntax.quoteIdentifier(name);
}

function columnList({ syntax }: Dialect, columns: readonly string[]): string {
  return `(${columns.map((column) => syntax.quoteIdentifier(column)).join(', ')})`;
}

function constraint({ syntax }: Dialect, name: string, body: string): string {
  return `constraint ${syntax.quoteIdentifier(name)} ${body}`;
}

export function columnClause({ syntax }: Dialect, column: ColumnDescription): string {
  const name = syntax.quoteIdentifier(column.name);
  if (column.identity !== undefined) return `${name} ${column.identity}`;
  const words = [name, column.type];
  if (column.computed !== undefined) words.push(`generated always as (${column.computed}) stored`);
  if (!column.nullable) words.push('not null');
  if (column.default !== undefined) words.push(`default ${column.default}`);
  return words.join(' ');
}

export function primaryKeyClauses(dialect: Dialect, { columns, primaryKey }: TableDescription): string[] {
  const isDeclared = dialect.ddl.identityDeclaresPrimaryKey && columns.some((column) => column.identity !== undefined);
  return isDeclared || primaryKey.length === 0 ? [] : [`primary key ${columnList(dialect, primaryKey)}`];
}

export function uniqueClause(dialect: Dialect, { name, columns, deferrable }: UniqueDescription): string {
  return constraint(dialect, name, `unique ${columnList(dialect, columns)}${deferrable ? DEFERRED : ''}`);
}

export function checkClause(dialect: Dialect, { name, sql }: TableDescription['checks'][number]): string {
  return constraint(dialect, name, `check (${sql})`);
}

export function foreignKeyClause(dialect: Dialect, key: ForeignKeyDescription): string {
  const target = `${qualified(dialect, key.target)} ${columnList(dialect, key.targetColumns)}`;
  const onDelete = key.onDelete === 'no action' ? '' : ` on delete ${key.onDelete}`;
  const body = `foreign key ${columnList(dialect, key.columns)} references ${target}${onDelete}`;
  return constraint(dialect, key.name, key.deferrable ? body + DEFERRED : body);
}
