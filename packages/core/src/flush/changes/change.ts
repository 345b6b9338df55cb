import { isIdentical, isOrdered, isSlotEdited } from '../../context/edits.js';
import { emptySnapshot, UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import type { Relation, SlotProperty } from '../../metamodel/entity-type.js';
import { NONE } from '../../support/collections.js';
import type { Reconciled } from '../graph/reconcile.js';
import { difference, recordsFor } from '../graph/relation-edits.js';
import type { Cell } from './cells.js';
import type { RowWrite } from './row-writes.js';

/** What a flush does to one entity. */
export interface Change {
  /** `none` only brings the snapshot up to date, as for an inverse collection. */
  readonly kind: 'insert' | 'update' | 'delete' | 'none';
  readonly record: EntityRecord;
  /** For an update, the slots whose stored state changes. Stamping adds the version and the audit fields. */
  changed: readonly SlotProperty[];
  readonly before: readonly unknown[];
  /** The snapshot once the change is written. */
  readonly after: unknown[];
  /** For an insert, its key, once the plan has worked it out. */
  key: Cell[] | undefined;
  /** One for each table that it concerns, the root's first, once they are planned. */
  writes: readonly RowWrite[];
}

function changeOf(
  kind: Change['kind'],
  record: EntityRecord,
  changed: readonly SlotProperty[],
  after: unknown[],
): Change {
  return {
    kind,
    record,
    changed,
    before: kind === 'insert' ? NONE : record.snapshot,
    after,
    key: undefined,
    writes: NONE,
  };
}

/** Lists the changes. Their `after` is still to be filled in. */
export function listChanges(context: PersistenceContext, graph: Reconciled): Change[] {
  const changes: Change[] = [];
  for (const record of context.inserts) changes.push(changeOf('insert', record, NONE, emptySnapshot(record.type)));

  const { unseenLinks } = graph;
  const relinked =
    unseenLinks.length > 0 ? new Map(unseenLinks.map((link) => [link.holder, link.relation])) : undefined;
  for (const record of graph.touched) {
    if (record.removal) continue;
    const relation = relinked?.get(record);
    const changed = record.type.slots.filter(
      (property) => property === relation || isChanged(context, record, property),
    );
    changes.push(changeOf(changed.length > 0 ? 'update' : 'none', record, changed, record.snapshot.slice()));
  }
  for (const record of context.removals) {
    if (record.stored) changes.push(changeOf('delete', record, NONE, record.snapshot));
  }
  return changes;
}

function isChanged(context: PersistenceContext, record: EntityRecord, property: SlotProperty): boolean {
  if (property.kind === 'scalar' || property.kind === 'elements') return isSlotEdited(record, property);
  // An inverse side is part of its holder only if it owns its members' lives or their order.
  return (
    (property.owning || property.orphanRemoval || isOrdered(property)) && holdsOtherRows(context, record, property)
  );
}

function holdsOtherRows(context: PersistenceContext, record: EntityRecord, relation: Relation): boolean {
  const known = record.snapshot[relation.slot];
  if (known === UNLOADED || isIdentical(readSlot(record, relation), known)) return false;
  const now = recordsFor(context, relation, membersOf(relation, readSlot(record, relation)));
  const before = recordsFor(context, relation, membersOf(relation, known));
  if (isOrdered(relation)) return !isIdentical(now, before);
  const { added, dropped } = difference(now, before);
  return added.length + dropped.length > 0;
}

/** The names of the changed properties, as the class has them. */
export function changedNames(change: Change): string[] {
  return [...new Set(change.changed.filter((property) => !property.shadow).map((property) => property.path[0]!))];
}
