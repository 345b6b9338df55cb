import { UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Fields } from '../context/property-access.js';
import { setUnloaded } from '../context/unloaded.js';
import type { Property } from '../metamodel/entity-type.js';
import type { LoadTree } from '../query/load-tree.js';
import { memoize } from '../support/memoize.js';

/*
 * Turning an unloaded property's accessor into a value makes V8 keep the instance as a dictionary, which is slow and
 * several times as large. So a collection that the same read is about to load holds a plain placeholder until then.
 */

const propertiesIn = memoize((tree: LoadTree) => {
  const properties = new Set<Property>();
  const levels = [tree];
  for (const level of levels) {
    for (const [property, below] of level) {
      properties.add(property);
      levels.push(below);
    }
  }
  return properties;
});

export function startAwaiting(context: PersistenceContext, tree: LoadTree): void {
  context.awaited = { properties: propertiesIn(tree), records: [] };
}

/** For a collection, or an inverse one-to-one, of an instance that is being made. */
export function leaveUnloaded({ awaited }: PersistenceContext, record: EntityRecord, property: Property): void {
  // A setter of the class's own must not see a placeholder.
  if (!awaited?.properties.has(property) || property.name in record.instance)
    return setUnloaded(record.instance, property);
  (record.instance as Fields)[property.name] = undefined;
  awaited.records.push(record);
}

/** Before the user's code sees the instances: what the read has not come to after all is unloaded like anything else. */
export function stopAwaiting(context: PersistenceContext): void {
  const { awaited } = context;
  if (!awaited) return;
  context.awaited = undefined;
  for (const property of awaited.properties) {
    if (property.kind === 'embedded') continue;
    for (const { type, snapshot, instance } of awaited.records) {
      if (type.slots[property.slot] === property && snapshot[property.slot] === UNLOADED)
        setUnloaded(instance, property);
    }
  }
}
