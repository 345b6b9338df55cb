import type {
  ColumnDescription,
  Constraint,
  ForeignKeyDescription,
  IndexDescription,
  QualifiedName,
  TableDescription,
} from '../description/description.js';
import type { Dialect } from '../dialect.js';

const DEFERRED = ' deferrable initially deferred';

export function qualified({ syntax }: Dialect, { schema, name }: QualifiedName): string {
  return (schema === undefined ? '' : `${syntax.quoteIdentifier(schema)}.`) + syntax.quoteIdentifier(name);
}

export function columnList({ syntax }: Dialect, columns: readonly string[]): string {
  return `(${columns.map((column) => syntax.quoteIdentifier(column)).join(', ')})`;
}

/** With those of `constraints` that are written in the column's definition. */
export function columnClause(
  { syntax }: Dialect,
  column: ColumnDescription,
  constraints: readonly Constraint[] = [],
): string {
  const words = [syntax.quoteIdentifier(column.name), column.identity ?? column.type];
  if (column.identity === undefined) {
    if (column.computed !== undefined) {
      words.push(`generated always as (${column.computed}) ${column.virtual ? 'virtual' : 'stored'}`);
    }
    if (!column.nullable) words.push('not null');
    if (column.default !== undefined) words.push(`default ${column.default}`);
  }
  const inline = constraints.filter(({ inColumn }) => inColumn === column.name).map(({ sql }) => sql);
  return [...words, column.extra, ...inline].filter(Boolean).join(' ');
}

/** The definitions inside `create table`. Foreign keys are among them only where they cannot be added later. */
export function tableClauses(dialect: Dialect, table: TableDescription): string[] {
  const { identityDeclaresPrimaryKey, altersForeignKeys } = dialect.ddl;
  const isKeyDeclared = identityDeclaresPrimaryKey && table.columns.some(({ identity }) => identity !== undefined);
  const constraints = table.constraints.filter(
    ({ kind, standalone }) =>
      !standalone && !(kind === 'primary key' && isKeyDeclared) && !(kind === 'foreign key' && altersForeignKeys),
  );
  return [
    ...table.columns.map((column) => columnClause(dialect, column, constraints)),
    ...constraints.filter(({ inColumn }) => inColumn === undefined).map((each) => constraintClause(dialect, each)),
  ];
}

export function constraintClause(dialect: Dialect, constraint: Constraint): string {
  if (constraint.sql !== undefined) return constraint.sql;
  const name = constraint.name === undefined ? '' : dialect.syntax.quoteIdentifier(constraint.name);
  const named = (body: string): string => (name === '' ? body : `constraint ${name} ${body}`);
  const columns = columnList(dialect, constraint.columns);
  switch (constraint.kind) {
    case 'index':
      return `index ${name} ${indexedColumns(dialect, constraint)}`;
    case 'unique':
      return named(`unique ${columns}${constraint.deferrable ? DEFERRED : ''}`);
    case 'check':
      return named(`check (${constraint.condition})`);
    case 'foreign key':
      return named(`foreign key ${columns} ${reference(dialect, constraint)}`);
    default:
      return named(`primary key ${columns}`);
  }
}

export function indexedColumns({ syntax }: Dialect, { columns, prefixes }: IndexDescription): string {
  const items = columns.map(
    (name, index) => syntax.quoteIdentifier(name) + (prefixes[index] === undefined ? '' : `(${prefixes[index]})`),
  );
  return `(${items.join(', ')})`;
}

function reference(dialect: Dialect, key: ForeignKeyDescription): string {
  const target = `${qualified(dialect, key.target)} ${columnList(dialect, key.targetColumns)}`;
  const onDelete = key.onDelete === 'no action' ? '' : ` on delete ${key.onDelete}`;
  const onUpdate = key.onUpdate === undefined ? '' : ` on update ${key.onUpdate}`;
  return `references ${target}${onDelete}${onUpdate}${key.deferrable ? DEFERRED : ''}`;
}
