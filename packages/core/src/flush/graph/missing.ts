import { notFoundError } from '../../context/describe.js';
import { isEdited, isOrdered } from '../../context/edits.js';
import { UNKNOWN, type EntityRecord } from '../../context/entity-record.js';
import { readSlot } from '../../context/property-access.js';
import { isSameRow } from '../../context/references.js';
import type { Workspace } from '../../context/workspace.js';
import { fetchRecords } from '../../loading/fetch.js';
import { loadMembers } from '../../loading/load-members.js';
import type { Loadable } from '../../query/load-tree.js';
import { entryOf } from '../../support/collections.js';
import { isInMemory } from './fix-ups.js';
import { targetOf } from './moves.js';
import type { RelationEdit } from './relation-edits.js';

/** Stored state that the flush has to know, and that has not been read. */
export class Missing {
  readonly #rows = new Set<EntityRecord>();
  readonly #collections = new Map<Loadable, Set<EntityRecord>>();

  any(): boolean {
    return this.#rows.size + this.#collections.size > 0;
  }

  rowOf(record: EntityRecord): void {
    if (!record.loaded && !record.removal) this.#rows.add(record);
  }

  /** What was assigned over something unloaded can only be compared once that is read. */
  baselineOf(record: EntityRecord): void {
    this.rowOf(record);
    this.collectionsAssignedTo(record);
  }

  collectionsAssignedTo(record: EntityRecord): void {
    if (!record.snapshot.includes(UNKNOWN)) return;
    for (const property of [...record.type.relations, ...record.type.elementCollections]) {
      if (property.join.kind !== 'holder-columns' && record.snapshot[property.slot] === UNKNOWN)
        this.#collection(record, property);
    }
  }

  otherSideOf({ holder: parent, relation, added, dropped }: RelationEdit): void {
    const { opposite } = relation;
    if (relation.join.kind === 'target-columns') {
      for (const children of [added, dropped]) for (const child of children) this.rowOf(child);
      // An old reading of a child that names this parent already would make the link look written.
      for (const child of added) {
        if (!child.stored || child.removal || child.epoch === child.context!.epoch) continue;
        if (isSameRow(opposite!.target, child.snapshot[opposite!.slot], parent.instance) && !isEdited(child))
          this.#rows.add(child);
      }
    }
    // In a one-to-one it puts out the child that its parent shows, even if that instance is detached.
    if (relation.join.kind === 'holder-columns' && opposite?.kind === 'to-one') {
      for (const taken of added) {
        const occupant = isInMemory(taken, opposite) && targetOf(taken.context!, opposite, readSlot(taken, opposite));
        if (occupant) this.rowOf(occupant);
      }
    }
    // A newcomer goes to the end of a list, so the list has to be known.
    if (!opposite || !isOrdered(opposite)) return;
    for (const holder of added)
      if (!holder.removal && !isInMemory(holder, opposite)) this.#collection(holder, opposite);
  }

  readonly load = async (workspace: Workspace): Promise<void> => {
    const [absent] = (await fetchRecords(workspace, this.#rows, 'keep')).keys();
    if (absent) throw notFoundError(workspace.context, absent);
    for (const [property, holders] of this.#collections) await loadMembers(workspace, property, [...holders]);
  };

  #collection(holder: EntityRecord, property: Loadable): void {
    entryOf(this.#collections, property, () => new Set()).add(holder);
  }
}
