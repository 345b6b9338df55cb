import type { EntityType } from '../metamodel/entity-type.js';
import type { PersistenceContext } from './persistence-context.js';
import type { Fields } from './property-access.js';

/** The instance's own array of domain events, if it has any. */
export function heldEvents(type: EntityType, entity: object): unknown[] | undefined {
  const held = type.eventsProperty === undefined ? undefined : (entity as Fields)[type.eventsProperty];
  return Array.isArray(held) && held.length > 0 ? held : undefined;
}

/** Moves an instance's domain events to the context, which publishes them after the commit. A rollback gives them back. */
export function collectEvents(context: PersistenceContext, type: EntityType, entity: object): void {
  const held = heldEvents(type, entity);
  if (!held) return;
  const taken: unknown[] = held.splice(0);
  const count = context.events.length;
  for (const event of taken) context.events.push({ event, entity });
  context.journal.onUndo(() => {
    context.events.length = count;
    for (const event of taken.concat(held.splice(0))) held.push(event);
  });
}
