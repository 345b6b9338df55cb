import { ValidationError } from '../errors/index.js';
import { isEdited } from '../context/edits.js';
import { recordAs, recordOf } from '../context/entity-record.js';
import { assertNoPhantom } from '../context/later-copies.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, type Fields } from '../context/property-access.js';
import { isSameRow, keyFromFields, keyOf, rowIdentity } from '../context/references.js';
import { isLoaded } from '../context/unloaded.js';
import { isUnset, standingOf, typeOfEntity, wrongState } from '../lifecycle/states.js';
import type { EntityType, Relation } from '../metamodel/entity-type.js';
import { isPlainObject } from '../metamodel/keys.js';
import type { MergeNode, MergeRole } from './merge-node.js';
import { checkData, dataMembers, isOnlyId } from './plain-data.js';

const NO_MEMBERS: MergeNode['members'] = new Map();

/** Finds what a merge reaches, and the role of each. It changes nothing. */
export class MergeGraph {
  readonly nodes = new Map<object, MergeNode>();
  readonly #unexplored: MergeNode[] = [];
  readonly #ofUnknownClass = new Set<MergeNode>();

  constructor(
    private readonly context: PersistenceContext,
    /** `save` lets an explicit remove win over its cascade, where `merge` refuses. */
    readonly passesRemoved: boolean,
  ) {}

  addInstance(instance: unknown): MergeNode {
    typeOfEntity(this.context, instance);
    return this.#reachInstance(instance as object, undefined, true)!;
  }

  addData(type: EntityType, data: unknown, isNew: boolean): MergeNode {
    if (!isPlainObject(data)) {
      throw new ValidationError([
        {
          entity: type.name,
          path: [],
          message: 'the data must be a plain object; an instance goes to merge(instance) or persist(instance)',
        },
      ]);
    }
    return this.#reachData(type, data, undefined, undefined, isNew);
  }

  /** Follows the relations of every node that is known to need it. */
  explore(): void {
    for (const node of this.#ofUnknownClass) {
      node.type = node.target?.type ?? node.type;
      if ((node.target ?? node.role === 'new') && this.#ofUnknownClass.delete(node)) this.#admitData(node);
    }
    for (const node of this.#unexplored) {
      for (const relation of node.type.relations) {
        const members = relation.shadow ? undefined : this.#membersOf(node, relation);
        if (!members) continue;
        for (const member of members) {
          if (node.data && isPlainObject(member)) this.#reachData(relation.target, member, relation, node);
          else if (node.role !== 'managed' || relation.cascade.merge || relation.cascade.persist) {
            this.#reachInstance(member, relation, relation.cascade.merge);
          }
        }
        if (this.#needsMembers(node, members)) node.members = new Map(node.members).set(relation, members);
        if (relation.cascade.merge) this.#reachMovedMembers(node, relation, members);
      }
    }
    this.#unexplored.length = 0;
  }

  /** An instance that stays, and holds only instances that stay, has nothing to copy or to point elsewhere. */
  #needsMembers({ role, data }: MergeNode, members: readonly object[]): boolean {
    if (data || (role !== 'new' && role !== 'managed')) return true;
    return members.some(
      (member) => recordOf(member)?.context !== this.context && this.nodes.get(member)?.role !== 'new',
    );
  }

  /** For a node that the database has decided on. */
  decide(node: MergeNode, role: MergeRole): void {
    node.role = role;
    if (role === 'new' && !node.merges) this.#unexplored.push(node);
  }

  /** Undefined where the source does not speak of the relation. */
  #membersOf({ source, data, baseline, role }: MergeNode, relation: Relation): readonly object[] | undefined {
    if (data) return dataMembers(relation, data[relation.name]);
    const value = isLoaded(source, relation.name) ? (source as Fields)[relation.name] : undefined;
    if (value === undefined) return undefined;
    const members = membersOf(relation, value);
    // An empty array on an instance that no context has seen is the constructor's, and says nothing.
    return relation.kind === 'to-many' && members.length === 0 && !baseline && role !== 'managed' ? undefined : members;
  }

