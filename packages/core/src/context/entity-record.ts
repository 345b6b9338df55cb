import type { EntityType, Relation } from '../metamodel/entity-type.js';
import type { Key, StoredValue } from '../metamodel/value-type.js';
import type { Loadable } from '../query/load-tree.js';
import { memoize } from '../support/memoize.js';
import type { PersistenceContext } from './persistence-context.js';

/** In a snapshot: the property has not been read from the database, and reading it on the instance throws. */
export const UNLOADED: unique symbol = Symbol('unloaded');
/** In a snapshot: the property was assigned while unloaded, so the instance has a value but the stored one is unknown. */
export const UNKNOWN: unique symbol = Symbol('unknown');

/** Why and how a row is to be deleted. */
export interface Removal {
  /** The holder whose removal reached it. Such a row is spared if it turns out to have moved. */
  readonly via?: { readonly holder: EntityRecord; readonly relation: Relation };
  /** The version that the caller saw, if it is not the snapshot's. Null deletes whatever is there. */
  readonly version?: StoredValue;
  /** An instance showed the row's class, so a reference need not be read to check it. */
  readonly classKnown?: boolean;
  readonly mustExist?: boolean;
  /** The DELETE has been sent, in a transaction that is still open. */
  done?: boolean;
  /** Links or elements went with the row that memory does not hold, so it cannot be put back whole. */
  lostLinks?: boolean;
}

/** What Perdure knows about one instance. It lives as long as the instance, so a detached one remembers its snapshot. */
export class EntityRecord {
  /** The context that took it in. It is managed only while that one is open. */
  context: PersistenceContext | undefined = undefined;
  /** It has a row, as far as its context knows. */
  stored = false;
  /** False for a reference, which knows only its key. */
  loaded = true;
  /** For a reference, the relation that first led to it. Only for messages. */
  origin: Relation | undefined = undefined;
  /** The context's epoch when the row was last read or written. */
  epoch = 0;
  removal: Removal | undefined = undefined;
  /** The values of shadow properties, by slot. */
  shadows: unknown[] | undefined = undefined;
  /** Loaded relations that are older than the last reading of the row. */
  outdated: Set<Loadable> | undefined = undefined;

  constructor(
    readonly instance: object,
    readonly type: EntityType,
    public key: Key | undefined,
    /**
     * By slot, what the database holds: a stored value, a related instance or null, an array of members, or the rows
     * of an element collection. Before the first flush, only the to-ones that the instance had when it was persisted.
     */
    public snapshot: unknown[],
  ) {}
}

// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- its only job is to hand a subclass another `this`
class Adopter {
  constructor(target: object) {
    return target;
  }
}

/** Keeps the record in a private field of the user's object: JSON, spread and clones miss it, and it is far cheaper than a WeakMap. */
class Stamp extends Adopter {
  #record: EntityRecord;

  private constructor(record: EntityRecord) {
    super(record.instance);
    this.#record = record;
  }

  static read(instance: object): EntityRecord | undefined {
    return #record in instance ? instance.#record : undefined;
  }

  static write(record: EntityRecord): void {
    if (#record in record.instance) record.instance.#record = record;
    else new Stamp(record);
  }
}

export function recordOf(instance: object): EntityRecord | undefined {
  return Stamp.read(instance);
}

/** Gives the instance a new record, in place of any that it had. */
export function stampRecord(
  instance: object,
  type: EntityType,
  key: Key | undefined,
  snapshot: unknown[],
): EntityRecord {
  const record = new EntityRecord(instance, type, key, snapshot);
  Stamp.write(record);
  return record;
}

/** The record, unless it comes from another ORM, whose slots mean something else. */
export function recordAs(instance: object, type: EntityType): EntityRecord | undefined {
  const record = Stamp.read(instance);
  return record?.type === type ? record : undefined;
}

const emptySnapshotOf = memoize((type: EntityType) => type.slots.map((): unknown => undefined));

export function emptySnapshot(type: EntityType): unknown[] {
  return emptySnapshotOf(type).slice();
}

/** Whether it is an instance whose insert was cancelled or undone. One that was deleted did have a row. */
export function neverHadRow(member: unknown): boolean {
  const record = typeof member === 'object' && member !== null ? Stamp.read(member) : undefined;
  return record !== undefined && !record.stored && !record.removal?.done;
}

/** Whether a snapshot entry is what the database holds. */
export function isKnown(entry: unknown): boolean {
  return entry !== UNLOADED && entry !== UNKNOWN;
}

/** The collections and inverse one-to-ones that a record has read. */
export function loadedCollections(record: EntityRecord): Loadable[] {
  return [...record.type.relations, ...record.type.elementCollections].filter(
    (property) => property.join.kind !== 'holder-columns' && isKnown(record.snapshot[property.slot]),
  );
}

export function markCollectionsOutdated(record: EntityRecord): void {
  for (const property of loadedCollections(record)) (record.outdated ??= new Set()).add(property);
}
