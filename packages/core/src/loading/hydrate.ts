import { staleError } from '../context/describe.js';
import { isEdited } from '../context/edits.js';
import type { EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Fields } from '../context/property-access.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { hashKey, hashValue } from '../metamodel/keys.js';
import type { Row } from '../store/batches.js';
import { makeInstance, tie } from './instance-maker.js';
import { differsFromRow, fillReference, overwrite, type RowView } from './overwrite.js';
import { rowPlanner } from './row-plan.js';

/**
 * What to do with an instance that is loaded already:
 * - `keep` it as it is, unless it is clean and from an earlier epoch;
 * - `lock`: refresh it if clean, and refuse it if edited and stale;
 * - `overwrite` it, edits included;
 * - `resynchronize`: refresh it if clean, in a way that a rollback undoes. A hook's write meets edits that still wait.
 */
export type Rereading = 'keep' | 'lock' | 'overwrite' | 'resynchronize';

/** Gives each row its record, or null where its key is null. */
export function hydrate(
  context: PersistenceContext,
  type: EntityType,
  rows: readonly Row[],
  offset: number,
  rereading: Rereading,
): (EntityRecord | null)[] {
  const planOf = rowPlanner(type);
  const known = context.identityMap.of(type);
  const width = type.key.parts.length;
  const records = new Array<EntityRecord | null>(rows.length);
  const created: number[] = [];
  const existing: number[] = [];

  try {
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index]!;
      if (row[offset] === null) {
        records[index] = null;
        continue;
      }
      const plan = planOf(row, offset);
      const hash = width === 1 ? hashValue(row[offset]!) : hashKey(row.slice(offset, offset + width));
      let record = known.get(hash);
      // The row was stored again behind the context's back, or a reference guessed the wrong class.
      if (record && (record.removal?.done || (record.stored && record.type !== plan.type))) {
        if (!record.removal) context.release(record);
        record = undefined;
      }
      if (record) {
        if (rereading !== 'keep' || !record.loaded || record.epoch !== context.epoch) existing.push(index);
      } else {
        record = makeInstance(
          context,
          plan,
          row,
          offset,
          width === 1 ? [row[offset]!] : row.slice(offset, offset + width),
        );
        record.context = context;
        record.stored = true;
        context.collector?.push(record.instance);
        finishLoading(context, record);
        known.set(hash, record);
        created.push(index);
      }
      records[index] = record;
    }
    for (const at of created)
      for (const toOne of planOf(rows[at]!, offset).tiedLater) tie(context, records[at]!, toOne, rows[at]!, offset);
  } catch (error) {
    // Half-made instances would pass for loaded ones with null relations.
    for (const at of created) context.release(records[at]!);
    context.justLoaded = context.justLoaded.filter((record) => record.context === context);
    throw error;
  }
  for (const at of existing)
    reread(context, records[at]!, { plan: planOf(rows[at]!, offset), row: rows[at]!, offset }, rereading);
  return records;
}

function finishLoading(context: PersistenceContext, record: EntityRecord): void {
  const { type } = record;
  record.loaded = true;
  record.epoch = context.epoch;
  if (type.eventsProperty !== undefined) (record.instance as Fields)[type.eventsProperty] ??= [];
  if (type.hooks.afterLoad.length > 0) context.justLoaded.push(record);
}

function reread(context: PersistenceContext, record: EntityRecord, view: RowView, rereading: Rereading): void {
  // An unflushed instance has the id of a row that exists. Its INSERT will say so.
  if (!record.stored) return;
  const forced = rereading === 'overwrite';
  if (!record.loaded) {
    fillReference(context, record, view);
    if (forced) overwrite(context, record, view, false);
    finishLoading(context, record);
  } else if (rereading !== 'keep' || record.epoch !== context.epoch) {
    // A removed instance keeps its version, so that the DELETE checks what the user saw.
    if (forced || (!record.removal && !isEdited(record))) {
      overwrite(context, record, view, rereading === 'resynchronize');
      finishLoading(context, record);
    } else if (rereading === 'lock' && differsFromRow(context, record, view)) {
      throw staleError(context, record);
    } else if (rereading === 'resynchronize') {
      record.epoch = -1;
    }
  }
}
