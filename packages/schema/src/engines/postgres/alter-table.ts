import { columnClause, constraintClause, qualified } from '../../ddl/clauses.js';
import { alterTable, createIndex } from '../../ddl/statements.js';
import type { ColumnDescription, Constraint, QualifiedName } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import {
  created,
  isMadeAnew,
  isRetyped,
  kept,
  removed,
  type ColumnChange,
  type Kept,
  type TableChange,
} from '../../diff/changes.js';
import { isNumeric, isTextual } from '../engine.js';

/** The actions go into few statements, as each may write the whole table again. */
export function alterPostgresTable(dialect: Dialect, change: Kept<TableChange>): string[] {
  const { to: table, columns } = change;
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  const alter = (actions: readonly string[]): string[] => alterTable(dialect, table, actions);
  const remade = kept(columns).filter(isMadeAnew);
  const altered = kept(columns).filter((column) => !isMadeAnew(column));
  const gone = [...remade.map(({ from }) => from), ...removed(columns)];
  const fresh = [...created(columns), ...remade.map(({ to }) => to)];
  const [indexes, constraints] = [(each: Constraint) => each.standalone, (each: Constraint) => !each.standalone];

  return [
    ...change.dropped
      .filter(indexes)
      .map(({ name }) => `drop index ${qualified(dialect, { schema: table.schema, name: name! })}`),
    ...alter(change.dropped.filter(constraints).map(({ name }) => `drop constraint ${quote(name!)}`)),
    ...alter([
      // A generated column goes before those that it reads.
      ...altered
        .filter(({ from, to }) => from.computed !== undefined && to.computed === undefined)
        .map(({ to }) => `alter column ${quote(to.name)} drop expression`),
      ...gone
        .toSorted((a, b) => Number(b.computed !== undefined) - Number(a.computed !== undefined))
        .map(({ name }) => `drop column ${quote(name)}`),
    ]),
    ...alter(altered.flatMap((column) => retypeActions(quote(column.to.name), column))),
    ...alter(fresh.map((column) => `add column ${columnClause(dialect, withFillAsDefault(column))}`)),
    ...altered.flatMap((column) => fillNulls(dialect, table, column)),
    ...alter([
      ...fresh
        .filter((column) => withFillAsDefault(column) !== column)
        .map(({ name }) => `alter column ${quote(name)} drop default`),
      ...altered.flatMap((column) => settleActions(quote(column.to.name), column)),
    ]),
    ...altered.flatMap((column) => adjustNumbering(dialect, table, column)),
    ...alter(change.added.filter(constraints).map((constraint) => `add ${constraintClause(dialect, constraint)}`)),
    ...change.added.filter(indexes).map((index) => createIndex(dialect, table, index)),
  ];
}

/** A default fills the rows without firing their triggers, as an update would. */
function withFillAsDefault(column: ColumnDescription): ColumnDescription {
  return column.default === undefined && column.fill !== undefined ? { ...column, default: column.fill } : column;
}

function retypeActions(name: string, column: Kept<ColumnChange>): string[] {
  const { from, to } = column;
  const actions: string[] = [];
  if (from.identity !== undefined && to.identity === undefined) actions.push('drop identity');
  if (from.default !== undefined && (to.default === undefined || isRetyped(column))) actions.push('drop default');
  if (isRetyped(column)) actions.push(`type ${to.type}${conversion(name, from, to)}`);
  return actions.map((action) => `alter column ${name} ${action}`);
}

/** Text that is too long must be an error. A cast to the new type itself would cut it short. */
function conversion(name: string, { storage: from }: ColumnDescription, column: ColumnDescription): string {
  const to = column.storage;
  const type = column.type.replace(/ collate .*/s, '');
  const isPlainText = /^(?:text|varchar|char|character|bpchar)\b/.test(type);
  if (isPlainText && isTextual(to)) return from.kind === 'binary' ? ` using convert_from(${name}, 'UTF8')` : '';
  if (isPlainText) return from.kind === 'array' ? '' : ` using ${name}::text::text[]`;
  if (isNumeric(from) && isNumeric(to)) return '';
  if ([from, to].every(({ kind }) => kind === 'date' || kind === 'timestamp')) return '';
  if (from.kind === 'boolean' && isNumeric(to)) return ` using ${name}::integer`;
  if (isNumeric(from) && to.kind === 'boolean') return ` using ${name} <> 0`;
  if (to.kind === 'binary') return ` using convert_to(${name}::text, 'UTF8')`;
  return ` using ${name}::text::${type}`;
}

function fillNulls(dialect: Dialect, table: QualifiedName, { from, to }: Kept<ColumnChange>): string[] {
  if (!from.nullable || to.nullable || to.fill === undefined) return [];
  const name = dialect.syntax.quoteIdentifier(to.name);
  return [
    `update ${qualified(dialect, table)} set ${name} = ${to.fill} where ${name} is null`,
    // A table cannot be altered while it has checks that wait for the commit.
    'set constraints all immediate',
  ];
}

function settleActions(name: string, column: Kept<ColumnChange>): string[] {
  const { from, to } = column;
  const actions: string[] = [];
  if (to.default !== undefined && (from.default !== to.default || isRetyped(column))) {
    actions.push(`set default ${to.default}`);
  }
  if (from.nullable !== to.nullable) actions.push(to.nullable ? 'drop not null' : 'set not null');
  if (from.identity === undefined && to.identity !== undefined) {
    actions.push(`add ${to.identity.slice(to.identity.indexOf('generated '))}`);
  }
  return actions.map((action) => `alter column ${name} ${action}`);
}

/** A new identity goes on after the ids that are there. The sequence of a `serial` widens with its column. */
function adjustNumbering(dialect: Dialect, table: QualifiedName, column: Kept<ColumnChange>): string[] {
  const { from, to } = column;
  const text = (value: string): string => dialect.ddl.literal(value, { kind: 'text' });
  if (from.identity === undefined && to.identity !== undefined) {
    const [source, highest] = [qualified(dialect, table), `max(${dialect.syntax.quoteIdentifier(to.name)})`];
    const sequence = `pg_get_serial_sequence(${text(source)}, ${text(to.name)})`;
    return [`select setval(${sequence}, ${highest}) from ${source} having ${highest} > 0`];
  }
  const sequence = /^nextval\('(.+)'::regclass\)$/s.exec(to.default ?? '')?.[1];
  if (sequence === undefined || !isRetyped(column) || to.storage.kind !== 'bigint') return [];
  return [`alter sequence ${sequence.replaceAll("''", "'")} as bigint`];
}
