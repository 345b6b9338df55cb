import type { EntityType } from '../metamodel/entity-type.js';
import type { PersistenceContext } from './persistence-context.js';
import type { Fields } from './property-access.js';

/** Moves an instance's domain events to the context, which publishes them after the commit. A rollback gives them back. */
export function collectEvents(context: PersistenceContext, type: EntityType, entity: object): void {
  const held = type.eventsProperty === undefined ? undefined : (entity as Fields)[type.eventsProperty];
  if (!Array.isArray(held) || held.length === 0) return;
  const taken: unknown[] = held.splice(0);
  const count = context.events.length;
  for (const event of taken) context.events.push({ event, entity });
  context.journal.onUndo(() => {
    context.events.length = count;
    for (const event of taken.concat(held.splice(0))) held.push(event);
  });
}
