import type { Constraint } from '../description/description.js';
import { withColumnsRenamed } from '../sql/expressions.js';
import { renamer } from './compare-columns.js';
import type { Comparison } from './comparison.js';
import { isSameList, nameAfter, qualifiedNameAfter, type TableMatch } from './matching.js';

// Both put a constraint into the names that the database has after the migration.

export function translateWanted({ tables }: Comparison, table: TableMatch, constraint: Constraint): Constraint {
  const namesIn = ({ columns }: TableMatch, names: readonly string[]): string[] =>
    names.map((name) => nameAfter(columns.find(({ wanted }) => wanted.name === name)!));
  const columns = namesIn(table, constraint.columns);
  if (constraint.kind !== 'foreign key') return { ...constraint, columns };
  const target = tables.ofWanted(constraint.target);
  return {
    ...constraint,
    columns,
    target: qualifiedNameAfter(target),
    targetColumns: namesIn(target, constraint.targetColumns),
  };
}

export function translateStored({ engine, tables }: Comparison, table: TableMatch, constraint: Constraint): Constraint {
  const rename = renamer(table);
  const columns = constraint.columns.map(rename);
  const isUntouched = isSameList(columns, constraint.columns);
  if (constraint.kind === 'foreign key') {
    const target = tables.ofStored(constraint.target);
    const targetColumns = target ? constraint.targetColumns.map(renamer(target)) : constraint.targetColumns;
    if (isUntouched && !target?.isRenamed && isSameList(targetColumns, constraint.targetColumns)) {
      return withOwner(constraint, rename);
    }
    const names = { columns, target: target ? qualifiedNameAfter(target) : constraint.target, targetColumns };
    return { ...constraint, ...names, sql: undefined, inColumn: undefined };
  }
  if (isUntouched) return withOwner(constraint, rename);
  const respell = (sql: string): string => withColumnsRenamed(sql, rename, engine.syntax);
  const respelled = { ...withOwner(constraint, rename), columns, sql: constraint.sql && respell(constraint.sql) };
  if (respelled.kind !== 'check') return respelled as Constraint;
  return { ...respelled, condition: respell(`(${respelled.condition})`) };
}

function withOwner(constraint: Constraint, rename: (name: string) => string): Constraint {
  return { ...constraint, inColumn: constraint.inColumn && rename(constraint.inColumn) };
}
