import { EntityStateError } from '../errors/index.js';
import { collectEvents } from '../context/events.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Workspace } from '../context/workspace.js';
import { runAfterLoadHooks } from '../loading/load-paths.js';
import type { Activities, Tracing } from '../support/tracing.js';
import { acceptChanges } from './accept.js';
import { listChanges } from './changes/change.js';
import { fillChanges } from './changes/fill-changes.js';
import { executePlan } from './execute.js';
import { reconcile, type Prerequisite } from './graph/reconcile.js';
import { BeforeHooks, runAfterHooks } from './hooks.js';
import { sequenceValuesDue } from './sequences.js';
import { planWrites, sendsNothing, type WritePlan } from './write-plan.js';

/** The transaction that a flush writes in. */
export interface FlushTarget {
  /** Called before anything is sent. It may refuse. */
  beforeWrite(): void;
  /** Part of the flush may have been sent, so the transaction must not commit. */
  fail(error: unknown): void;
}

/** Hooks can go on making changes for ever. */
const MAX_HOOK_ROUNDS = 100;

/** Writes everything that has changed. If it fails before the first write, memory is as it was. */
export async function flush(workspace: Workspace & { readonly tracing: Tracing }, target: FlushTarget): Promise<void> {
  for (let round = 0; ; round++) {
    const { context } = workspace;
    const mark = context.journal.mark;
    const hooks = new BeforeHooks();
    let plan: WritePlan | Prerequisite;
    try {
      assertSettling(round);
      while (typeof (plan = prepare(context, hooks, target)) === 'function') {
        await plan(workspace);
        await runAfterLoadHooks(workspace, true);
      }
    } catch (error) {
      context.journal.undoTo(mark);
      if (round > 0) target.fail(error);
      throw error;
    }
    if (plan.changes.length === 0) return;

    try {
      const { tracing } = workspace;
      await (tracing.isOn('flush') && !sendsNothing(plan)
        ? tracing.trace('flush', countChanges(plan), executePlan.bind(undefined, workspace, plan))
        : executePlan(workspace, plan));
      const afterHooks = runAfterHooks(workspace, plan.changes);
      if (!afterHooks) return;
      // What they change is written by another round.
      await afterHooks;
    } catch (error) {
      target.fail(error);
      throw error;
    }
  }
}

/** From the last look at the graph to accepting the plan nothing is awaited, so no edit can slip between the two. */
function prepare(context: PersistenceContext, hooks: BeforeHooks, target: FlushTarget): WritePlan | Prerequisite {
  const graph = reconcile(context);
  if (typeof graph === 'function') return graph;
  const changes = listChanges(context, graph);
  const hooksDue = hooks.due(changes);
  if (hooksDue) assertSettling(++hooks.rounds);
  const due = hooksDue ?? sequenceValuesDue(context);
  if (due) return due;

  fillChanges(context, changes);
  const plan = planWrites(context, changes, graph.unseenLinks);
  if (!sendsNothing(plan)) target.beforeWrite();
  collectAllEvents(context);
  acceptChanges(context, changes);
  return plan;
}

function countChanges({ changes }: WritePlan): Activities['flush'] {
  const counts = { insert: 0, update: 0, delete: 0, none: 0 };
  for (const { kind } of changes) counts[kind]++;
  return { inserts: counts.insert, updates: counts.update, deletes: counts.delete };
}

function collectAllEvents(context: PersistenceContext): void {
  for (const { type, instance } of context.inserts) collectEvents(context, type, instance);
  for (const [root, records] of context.identityMap.byRoot) {
    if (root.family.every((type) => type.eventsProperty === undefined)) continue;
    for (const { type, instance } of records.values()) collectEvents(context, type, instance);
  }
}

function assertSettling(rounds: number): void {
  if (rounds < MAX_HOOK_ROUNDS) return;
  throw new EntityStateError(
    `The flush gave up after ${MAX_HOOK_ROUNDS} rounds, because hooks keep making changes. Let a hook skip what it has done already.`,
  );
}
