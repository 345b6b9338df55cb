import { recordAs, UNLOADED } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, type Fields } from '../context/property-access.js';
import type { Cascade, EntityType, Relation } from '../metamodel/entity-type.js';
import { NONE } from '../support/collections.js';
import { typeOfEntity, type Reached } from './states.js';

/** The members that an instance holds in memory. It loads nothing. */
export function loadedMembers(type: EntityType, instance: object, relation: Relation): readonly object[] {
  if (relation.shadow || recordAs(instance, type)?.snapshot[relation.slot] === UNLOADED) return NONE;
  return membersOf(relation, (instance as Fields)[relation.name]);
}

export interface CascadeStep extends Reached {
  readonly from: CascadeStep | undefined;
}

/**
 * The roots and everything that an operation reaches from them in memory, each once, nearest first. It changes
 * nothing, so that the operation can refuse before it has done half its work.
 */
export function walkCascade(
  context: PersistenceContext,
  roots: readonly unknown[],
  operation: Cascade,
  follows?: (holder: Reached, relation: Relation, member: object) => boolean,
): CascadeStep[] {
  const steps: CascadeStep[] = [];
  const seen = new Set<unknown>();
  const visit = (instance: unknown, from?: CascadeStep, via?: Relation): void => {
    if (seen.has(instance)) return;
    seen.add(instance);
    steps.push({ instance: instance as object, type: typeOfEntity(context, instance), via, from });
  };

  for (const root of roots) visit(root);
  for (const step of steps) {
    for (const relation of step.type.relations) {
      if (!relation.cascade[operation]) continue;
      for (const member of loadedMembers(step.type, step.instance, relation)) {
        if (!follows || follows(step, relation, member)) visit(member, step, relation);
      }
    }
  }
  return steps;
}
