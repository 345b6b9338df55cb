import type { Relation } from '../metamodel/entity-type.js';
import type { EntityRecord } from './entity-record.js';

/** New members that a `persist` found in a relation. One that is gone from it by the flush was taken out again. */
export interface HeldMembers {
  readonly holder: EntityRecord;
  readonly relation: Relation;
  readonly members: readonly EntityRecord[];
}

/** Who held which new instances when they were persisted, since the last flush. */
export class CascadedMembers {
  #notes: HeldMembers[] = [];
  /** For a member that has left the context, how many notes there were by then. */
  #leftAfter: Map<EntityRecord, number> | undefined;

  add(note: HeldMembers): void {
    this.#notes.push(note);
  }

  /** If it is persisted again it starts afresh, or it would be taken for an orphan of its old holder. */
  forget(member: EntityRecord): void {
    if (this.#notes.length > 0) (this.#leftAfter ??= new Map()).set(member, this.#notes.length);
  }

  list(): readonly HeldMembers[] {
    const leftAfter = this.#leftAfter;
    if (!leftAfter) return this.#notes;
    this.#leftAfter = undefined;
    return (this.#notes = this.#notes.map((note, index) => ({
      ...note,
      members: note.members.filter((member) => index >= (leftAfter.get(member) ?? 0)),
    })));
  }
}
