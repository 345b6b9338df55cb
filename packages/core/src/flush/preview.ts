import type { EntityRecord, Removal } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Workspace } from '../context/workspace.js';
import { runAfterLoadHooks } from '../loading/load-paths.js';
import { changedNames, listChanges, type Change } from './changes/change.js';
import { reconcile } from './graph/reconcile.js';

/** What the next flush would do to one instance. */
export interface PendingChange {
  readonly kind: 'insert' | 'update' | 'delete';
  /** The name of the instance's entity. */
  readonly entity: string;
  readonly instance: object;
  /** For an update, the properties that differ from what is stored. */
  readonly changed: readonly string[];
}

/** Settles the graph as a flush does, lists the changes, and takes the settling back. */
export async function previewFlush(workspace: Workspace): Promise<PendingChange[]> {
  const { context } = workspace;
  const mark = context.journal.mark;
  const inserts = [...context.inserts];
  const absent = new Map<EntityRecord, Removal>();
  try {
    for (;;) {
      const graph = reconcile(context);
      if (typeof graph !== 'function') return listChanges(context, graph).flatMap(describeChange);
      const references = [...context.removals].filter((record) => !record.loaded);
      const removals = references.map((record) => record.removal!);
      await graph(workspace);
      references.forEach((record, index) => record.removal?.done && absent.set(record, removals[index]!));
    }
  } finally {
    // Undoing the discovery that a row is absent would also cancel its removal.
    context.journal.undoTo(mark);
    for (const [record, removal] of absent) if (record.context === context) context.markRemoved(record, removal);
    restoreOrder(context, inserts);
    await runAfterLoadHooks(workspace, true);
  }
}

function describeChange(change: Change): PendingChange[] {
  const { kind, record } = change;
  if (kind === 'none') return [];
  return [{ kind, entity: record.type.name, instance: record.instance, changed: changedNames(change) }];
}

/** The order of the inserts decides the generated ids. */
function restoreOrder({ inserts }: PersistenceContext, earlier: readonly EntityRecord[]): void {
  const all = new Set([...earlier.filter((record) => inserts.has(record)), ...inserts]);
  inserts.clear();
  for (const record of all) inserts.add(record);
}
