import type { EntityType, Property, SlotProperty } from '../../metamodel/entity-type.js';
import type { Draft } from './draft.js';

export function slotsOf(property: Property): readonly SlotProperty[] {
  return property.kind === 'embedded' ? property.leaves : [property];
}

/** Numbers a type's own slots, after those of its parent. */
export function assignSlots(type: Draft<EntityType>, own: readonly SlotProperty[]): void {
  const slots = [...(type.parent?.slots ?? [])];
  for (const property of own) (property as { slot: number }).slot = slots.push(property) - 1;
  type.slots = slots;
  type.scalars = slots.filter((property) => property.kind === 'scalar');
  type.relations = slots.filter((property) => property.kind === 'to-one' || property.kind === 'to-many');
  type.elementCollections = slots.filter((property) => property.kind === 'elements');
}
