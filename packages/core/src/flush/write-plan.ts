import type { PersistenceContext } from '../context/persistence-context.js';
import { duplicateError } from '../lifecycle/persist.js';
import { rowName } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import { Cells, isPending } from './changes/cells.js';
import type { Change } from './changes/change.js';
import { LinkWrites, type LinkBatch } from './changes/link-writes.js';
import { rowWritesOf } from './changes/row-writes.js';
import type { UnseenLink } from './graph/links.js';
import { orderWrites, type WriteBatch } from './order/write-order.js';

/** Everything that one flush sends, in order. Making it changes nothing. */
export interface WritePlan {
  readonly changes: readonly Change[];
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
  for (const change of changes) {
    change.writes = rowWritesOf(change, cells);
    links.addChange(change);
  }
  for (const link of unseenLinks) links.addUnseen(link);
  assertKeysAreFree(context, changes);
  return {
    changes,
    linksFirst: links.batches('delete'),
    rows: orderWrites(changes, cells),
    linksLast: [...links.batches('update'), ...links.batches('insert')],
  };
}

export function sendsNothing(plan: WritePlan): boolean {
  return plan.linksFirst.length + plan.rows.length + plan.linksLast.length === 0;
}

/** An id may have been set, or have come from a relation, only after the persist that would have checked it. */
function assertKeysAreFree(context: PersistenceContext, changes: readonly Change[]): void {
  if (context.inserts.size === 0) return;
  const taken = new Set<string>();
  for (const { record, key: cells } of changes) {
    if (!cells || cells.some(isPending)) continue;
    const key = cells as Key;
    const other = context.identityMap.get(record.type, key);
    const row = rowName(record.type, key);
    if ((other?.stored && other.loaded && !other.removal) || taken.has(row))
      throw duplicateError(context, record.type, key);
    taken.add(row);
  }
}
