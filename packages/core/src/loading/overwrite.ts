import { isSlotEdited, scalarMatches } from '../context/edits.js';
import { markCollectionsOutdated, UNKNOWN, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { buildValue, readSlot, toValue, writeSlot, type Fields } from '../context/property-access.js';
import { isSameRow, referenceTo } from '../context/references.js';
import { setLoaded } from '../context/unloaded.js';
import type { EmbeddedProperty, ScalarProperty, SlotProperty } from '../metamodel/entity-type.js';
import { hashValue } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Row } from '../store/batches.js';
import { keyAt, typeWithDiscriminator, type RowPlan, type ToOnePlan } from './row-plan.js';

/* Puts a row into an instance that exists already. */

/** One entity's part of a selected row. */
export interface RowView {
  readonly plan: RowPlan;
  readonly row: Row;
  readonly offset: number;
}

/** The instance that a row's foreign key points at. */
export function relatedIn(context: PersistenceContext, toOne: ToOnePlan, row: Row, offset: number): object | null {
  const { property, typeAt } = toOne;
  if (toOne.keyAt.length === 1) {
    const value = row[offset + toOne.keyAt[0]!] ?? null;
    const known = value !== null && context.identityMap.byRoot.get(property.target.root)?.get(hashValue(value));
    if (known) return known.instance;
  }
  const key = keyAt(row, offset, toOne.keyAt);
  if (!key) return null;
  const discriminator = typeAt === undefined ? null : (row[offset + typeAt] ?? null);
  const type = discriminator === null ? property.target : typeWithDiscriminator(property.target, discriminator);
  return referenceTo(context, type, key, property).instance;
}

/** The snapshot that the row gives. Its collections are as in the record's. */
function snapshotFrom(context: PersistenceContext, record: EntityRecord, { plan, row, offset }: RowView): unknown[] {
  const fresh = record.snapshot.slice();
  for (const { property, at } of plan.scalars) fresh[property.slot] = row[offset + at];
  for (const toOne of plan.toOnes) fresh[toOne.property.slot] = relatedIn(context, toOne, row, offset);
  return fresh;
}

function rowSlots(plan: RowPlan): SlotProperty[] {
  return [...plan.scalars, ...plan.toOnes].map(({ property }) => property);
}

function valueFrom(property: SlotProperty, snapshot: readonly unknown[]): unknown {
  return property.kind === 'scalar'
    ? toValue(property, snapshot[property.slot] as StoredValue)
    : snapshot[property.slot];
}

/** A reference becomes the loaded instance in place. What the user assigned to it in the meantime stays, as an edit. */
export function fillReference(context: PersistenceContext, record: EntityRecord, view: RowView): void {
  const before = record.snapshot;
  const fresh = snapshotFrom(context, record, view);
  for (const property of view.plan.properties) {
    if (property.kind === 'embedded') {
      if (before[property.leaves[0]!.slot] === UNLOADED)
        setLoaded(record.instance, property, buildValue(property, fresh));
    } else if (before[property.slot] === UNLOADED && fresh[property.slot] !== UNLOADED) {
      setLoaded(record.instance, property, valueFrom(property, fresh));
    }
  }
  for (const property of record.type.slots) {
    if (property.shadow && before[property.slot] === UNLOADED) writeSlot(record, property, fresh[property.slot]);
  }
  record.snapshot = fresh;
}

/** Makes a loaded instance hold the row. Its loaded collections are marked as outdated. */
export function overwrite(context: PersistenceContext, record: EntityRecord, view: RowView, undoable: boolean): void {
  const before = record.snapshot;
  const slots = rowSlots(view.plan);
  hold(record, slots, snapshotFrom(context, record, view));
  markCollectionsOutdated(record);
  if (!undoable) return;
  context.journal.onUndo(() => {
    const restored = record.snapshot.slice();
    for (const { slot } of slots) restored[slot] = before[slot];
    hold(
      record,
      slots.filter((property) => !isSlotEdited(record, property)),
      restored,
    );
  });
}

/** Takes the snapshot, and its values for these slots. An object that already has the right value stays the same object. */
function hold(record: EntityRecord, slots: readonly SlotProperty[], snapshot: unknown[]): void {
  // A conversion may throw, and old values under a new snapshot would pass for edits. So all are made first.
  const values = new Map<SlotProperty | EmbeddedProperty, unknown>();
  for (const property of slots) {
    const value = readSlot(record, property);
    if (property.kind === 'scalar' && value !== undefined && scalarMatches(property, value, snapshot[property.slot]))
      continue;
    if (property.kind === 'scalar' && property.embeddedIn) {
      const top = record.type.properties.get(property.path[0]!) as EmbeddedProperty;
      if (!values.has(top)) values.set(top, buildValue(top, snapshot));
    } else {
      values.set(property, valueFrom(property, snapshot));
    }
  }
  record.snapshot = snapshot;
  for (const [property, value] of values) {
    if (property.kind === 'embedded') (record.instance as Fields)[property.name] = value;
    else writeSlot(record, property, value);
  }
}

/** Whether another writer has changed the row since the snapshot was taken. */
export function differsFromRow(context: PersistenceContext, record: EntityRecord, view: RowView): boolean {
  const fresh = snapshotFrom(context, record, view);
  const differs = (property: ScalarProperty): boolean => {
    const [known, stored] = [record.snapshot[property.slot], fresh[property.slot] as StoredValue];
    if (known === UNKNOWN || hashValue(known as StoredValue) === hashValue(stored)) return false;
    // A database may spell the same JSON in another way than it was written.
    return !scalarMatches(property, toValue(property, stored), known);
  };
  if (record.type.version) return differs(record.type.version);
  return (
    view.plan.scalars.some(({ property }) => property.writable && differs(property)) ||
    view.plan.toOnes.some(
      ({ property }) => !isSameRow(property.target, fresh[property.slot], record.snapshot[property.slot]),
    )
  );
}