  /** A child that was taken out and given another parent is saved too, or it would be taken for an orphan. */
  #reachMovedMembers(node: MergeNode, relation: Relation, members: readonly object[]): void {
    const known = node.baseline?.[relation.slot];
    if (!Array.isArray(known)) return;
    const kept = new Set(members.map((member) => rowIdentity(relation.target, member)));
    for (const member of known as object[]) {
      if (!kept.has(rowIdentity(relation.target, member)) && hasOtherParent(member, relation, node.source))
        this.#reachInstance(member, relation, true);
    }
  }

  #reachInstance(source: object, via: Relation | undefined, merges: boolean): MergeNode | undefined {
    const { context } = this;
    const seen = this.nodes.get(source);
    if (seen && (seen.merges || !merges)) return seen;

    const type = typeOfEntity(context, source);
    const standing = standingOf(context, type, source);
    const record = recordAs(source, type);
    assertNoPhantom(source);
    const enters = merges || via?.cascade.persist === true;
    if (record?.context === context && record.removal && via && (this.passesRemoved || !merges)) return undefined;
    if (standing === 'removed')
      throw wrongState(context, 'merge', { instance: source, type, via }, 'To keep it, persist it again.');
    // Whether anything persists it is for the flush to say.
    if (!enters && (standing === 'new' || standing === 'undecided')) return undefined;

    const isBareReference = record?.loaded === false && !isEdited(record);
    const role = standing !== 'detached' ? standing : merges && !isBareReference ? 'copy' : 'reference';
    const merged = context.merges.get(source) ?? context.flushedMerges.get(source);
    const node: MergeNode = {
      source,
      type,
      role,
      data: undefined,
      key: standing === 'detached' || standing === 'undecided' ? keyOf(type, source) : undefined,
      via,
      merges,
      baseline:
        standing === 'managed' ? undefined : (merged?.snapshot ?? (record?.stored ? record.snapshot : undefined)),
      target: standing === 'managed' ? recordOf(source) : undefined,
      members: NO_MEMBERS,
    };
    if (standing === 'detached' && !node.key) throw missingId(type);
    this.nodes.set(source, node);
    if (role === 'new' || (merges && role !== 'reference')) this.#unexplored.push(node);
    return node;
  }

  #reachData(
    type: EntityType,
    source: Fields,
    via: Relation | undefined,
    holder: MergeNode | undefined,
    isNew = false,
  ): MergeNode {
    const seen = this.nodes.get(source);
    if (seen) return seen;
    const parent = via?.opposite;
    const isKeyedByParent = parent && holder && (type.key.properties as readonly object[]).includes(parent);
    const data =
      isKeyedByParent && source[parent.name] === undefined ? { ...source, [parent.name]: holder.source } : source;
    const key = keyFromFields(type, data);
    const merges = !via || via.cascade.merge;
    const mayBeNew = via !== undefined && (merges || via.cascade.persist);

    let role: MergeRole = merges && !(via && isOnlyId(type, source)) ? 'copy' : 'reference';
    const hasNoId = type.key.properties.some(({ name }) => isUnset(data[name]));
    if (isNew) {
      if (type.key.generator && !hasNoId) {
        const message = 'is generated, so a new entity cannot be given one. To change a row, use merge(Class, data)';
        throw new ValidationError([{ entity: type.name, path: type.key.properties[0]!.path, message }]);
      }
      role = 'new';
    } else if (!key) {
      if (!mayBeNew || (type.key.generator && !hasNoId)) throw missingId(type);
      role = 'new';
    } else if (mayBeNew && !type.key.generator && isUnset(type.version && data[type.version.name])) {
      role = 'undecided';
    }
    const node: MergeNode = {
      source,
      type,
      role,
      data,
      key,
      via,
      merges,
      baseline: undefined,
      target: undefined,
      members: NO_MEMBERS,
    };
    this.nodes.set(source, node);
    // Which fields the data may have depends on the class of its row.
    if (role === 'new' || type.family.length === 1) this.#admitData(node);
    else this.#ofUnknownClass.add(node);
    return node;
  }

  #admitData(node: MergeNode): void {
    checkData(node.type, node.source as Fields);
    if (node.role === 'new' || (node.merges && node.role !== 'reference')) this.#unexplored.push(node);
  }
}

/** Whether a member's own side of a one-to-many names another holder. */
export function hasOtherParent(member: object, relation: Relation, holder: object): boolean {
  const { opposite } = relation;
  if (opposite?.kind !== 'to-one' || opposite.shadow || !isLoaded(member, opposite.name)) return false;
  const parent = (member as Fields)[opposite.name];
  return !isUnset(parent) && !isSameRow(opposite.target, parent, holder);
}

function missingId(type: EntityType): ValidationError {
  return new ValidationError(
    type.key.properties.map(({ path }) => ({
      entity: type.name,
      path,
      message: `must be a valid id, to say which ${type.name} is meant`,
    })),
  );
}
