import type { EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { duplicateError } from '../lifecycle/persist.js';
import { hashKey } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import { Cells, PendingId, type Cell } from './changes/cells.js';
import type { Change } from './changes/change.js';
import { LinkWrites, type LinkBatch } from './changes/link-writes.js';
import { rowWritesOf, type RowWrite } from './changes/row-writes.js';
import type { UnseenLink } from './graph/links.js';
import { findDependencies } from './order/dependencies.js';
import { orderWrites, type WriteBatch } from './order/write-order.js';

/** Everything that one flush sends, in order. Making it changes nothing. */
export interface WritePlan {
  readonly changes: readonly Change[];
  readonly keyOf: (record: EntityRecord) => readonly Cell[];
  readonly linksFirst: readonly LinkBatch[];
  readonly rows: readonly WriteBatch[];
  readonly linksLast: readonly LinkBatch[];
}

export function planWrites(
  context: PersistenceContext,
  changes: readonly Change[],
  unseenLinks: readonly UnseenLink[],
): WritePlan {
  const cells = new Cells(context, changes);
  const links = new LinkWrites(cells);
  const byRecord = new Map<EntityRecord, RowWrite[]>();
  const all: RowWrite[] = [];
  for (const change of changes) {
    const writes = rowWritesOf(change, cells);
    byRecord.set(change.record, writes);
    for (const write of writes) all.push(write);
    links.addChange(change);
  }
  for (const link of unseenLinks) links.addUnseen(link);
  assertKeysAreFree(context, changes, cells);
  return {
    changes,
    keyOf: (record) => cells.keyOf(record),
    linksFirst: links.batches('delete'),
    rows: orderWrites(all, all.length > 0 ? findDependencies(byRecord, all, cells) : [], cells),
    linksLast: [...links.batches('update'), ...links.batches('insert')],
  };
}

export function sendsNothing(plan: WritePlan): boolean {
  return plan.linksFirst.length + plan.rows.length + plan.linksLast.length === 0;
}

/** An id may have been set, or have come from a relation, only after the persist that would have checked it. */
function assertKeysAreFree(context: PersistenceContext, changes: readonly Change[], cells: Cells): void {
  const taken = new Set<string>();
  for (const { kind, record } of changes) {
    if (kind !== 'insert') continue;
    const cellsOfKey = cells.keyOf(record);
    if (cellsOfKey.some((cell) => cell instanceof PendingId)) continue;
    const key = cellsOfKey as Key;
    const other = context.identityMap.get(record.type, key);
    const row = `${record.type.root.id}:${String(hashKey(key))}`;
    if ((other?.stored && other.loaded && !other.removal) || taken.has(row))
      throw duplicateError(context, record.type, key);
    taken.add(row);
  }
}
