import { recordOf } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, type Fields } from '../context/property-access.js';
import { standingOf, typeOfEntity, type Reached } from '../lifecycle/states.js';
import type { Relation } from '../metamodel/entity-type.js';

/**
 * What a merge of these roots would make managed, if all that it reaches is new and no context has seen any of it.
 * There is then nothing to look up, copy or point elsewhere. Otherwise undefined.
 */
export function reachAllNew(context: PersistenceContext, roots: readonly unknown[]): Reached[] | undefined {
  const entering: Reached[] = [];
  const seen = new Set<unknown>();
  const isUnseen = (instance: unknown, via: Relation | undefined): boolean => {
    if (seen.has(instance)) return true;
    const type = typeOfEntity(context, instance);
    if (recordOf(instance as object) || standingOf(context, type, instance as object) !== 'new') return false;
    if (via && !via.cascade.merge && !via.cascade.persist) return true;
    seen.add(instance);
    entering.push({ instance: instance as object, type, via });
    return true;
  };

  for (const root of roots) if (!isUnseen(root, undefined)) return undefined;
  for (const { instance, type } of entering) {
    for (const relation of type.relations) {
      if (relation.shadow) continue;
      const value = (instance as Fields)[relation.name];
      if (relation.kind === 'to-one' && seen.has(value) && value instanceof relation.target.class) continue;
      for (const member of membersOf(relation, value)) if (!isUnseen(member, relation)) return undefined;
    }
  }
  return entering;
}
