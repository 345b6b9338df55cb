import type { EntityType } from '../../metamodel/entity-type.js';
import type { Table } from '../../metamodel/table.js';
import { entryOf } from '../../support/collections.js';
import { stronglyConnected } from '../../support/components.js';
import type { Change } from '../changes/change.js';
import { tablePlans } from '../changes/column-plan.js';

/**
 * Where a flush only inserts or only deletes, and its tables refer to each other in no cycle, the mapping alone
 * orders it and no row need be looked at. Gives the tables in that order, or else undefined.
 */
export function orderByMapping(changes: readonly Change[]): Table[] | undefined {
  const types = new Set<EntityType>();
  let only: Change['kind'] | undefined;
  let last: EntityType | undefined;
  for (const { kind, record } of changes) {
    if (kind === 'none') continue;
    if (kind === 'update' || kind !== (only ??= kind)) return undefined;
    if (record.type !== last) types.add((last = record.type));
  }

  const written = [...new Set([...types].flatMap((type) => type.tables))].sort((a, b) => a.id - b.id);
  const waitsFor = new Map<Table, Set<Table>>();
  for (const type of types) {
    for (const [level, { table, references }] of tablePlans(type).entries()) {
      // The row of a joined subclass refers to that of its superclass.
      const targets = [...references.map(({ foreignKey }) => foreignKey.target), ...type.tables.slice(0, level)];
      if (targets.includes(table)) return undefined;
      for (const target of targets.filter((other) => written.includes(other))) {
        const [first, then] = only === 'insert' ? [target, table] : [table, target];
        entryOf(waitsFor, then, () => new Set()).add(first);
      }
    }
  }
  const components = stronglyConnected(written, (table) => waitsFor.get(table) ?? []);
  return components.length === written.length ? components.flat() : undefined;
}
