import { constraintsOf, type Constraint } from '../description/description.js';
import { includesAll, isSameList, isSameSet, startsWith } from '../diff/matching.js';
import { stringLiteral } from '../source-text.js';
import type { Entity, Property } from './model.js';
import { addReader } from './own-properties.js';

/** The items of the entity's `uniques`, `indexes` and `checks`. A constraint on one plain field goes onto that field. */
export function mapConstraints(entity: Entity): Record<'uniques' | 'indexes' | 'checks', string[]> {
  const { table, references } = entity;
  const isOnReference = ({ columns }: Constraint, isSame: typeof isSameList): boolean =>
    references.some(({ key }) => isSame(key.columns, columns));
  const item = (constraint: Constraint, modifier: string, deferrable = false): string[] => {
    const fields = fieldsFor(entity, constraint.columns);
    const [only] = fields;
    if (fields.length === 1 && !only!.target && !deferrable) {
      if (!only!.calls.includes(modifier)) only!.calls.push(modifier);
      return [];
    }
    const list = `[${fields.map(({ name }) => stringLiteral(name)).join(', ')}]`;
    return [deferrable ? `{ fields: ${list}, deferrable: true }` : list];
  };

  // The id, a one-to-one and a foreign key each bring their own.
  const uniques = constraintsOf(table, 'unique')
    .filter((unique) => !includesAll(unique.columns, entity.key))
    .filter((unique) => unique.deferrable || !isOnReference(unique, isSameSet))
    .flatMap((unique) => item(unique, 'unique()', unique.deferrable));
  const indexes = constraintsOf(table, 'index')
    .filter((index) => !index.special && !isOnReference(index, isSameList))
    .flatMap((index) => item(index, 'index()'));
  const checks = constraintsOf(table, 'check').map(({ condition }) => stringLiteral(condition));
  return { uniques: [...new Set(uniques)], indexes: [...new Set(indexes)], checks: [...new Set(checks)] };
}

function fieldsFor(entity: Entity, columns: readonly string[]): Property[] {
  const fields: Property[] = [];
  for (let rest = columns; rest.length > 0; rest = rest.slice(fields.at(-1)!.columns.length)) {
    const found = entity.properties.find((each) => each.columns.length > 0 && startsWith(rest, each.columns));
    fields.push(found ?? addReader(entity, rest[0]!));
  }
  return fields;
}
