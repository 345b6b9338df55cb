import { EntityStateError, ValidationError } from '../../errors/index.js';
import { about, describe, pathOf } from '../../context/describe.js';
import { isOrdered, slotMatches } from '../../context/edits.js';
import { recordAs, recordOf, UNKNOWN, UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import { assertNoPhantom } from '../../context/later-copies.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf, readSlot } from '../../context/property-access.js';
import { isSameRow, keyOf, knownRecord, recordFor } from '../../context/references.js';
import { standingOf, typeOfEntity } from '../../lifecycle/states.js';
import type { EntityType, Relation } from '../../metamodel/entity-type.js';
import type { Key } from '../../metamodel/value-type.js';
import { defined, NONE } from '../../support/collections.js';
import type { TouchedRelation } from './scan.js';

/** The rows that one side of a relation gained and lost. */
export interface RelationEdit {
  readonly holder: EntityRecord;
  readonly relation: Relation;
  readonly added: readonly EntityRecord[];
  readonly dropped: readonly EntityRecord[];
}

/** A link to an instance that has no row, or that only the database can say has one. */
export interface LooseLink {
  readonly holder: EntityRecord;
  readonly relation: Relation;
  readonly type: EntityType;
  readonly key: Key | undefined;
}

export interface RelationEdits {
  readonly edits: RelationEdit[];
  readonly loose: LooseLink[];
}

/** Turns instances into rows: a detached instance stands for the context's record of its row. */
export function findRelationEdits(context: PersistenceContext, touched: readonly TouchedRelation[]): RelationEdits {
  const result: RelationEdits = { edits: [], loose: [] };
  const unedited = new Set<object>();
  for (const item of touched) {
    const { holder, relation } = item;
    const now = resolveMembers(context, item, result.loose, unedited);
    const { added, dropped } = difference(now, recordsFor(context, relation, item.before));
    if (isOrdered(relation) && new Set(now).size < now.length) {
      throw new ValidationError([
        {
          entity: holder.type.name,
          path: relation.path,
          message: 'holds one entity twice, and a link has one position',
        },
      ]);
    }
    // A holder that is on its way out takes nothing on.
    result.edits.push({ holder, relation, added: holder.removal ? NONE : added, dropped });
  }
  for (const { holder, relation, members } of context.cascadedMembers?.list() ?? NONE) {
    if (holder.context !== context) continue;
    const held = new Set(membersOf(relation, readSlot(holder, relation)));
    const dropped = members.filter((member) => context.inserts.has(member) && !held.has(member.instance));
    if (dropped.length > 0) result.edits.push({ holder, relation, added: NONE, dropped });
  }
  return result;
}

/** A new instance has no row, even if its assigned id names one. */
export function rowRecordFor(
  context: PersistenceContext,
  relation: Relation,
  instance: object,
): EntityRecord | undefined {
  const record = recordOf(instance);
  if (record?.context === context) return record;
  const type = context.metamodel.typeOfInstance(instance);
  return type && standingOf(context, type, instance) === 'new' ? undefined : recordFor(context, relation, instance);
}

export function recordsFor(
  context: PersistenceContext,
  relation: Relation,
  members: readonly object[],
): readonly EntityRecord[] {
  return members.length === 0 ? NONE : defined(members.map((member) => rowRecordFor(context, relation, member)));
}

export function difference(
  now: readonly EntityRecord[],
  before: readonly EntityRecord[],
): Pick<RelationEdit, 'added' | 'dropped'> {
  if (before.length === 0 && now.length < 2) return { added: now, dropped: NONE };
  const present = new Set(now);
  if (before.length === 0 && present.size === now.length) return { added: now, dropped: NONE };
  const previous = new Set(before);
  return {
    added: [...present].filter((record) => !previous.has(record)),
    dropped: [...previous].filter((record) => !present.has(record)),
  };
}

/** `unedited` gathers the detached instances that need no second look, since any number of links may lead to one. */
function resolveMembers(
  context: PersistenceContext,
  item: TouchedRelation,
  loose: LooseLink[],
  unedited: Set<object>,
): EntityRecord[] {
  const { holder, relation } = item;
  let linkedBefore: Set<object> | undefined;
  const records = item.now.map((member) => {
    let record = recordOf(member);
    if (record?.context !== context) {
      const type = typeOfEntity(context, member);
      const standing = standingOf(context, type, member);
      if ((linkedBefore ??= new Set(item.before)).has(member)) {
        record = recordFor(context, relation, member);
      } else if (standing === 'detached') {
        if (!holder.removal && !unedited.has(member)) {
          assertNoPhantom(member);
          assertNoUnsavedEdits(context, item, recordAs(member, type));
          // An edit of a to-one is excused only for the link that it mirrors.
          if (relation.opposite?.kind !== 'to-one') unedited.add(member);
        }
        record = recordFor(context, relation, member);
      } else {
        const known = standing === 'undecided' ? knownRecord(context, type, member) : undefined;
        record = known?.loaded ? known : undefined;
      }
      if (!record)
        loose.push({ holder, relation, type, key: standing === 'undecided' ? keyOf(type, member) : undefined });
    }
    return record;
  });
  return defined(records);
}

export function looseLinkError({ relation, type }: LooseLink): EntityStateError {
  return new EntityStateError(
    `${pathOf(relation)} refers to a new ${type.name} that nothing persists. ` +
      `Persist or save that ${type.name} too, or map the relation with cascade('persist').`,
    about(relation),
  );
}

/** A new link to a detached instance writes nothing of that instance, so its edits would be lost without a word. */
function assertNoUnsavedEdits(
  context: PersistenceContext,
  link: TouchedRelation,
  detached: EntityRecord | undefined,
): void {
  if (!detached) return;
  const snapshot = (context.merges.get(detached.instance) ?? context.flushedMerges.get(detached.instance) ?? detached)
    .snapshot;
  const edited = detached.type.slots.find((property) => {
    const known = snapshot[property.slot];
    if (known === UNLOADED || property.shadow) return false;
    const value = readSlot(detached, property);
    if (known === UNKNOWN) return value !== undefined;
    if (slotMatches(property, value, known)) return false;
    if (property.kind === 'scalar' || property.kind === 'elements') return true;
    if (property === link.relation.opposite && property.kind === 'to-one' && value)
      return !isSameRow(property.target, value, link.holder.instance);
    return !isWrittenFromOtherSide(context, detached, property, value, known);
  });
  if (!edited) return;
  throw new EntityStateError(
    `${pathOf(link.relation)} refers to a detached copy of ${describe(context, detached)} whose "${edited.path.join('.')}" has an unsaved edit. ` +
      'Merge or save that copy first, and use the instance that you get back.',
    about(link.relation),
  );
}

/** Whether each member gained or lost is a managed instance whose own side of the relation says the same. */
function isWrittenFromOtherSide(
  context: PersistenceContext,
  detached: EntityRecord,
  relation: Relation,
  value: unknown,
  known: unknown,
): boolean {
  const { opposite } = relation;
  if (!opposite || opposite.shadow) return false;
  const [now, before] = [new Set(membersOf(relation, value)), new Set(membersOf(relation, known))];
  // A new partner puts out the old one, which need not say so too.
  const involved = relation.kind === 'to-one' && now.size > 0 ? [...now] : [...now, ...before];
  return involved.every((member) => {
    if (now.has(member) === before.has(member)) return true;
    const record = knownRecord(context, relation.target, member);
    if (!record || record.snapshot[opposite.slot] === UNLOADED) return false;
    const holders = record.removal ? NONE : membersOf(opposite, readSlot(record, opposite));
    return holders.some((holder) => isSameRow(opposite.target, holder, detached.instance)) === now.has(member);
  });
}
