import { staleError } from '../context/describe.js';
import { isEdited } from '../context/edits.js';
import { stampRecord, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { buildValue, toValue, writeSlot, type Fields } from '../context/property-access.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { hashKey, hashValue } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Row } from '../store/batches.js';
import { differsFromRow, fillReference, overwrite, relatedIn, type RowView } from './overwrite.js';
import { leaveUnloaded } from './placeholders.js';
import { rowPlanner, type RowPlan } from './row-plan.js';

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
  const records: (EntityRecord | null)[] = [];
  const created: number[] = [];
  const existing: number[] = [];

  // Instances are made first and tied together second, so a row that refers to a later one needs no reference.
  try {
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index]!;
      if (row[offset] === null) {
        records.push(null);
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
        record = createInstance(context, plan, row, offset, width);
        known.set(hash, record);
        created.push(index);
      }
      records.push(record);
    }
    for (const at of created) tieToOnes(context, records[at]!, planOf(rows[at]!, offset), rows[at]!, offset);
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

function createInstance(
  context: PersistenceContext,
  plan: RowPlan,
  row: Row,
  offset: number,
  width: number,
): EntityRecord {
  const { type } = plan;
  const snapshot = plan.blankSnapshot.slice();
  for (const { property, at } of plan.scalars) snapshot[property.slot] = row[offset + at];

  const instance: Fields = plan.create();
  const record = stampRecord(
    instance,
    type,
    width === 1 ? [row[offset]!] : row.slice(offset, offset + width),
    snapshot,
  );
  for (const property of plan.properties) {
    if (property.kind === 'scalar') instance[property.name] = toValue(property, snapshot[property.slot] as StoredValue);
    else if (property.kind === 'embedded') instance[property.name] = buildValue(property, snapshot);
    else if (property.join.kind !== 'holder-columns') leaveUnloaded(context, record, property);
    // This keeps the properties in mapping order. A setter of the class's own is spared the null.
    else if (!type.create) instance[property.name] = null;
  }
  for (const { property } of plan.scalars) if (property.shadow) writeSlot(record, property, snapshot[property.slot]);

  record.context = context;
  record.stored = true;
  context.collector?.push(instance);
  finishLoading(context, record);
  return record;
}

function tieToOnes(context: PersistenceContext, record: EntityRecord, plan: RowPlan, row: Row, offset: number): void {
  for (const toOne of plan.toOnes) {
    const related = relatedIn(context, toOne, row, offset);
    record.snapshot[toOne.property.slot] = related;
    writeSlot(record, toOne.property, related);
  }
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
