import { EntityStateError } from '../errors/index.js';
import { CascadedMembers } from '../context/cascaded-members.js';
import { describe } from '../context/describe.js';
import {
  emptySnapshot,
  recordAs,
  recordOf,
  stampRecord,
  UNLOADED,
  type EntityRecord,
} from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot, toValue, writeSlot, type Fields } from '../context/property-access.js';
import { keyFromFields } from '../context/references.js';
import { setLoaded } from '../context/unloaded.js';
import type { EntityType, ScalarProperty } from '../metamodel/entity-type.js';
import { rowName } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import { uuidV7 } from '../support/uuid-v7.js';
import { loadedMembers, walkCascade } from './cascade.js';
import { isUnset, standingOf, wrongState, type Reached } from './states.js';

/** Makes new and removed instances managed, along `persist` cascades. If it throws, nothing has changed. */
export function persist(context: PersistenceContext, roots: readonly unknown[]): void {
  const steps = walkCascade(context, roots, 'persist');
  const entering = steps.filter((step) => {
    const standing = standingOf(context, step.type, step.instance);
    if (standing === 'detached') throw wrongState(context, 'persist', step, adviceForDetached(step));
    if (standing === 'removed') assertRestorable(context, recordOf(step.instance)!);
    return standing !== 'managed';
  });
  assertCanEnter(context, entering);
  const entered = new Set(entering.map((step) => enter(context, step.type, step.instance)));
  for (const step of steps) noteCascadedMembers(context, recordOf(step.instance)!, entered);
}

/** Refuses instances that belong to another context, or whose id another instance already stands for. */
export function assertCanEnter(context: PersistenceContext, entering: readonly Reached[]): void {
  let taken: Set<string> | undefined;
  for (const step of entering) {
    const record = recordOf(step.instance);
    if (record?.context?.open && record.context !== context) {
      throw wrongState(context, 'persist', step, 'An instance belongs to one context at a time.');
    }
    const key = record?.context === context && record.key ? record.key : keyFromFields(step.type, step.instance);
    if (!key) continue;
    const other = context.identityMap.get(step.type, key);
    const row = rowName(step.type, key);
    // It may replace an orphan, which only the flush can tell.
    const mayReplace = other?.stored === true && step.via?.orphanRemoval === true;
    if ((other && other !== record && !other.removal && !mayReplace) || taken?.has(row))
      throw duplicateError(context, step.type, key);
    (taken ??= new Set()).add(row);
  }
}

export function duplicateError(context: PersistenceContext, type: EntityType, key: Key): EntityStateError {
  return new EntityStateError(
    `Two instances have the id of ${describe(context, { type, key })}, and a context holds one for each row. ` +
      'Use the same instance in both places, or merge() or save() the second.',
    { entity: type.name },
  );
}

/** Makes one new or removed instance managed, with no cascade and no checks. */
export function enter(context: PersistenceContext, type: EntityType, instance: object): EntityRecord {
  const known = recordAs(instance, type);
  if (known?.context === context && known.removal) {
    if (known.removal.done) restoreDeleted(context, known);
    else context.unmarkRemoved(known);
    context.revived.add(known);
    return known;
  }

  const snapshot = emptySnapshot(type);
  const record = known ?? stampRecord(instance, type, undefined, snapshot);
  record.context = context;
  record.epoch = context.epoch;
  record.snapshot = snapshot;
  context.inserts.add(record);
  giveInitialValues(context, record);
  const key = keyFromFields(type, instance);
  const other = key && context.identityMap.get(type, key);
  if (key && (!other || other.removal)) context.register(record, key);
  return record;
}

function giveInitialValues(context: PersistenceContext, record: EntityRecord): void {
  const { type } = record;
  const fields = record.instance as Fields;
  for (const property of type.slots) {
    if (property.kind === 'scalar') {
      if (property.initialValue && readSlot(record, property) === undefined)
        writeSlot(record, property, property.initialValue());
    } else if (property.kind !== 'to-one') {
      if (fields[property.name] === undefined) fields[property.name] = [];
    } else if (!property.shadow) {
      record.snapshot[property.slot] = fields[property.name];
    }
  }
  if (type.key.generator?.kind !== 'uuid') return;
  const id = type.key.properties[0] as ScalarProperty;
  const given = fields[id.name];
  if (!isUnset(given)) return;
  context.unsetIds.set(record, given);
  fields[id.name] = toValue(id, uuidV7());
}

/**
 * Remembers which new members a holder had, so that the flush can tell that one was taken out again.
 * `entered` are the records that have just become managed; without it, the holder is one of them.
 */
export function noteCascadedMembers(
  context: PersistenceContext,
  holder: EntityRecord,
  entered?: ReadonlySet<EntityRecord>,
): void {
  for (const relation of holder.type.relations) {
    if (!relation.orphanRemoval && relation.join.kind !== 'target-columns') continue;
    const members: EntityRecord[] = [];
    for (const member of loadedMembers(holder.type, holder.instance, relation)) {
      const record = recordOf(member);
      if (record?.context === context && !record.stored && (!entered || entered.has(record) || entered.has(holder)))
        members.push(record);
    }
    if (members.length > 0) (context.cascadedMembers ??= new CascadedMembers()).add({ holder, relation, members });
  }
}

function assertRestorable(context: PersistenceContext, record: EntityRecord): void {
  if (!record.removal?.done || (record.loaded && !record.removal.lostLinks)) return;
  throw new EntityStateError(
    `Cannot persist ${describe(context, record)} again: a flush has deleted it, together with data that was not loaded. ` +
      'Persist it before the flush, or roll the transaction back.',
    { entity: record.type.name },
  );
}

/** Its DELETE has been sent, so it goes back in by an INSERT with the same id. */
function restoreDeleted(context: PersistenceContext, record: EntityRecord): void {
  const { snapshot, removal, key } = record;
  for (const property of record.type.slots) {
    if (snapshot[property.slot] !== UNLOADED) continue;
    const empty = property.kind === 'to-one' ? null : [];
    setLoaded(record.instance, property, empty);
    snapshot[property.slot] = empty && [];
  }
  record.snapshot = [];
  record.removal = undefined;
  context.inserts.add(record);
  context.register(record, key!);
  context.journal.onUndo(() => {
    context.inserts.delete(record);
    Object.assign(record, { snapshot, key, removal: record.context === context ? removal : undefined });
  });
}

function adviceForDetached({ type, instance }: Reached): string {
  if (recordAs(instance, type)?.stored) return 'Use merge() or save().';
  const sign = type.isNew ? 'isNew says so' : type.key.generator ? 'its generated id is set' : 'its version is set';
  return `It counts as stored because ${sign}. Use merge() or save(), or leave that unset on a new instance.`;
}
