import { recordAs, recordOf, UNLOADED, type EntityRecord, type Removal } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot } from '../context/property-access.js';
import { isSameRow } from '../context/references.js';
import type { Relation } from '../metamodel/entity-type.js';
import { walkCascade } from './cascade.js';
import { isUnset, standingOf, wrongState } from './states.js';

/** Marks instances for deletion, along the `remove` cascades in memory. The flush reaches the children that are not loaded. */
export function remove(context: PersistenceContext, roots: readonly unknown[], removal: Removal = {}): void {
  const steps = walkCascade(context, roots, 'remove', (holder, relation, member) => {
    const record = recordOf(member);
    return !(record?.context === context && hasLeft(record, relation, holder.instance));
  });
  for (const step of steps) {
    if (standingOf(context, step.type, step.instance) === 'detached') {
      throw wrongState(
        context,
        'remove',
        step,
        "Remove the instance that this context manages, or use a repository's delete().",
      );
    }
  }
  for (const { instance, type, from, via } of steps) {
    const record = recordAs(instance, type);
    if (record?.context !== context || record.removal?.done) continue;
    if (!from) {
      // An explicit removal replaces one by cascade, which a move could still undo.
      if (!record.removal || record.removal.via) context.markRemoved(record, { ...removal });
    } else if (!record.removal) {
      const holder = recordOf(from.instance);
      context.markRemoved(record, holder && via ? { via: { holder, relation: via } } : {});
    }
  }
}

/** Whether a member's own side of the relation says that it is no longer the holder's. An orphan has not left: it goes too. */
export function hasLeft(member: EntityRecord, relation: Relation, holder: object): boolean {
  if (relation.join.kind !== 'target-columns') return false;
  const opposite = relation.opposite!;
  if (member.snapshot[opposite.slot] === UNLOADED) return false;
  const own = readSlot(member, opposite);
  if (isUnset(own))
    return (
      member.stored && !relation.orphanRemoval && isSameRow(opposite.target, member.snapshot[opposite.slot], holder)
    );
  return !isSameRow(opposite.target, own, holder);
}
