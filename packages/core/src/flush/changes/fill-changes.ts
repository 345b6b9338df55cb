import { EntityStateError, ValidationError } from '../../errors/index.js';
import { about, describe, pathOf, staleError } from '../../context/describe.js';
import { UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot, writeSlot } from '../../context/property-access.js';
import { isUnset } from '../../lifecycle/states.js';
import type { ScalarProperty, SlotProperty, ToOneProperty } from '../../metamodel/entity-type.js';
import { linkToRemovedError } from '../graph/evictions.js';
import { targetOf } from '../graph/moves.js';
import type { Change } from './change.js';
import { tablePlans } from './column-plan.js';
import { ValueChecker } from './stored-values.js';

/** Stamps versions and audit fields, and fills in each change's `after`. All the values that do not fit make one error. */
export function fillChanges(context: PersistenceContext, changes: readonly Change[]): void {
  const checker = new ValueChecker();
  const audit = new AuditValues(context);
  for (const change of changes) {
    const { kind, record } = change;
    if (kind !== 'none') assertWritable(context, change);
    if (kind === 'delete') continue;
    const issueCount = checker.issues.length;
    if (kind !== 'none') stamp(context, change, audit);
    for (const property of kind === 'insert' ? record.type.slots : change.changed) {
      if (property.kind === 'scalar') fillScalar(context, change, property, checker);
      else if (property.kind === 'elements')
        change.after[property.slot] = checker.elements(record.type, property, readSlot(record, property));
      else if (property.kind === 'to-one') checkToOne(context, record, property, checker);
    }
    for (const relation of record.type.relations) {
      if (change.before[relation.slot] === UNLOADED) continue;
      const value = readSlot(record, relation);
      change.after[relation.slot] = relation.kind === 'to-many' ? membersOf(relation, value).slice() : (value ?? null);
      if (value === undefined) writeSlot(record, relation, null);
    }
    // A check of the whole entity may rely on each field being of its type.
    if (kind !== 'none' && record.type.validate && checker.issues.length === issueCount) {
      for (const { path, message } of record.type.validate(record.instance)) checker.refuse(record.type, path, message);
    }
  }
  if (checker.issues.length > 0) throw new ValidationError(checker.issues);
}

function assertWritable(context: PersistenceContext, { kind, record, changed }: Change): void {
  const { type } = record;
  if (type.tables[0]!.view) {
    throw new EntityStateError(
      `Cannot ${kind} ${describe(context, record)}: ${type.name} is mapped to a view, which is read-only.`,
      {
        entity: type.name,
      },
    );
  }
  if (kind !== 'update') return;
  const id = changed.find((property) => (type.key.properties as readonly SlotProperty[]).includes(property));
  if (id) {
    throw new EntityStateError(
      `${pathOf(id)} of ${describe(context, record)} was changed, but an id cannot change. Remove the entity and persist a new one.`,
      about(id),
    );
  }
  // Setting the version of a managed instance, as from a request, says which version the edit was made to.
  if (type.version && changed.includes(type.version)) throw staleError(context, record);
}

/** Asked for once, so that all the rows of a flush agree. */
class AuditValues {
  #time: number | undefined;
  #user: { readonly value: unknown } | undefined;

  constructor(private readonly context: PersistenceContext) {}

  valueFor({ audit }: ScalarProperty): unknown {
    const { clock, currentUser } = this.context.options;
    if (audit === 'createdAt' || audit === 'updatedAt')
      return new Date((this.#time ??= clock ? clock().getTime() : Date.now()));
    return (this.#user ??= { value: currentUser?.() }).value;
  }
}

function stamp(context: PersistenceContext, change: Change, audit: AuditValues): void {
  const { kind, record, changed, before } = change;
  const { version, scalars } = record.type;
  if (version) {
    // A row that comes back after its DELETE goes on counting, so that older copies of it stay stale.
    const last = kind === 'update' ? before[version.slot] : context.deleted.has(record) ? readSlot(record, version) : 0;
    assign(
      context,
      change,
      version,
      version.type.storage.kind === 'bigint' ? BigInt(last as bigint | number) + 1n : (last as number) + 1,
    );
  }
  for (const property of scalars) {
    if (!property.audit) continue;
    const isDue =
      kind === 'insert'
        ? isUnset(readSlot(record, property))
        : property.audit.startsWith('updated') && !changed.includes(property);
    if (!isDue) continue;
    const value = audit.valueFor(property);
    if (!isUnset(value) || property.nullable) assign(context, change, property, value ?? null);
  }
}

function assign(context: PersistenceContext, change: Change, property: ScalarProperty, value: unknown): void {
  context.journal.assign(change.record, property, value);
  if (change.kind === 'update') change.changed = change.changed.concat(property);
}

function fillScalar(
  context: PersistenceContext,
  change: Change,
  property: ScalarProperty,
  checker: ValueChecker,
): void {
  const { kind, record, after } = change;
  const { type, instance } = record;
  const value = readSlot(record, property);
  if (kind === 'insert') {
    const isIdToCome = isUnset(value) && type.key.properties.includes(property) && hasOtherSource(record, property);
    // Undefined in `after` leaves the column to the database, or to a relation that shares it.
    if (isIdToCome || !property.writable || (value === undefined && property.readBack === 'insert')) {
      after[property.slot] = undefined;
      return;
    }
  } else if (!property.writable) {
    checker.refuse(type, property.path, 'is read-only, so the change would be lost');
    return;
  }
  const stored = (after[property.slot] = checker.scalar(type, property, instance, value));
  if (value === undefined) {
    if (property.nullable) context.journal.assign(record, property, null);
  } else if (
    typeof value === 'string' &&
    stored !== null &&
    stored !== value &&
    property.type.storage.kind !== 'json'
  ) {
    // The instance shows what a later read would: '8.00' for '8'.
    writeSlot(record, property, property.type.fromStored(stored));
  }
}

function hasOtherSource(record: EntityRecord, id: ScalarProperty): boolean {
  if (record.type.key.generator?.kind === 'identity') return true;
  return tablePlans(record.type)[0]!.references.some(
    ({ relation, foreignKey }) => foreignKey.columns.includes(id.column!) && !isUnset(readSlot(record, relation)),
  );
}

function checkToOne(
  context: PersistenceContext,
  record: EntityRecord,
  relation: ToOneProperty,
  checker: ValueChecker,
): void {
  if (relation.join.kind !== 'holder-columns') return;
  const target = targetOf(context, relation, readSlot(record, relation));
  if (target?.removal) throw linkToRemovedError(context, relation, target);
  if (target || relation.nullable) return;
  const { opposite } = relation;
  const advice =
    opposite && record.stored ? `; to delete what leaves ${pathOf(opposite)}, map that with orphanRemoval()` : '';
  checker.refuse(record.type, relation.path, `is null, but the relation is not nullable${advice}`);
}
