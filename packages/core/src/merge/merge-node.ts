import type { EntityRecord } from '../context/entity-record.js';
import type { Fields } from '../context/property-access.js';
import type { EntityType, Relation } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';

/**
 * - `new`: it becomes managed itself, or for plain data a new instance does.
 * - `managed`: it stays.
 * - `copy`: its changes go onto the managed instance of its row.
 * - `reference`: it only says which row is meant.
 * - `undecided`: `new` if the database has no row for it, and else `copy`, or `reference` where no merge cascades.
 */
export type MergeRole = 'new' | 'managed' | 'copy' | 'reference' | 'undecided';

/** An instance, or an object of plain data, that a merge has reached. */
export interface MergeNode {
  readonly source: object;
  /** For plain data, it becomes the class of the row once that is read. */
  type: EntityType;
  role: MergeRole;
  /** Set for plain data: its fields, with those that its place in the graph implies. */
  readonly data: Fields | undefined;
  readonly key: Key | undefined;
  readonly via: Relation | undefined;
  /** False where only a `persist` cascade, or none, leads to it. */
  merges: boolean;
  /** What it was loaded or last merged with. Undefined if no context has seen it. */
  readonly baseline: readonly unknown[] | undefined;
  /** The record that stands for it once the merge is done. */
  target: EntityRecord | undefined;
  /** What its relations hold, for those that it speaks of. */
  members: ReadonlyMap<Relation, readonly object[]>;
}
