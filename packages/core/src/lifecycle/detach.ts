import { recordOf, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { groupBy } from '../support/collections.js';
import { walkCascade } from './cascade.js';

/** Takes instances out of the context, along `detach` cascades. What was not flushed is not written. */
export function detach(context: PersistenceContext, roots: readonly unknown[]): void {
  const isOurs = (instance: object): boolean => recordOf(instance)?.context === context;
  const steps = walkCascade(context, roots, 'detach', (holder) => isOurs(holder.instance));
  const records = steps.filter((step) => isOurs(step.instance)).map((step) => recordOf(step.instance)!);
  const wasRemoved = records.filter((record) => record.removal);
  for (const record of records) context.release(record);
  if (wasRemoved.length > 0) cancelRemovalsBelow(context, wasRemoved);
  forgetMergesInto(context, records);
}

/** Cancels the removals that only the removal of these records had caused. Returns what it cancelled. */
export function cancelRemovalsBelow(context: PersistenceContext, holders: readonly EntityRecord[]): EntityRecord[] {
  const reachedFrom = groupBy(context.removals, (record) => record.removal?.via?.holder);
  const below = new Set(holders);
  for (const holder of below) for (const record of reachedFrom.get(holder) ?? []) below.add(record);
  const cancelled = [...below].filter((record) => record.removal);
  for (const record of cancelled) context.unmarkRemoved(record);
  return cancelled;
}

/** Merges that will not be written must not leave their sources believing so. */
export function forgetMergesInto(context: PersistenceContext, targets: readonly EntityRecord[]): void {
  if (context.merges.size === 0) return;
  const dropped = new Set(targets);
  for (const [source, { target }] of context.merges) if (dropped.has(target)) context.merges.delete(source);
}
