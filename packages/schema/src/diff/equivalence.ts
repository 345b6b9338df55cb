import {
  labelOf,
  type CheckDescription,
  type Constraint,
  type ForeignKeyDescription,
  type QualifiedName,
} from '../description/description.js';
import type { Engine } from '../engines/engine.js';
import { membershipOf, spelling } from '../sql/expressions.js';
import { isSameExpression, type Comparison } from './comparison.js';
import { isSameList, isSameSet } from './matching.js';

// Constraints are told apart by what they do, never by their names. Both sides come in the names that they are to have.

/** Without asking the database. For a foreign key, whatever its rules. */
export function isEquivalent({ syntax }: Engine, stored: Constraint, wanted: Constraint): boolean {
  switch (wanted.kind) {
    case 'check': {
      if (stored.kind !== 'check') return false;
      const [left, right] = [stored, wanted].map(({ condition }) => membershipOf(condition, syntax));
      if (left && right) return isSameList(stored.columns, wanted.columns) && isSameSet(left.values, right.values);
      return spelling(stored.condition, syntax) === spelling(wanted.condition, syntax);
    }
    case 'foreign key':
      return stored.kind === 'foreign key' && isSameSet(linksOf(stored), linksOf(wanted));
    case 'unique':
      return (
        stored.kind === 'unique' && isSameSet(stored.columns, wanted.columns) && stored.deferrable === wanted.deferrable
      );
    case 'index':
      return stored.kind === 'index' && isSameList(stored.columns, wanted.columns);
    default:
      return stored.kind === wanted.kind && isSameSet(stored.columns, wanted.columns);
  }
}

function linksOf({ columns, target, targetColumns }: ForeignKeyDescription): string[] {
  return columns.map((column, index) => JSON.stringify([column, target.schema, target.name, targetColumns[index]]));
}

export async function isSameCheck(
  comparison: Comparison,
  table: QualifiedName,
  stored: CheckDescription,
  wanted: CheckDescription,
): Promise<boolean> {
  const conditions = [stored.condition, wanted.condition] as const;
  if (conditions.every((condition) => membershipOf(condition, comparison.engine.syntax))) return false;
  return (
    stored.columns.every((name) => wanted.columns.includes(name)) && isSameExpression(comparison, table, conditions)
  );
}

export function hasSameRules(engine: Engine, stored: ForeignKeyDescription, wanted: ForeignKeyDescription): boolean {
  const plain = ({ onDelete }: ForeignKeyDescription): string =>
    onDelete === 'set default' || (onDelete === 'restrict' && engine.restrictIsNoAction) ? 'no action' : onDelete;
  // Where `restrict` leaves no trace, Perdure's own name for the key shows that a mapping once asked for it.
  const wasAskedFor = engine.restrictIsNoAction && stored.name === wanted.name;
  const isTolerated = wanted.implied === true && plain(stored) === 'no action' && !wasAskedFor;
  return stored.deferrable === wanted.deferrable && (plain(stored) === plain(wanted) || isTolerated);
}

/** For messages. */
export function describeConstraint(constraint: Constraint): string {
  const columns = `(${constraint.columns.join(', ')})`;
  switch (constraint.kind) {
    case 'check':
      return `check (${constraint.condition})`;
    case 'foreign key':
      return `foreign key ${columns} to "${labelOf(constraint.target)}"`;
    case 'unique':
      return `${constraint.deferrable ? 'deferrable ' : ''}unique constraint on ${columns}`;
    case 'primary key':
      return `primary key ${columns}`;
    default:
      return `index on ${columns}`;
  }
}

export function describeRules({ onDelete, deferrable }: ForeignKeyDescription): string {
  return `on delete ${onDelete}${deferrable ? ', deferrable' : ''}`;
}
