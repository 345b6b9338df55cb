import { columnClause, constraintClause, qualified } from '../../ddl/clauses.js';
import { alterTable } from '../../ddl/statements.js';
import type { ColumnDescription, Constraint } from '../../description/description.js';
import type { Dialect } from '../../dialect.js';
import {
  created,
  isMadeAnew,
  isRedefined,
  kept,
  removed,
  type ColumnChange,
  type Kept,
  type TableChange,
} from '../../diff/changes.js';

/** Nearly all goes into one statement, which happens wholly or not at all, and copies the table only once. */
export function alterMysqlTable(dialect: Dialect, change: Kept<TableChange>): string[] {
  const { to: table, columns } = change;
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  const define = (column: ColumnDescription): string => columnClause(dialect, column, table.constraints);
  const isSeparate = ({ inColumn }: Constraint): boolean => inColumn === undefined;
  // A check in a column's definition comes and goes with that definition.
  const rechecked = new Set([...change.dropped, ...change.added].map(({ inColumn }) => inColumn));

  const remade = kept(columns).filter(isMadeAnew);
  const altered = kept(columns).filter(
    (column) => !isMadeAnew(column) && (isRedefined(column) || rechecked.has(column.to.name)),
  );
  const fresh = [...created(columns), ...remade.map(({ to }) => to)];
  const filled = fresh.filter((column) => column.default === undefined && column.fill !== undefined);
  const toFill = altered.filter(({ from, to }) => from.nullable && !to.nullable && to.fill !== undefined);
  // The value that takes the place of null may fit only the new type.
  const lateFill = toFill.filter(({ from, to }) => from.type !== to.type);

  return [
    ...toFill.filter((column) => !lateFill.includes(column)).map((column) => fillNulls(dialect, change, column)),
    ...alterTable(dialect, table, [
      ...change.dropped
        .filter(isSeparate)
        .map(({ kind, name }) => (kind === 'primary key' ? 'drop primary key' : `drop index ${quote(name!)}`)),
      ...[...removed(columns), ...remade.map(({ from }) => from)].map(({ name }) => `drop column ${quote(name)}`),
      ...altered.map(
        (column) =>
          `modify column ${define({ ...column.to, nullable: column.to.nullable || lateFill.includes(column) })}`,
      ),
      ...fresh.map((column) => `add column ${define({ ...column, default: column.default ?? column.fill })}`),
      ...change.added.filter(isSeparate).map((constraint) => `add ${constraintClause(dialect, constraint)}`),
    ]),
    ...lateFill.map((column) => fillNulls(dialect, change, column)),
    ...alterTable(
      dialect,
      table,
      [...filled, ...lateFill.map(({ to }) => to)].map((column) => `modify column ${define(column)}`),
    ),
  ];
}

function fillNulls(
  dialect: Dialect,
  { from: before, to: table }: Kept<TableChange>,
  { to }: Kept<ColumnChange>,
): string {
  const quote = (name: string): string => dialect.syntax.quoteIdentifier(name);
  // A column with `on update` would take the time of the migration.
  const stamped = table.columns.filter(
    ({ name, extra }) =>
      name !== to.name && /^on update/i.test(extra ?? '') && before.columns.some((column) => column.name === name),
  );
  const assignments = [
    `${quote(to.name)} = ${to.fill!}`,
    ...stamped.map(({ name }) => `${quote(name)} = ${quote(name)}`),
  ];
  return `update ${qualified(dialect, table)} set ${assignments.join(', ')} where ${quote(to.name)} is null`;
}
