import { isKnown, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot, replaceMembers } from '../../context/property-access.js';
import { knownRecord, rowIdentity } from '../../context/references.js';
import type { Relation } from '../../metamodel/entity-type.js';
import { entryOf } from '../../support/collections.js';

interface Membership {
  readonly add: Set<EntityRecord>;
  readonly drop: Set<EntityRecord>;
}

export function isInMemory(holder: EntityRecord, relation: Relation): boolean {
  return !holder.stored || isKnown(holder.snapshot[relation.slot]);
}

/** Changes that the flush makes to loaded relations. They are gathered first, so that each array is rewritten once. */
export class FixUps {
  readonly #changes = new Map<EntityRecord, Map<Relation, Membership>>();

  constructor(
    private readonly context: PersistenceContext,
    private readonly touched: Set<EntityRecord>,
  ) {}

  add(holder: EntityRecord, relation: Relation, member: EntityRecord): void {
    this.#membership(holder, relation)?.add.add(member);
  }

  drop(holder: EntityRecord, relation: Relation, member: EntityRecord): void {
    this.#membership(holder, relation)?.drop.add(member);
  }

  /** Sets a to-one at once. */
  assign(holder: EntityRecord, relation: Relation, target: EntityRecord | null): void {
    this.context.journal.assign(holder, relation, target?.instance ?? null);
    this.touch(holder);
  }

  touch(record: EntityRecord): void {
    if (record.stored) this.touched.add(record);
  }

  apply(): void {
    for (const [holder, relations] of this.#changes) {
      for (const [relation, membership] of relations) this.#applyTo(holder, relation, membership);
    }
    this.#changes.clear();
  }

  #membership(holder: EntityRecord, relation: Relation): Membership | undefined {
    if (holder.type.slots[relation.slot] !== relation || !isInMemory(holder, relation)) return undefined;
    const relations = entryOf(this.#changes, holder, () => new Map());
    return entryOf(relations, relation, () => ({ add: new Set(), drop: new Set() }));
  }

  #applyTo(holder: EntityRecord, relation: Relation, { add, drop }: Membership): void {
    const kept: object[] = [];
    const dropped = new Map<object, number>();
    membersOf(relation, readSlot(holder, relation)).forEach((member, index) => {
      const record = knownRecord(this.context, relation.target, member);
      if (record) add.delete(record);
      if (record && drop.has(record)) dropped.set(member, index);
      else kept.push(member);
    });
    if (add.size === 0 && dropped.size === 0) return;
    if (relation.kind === 'to-one') return this.assign(holder, relation, [...add][0] ?? null);

    const added = new Set([...add].map((record) => record.instance));
    replaceMembers(holder, relation, [...kept, ...added]);
    this.touch(holder);
    // Otherwise a rollback would leave edits that the user never made, and saving them could delete an orphan.
    this.context.journal.onUndo(() => {
      // A read may have put other instances of the same rows there.
      const rowOf = (member: object): unknown =>
        rowIdentity(relation.target, this.context.phantoms?.get(member) ?? member);
      const changed = new Set([...added, ...dropped.keys()].map(rowOf));
      const members = membersOf(relation, readSlot(holder, relation)).filter((member) => !changed.has(rowOf(member)));
      replaceMembers(holder, relation, reinsert(members, dropped));
    });
  }
}

/** Puts members back at their old places, which must be in ascending order. */
function reinsert(members: readonly object[], places: ReadonlyMap<object, number>): object[] {
  const result: object[] = [];
  let next = 0;
  for (const [member, place] of places) {
    while (result.length < place && next < members.length) result.push(members[next++]!);
    result.push(member);
  }
  return result.concat(members.slice(next));
}
