import type { StorageType, StoredValue } from './value-type.js';

/** A table or view, with everything that the mappings say about it. */
export interface Table {
  /** Unique in the metamodel, and the same in every process that has the same mappings. */
  readonly id: number;
  readonly name: string;
  readonly schema: string | undefined;
  readonly renamedFrom: string | undefined;
  /** Set for a view, which is never written. Without `sql`, something else creates it. */
  readonly view: { readonly sql: string | undefined } | undefined;
  readonly columns: readonly Column[];
  /** In key order. Empty only for a table of elements that keeps no order. */
  readonly primaryKey: readonly Column[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Without the primary key. */
  readonly uniques: readonly UniqueConstraint[];
  /** Includes one for each foreign key that no other index starts with. */
  readonly indexes: readonly Index[];
  readonly checks: readonly Check[];
}

/** Properties that share a column share this object. */
export interface Column {
  /** Unique in the metamodel. */
  readonly id: number;
  readonly table: Table;
  readonly name: string;
  readonly renamedFrom: string | undefined;
  readonly storage: StorageType;
  /** Also true for a subclass's column in a single table, whatever its property says. */
  readonly nullable: boolean;
  /** The database numbers new rows. */
  readonly identity: boolean;
  readonly default: { readonly value: StoredValue } | { readonly sql: string } | undefined;
  /** The expression of a generated column. */
  readonly computedSql: string | undefined;
}

export type OnDelete = 'no action' | 'restrict' | 'cascade' | 'set null';

/** Always refers to the primary key of `target`, column by column. */
export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly target: Table;
  readonly onDelete: OnDelete;
  /** Checked at commit. */
  readonly deferrable: boolean;
}

export interface UniqueConstraint {
  readonly name: string;
  readonly columns: readonly Column[];
  /** Checked at commit. */
  readonly deferrable: boolean;
}

export interface Index {
  readonly name: string;
  readonly columns: readonly Column[];
}

export interface Check {
  readonly name: string;
  readonly sql: string;
}

export interface Sequence {
  readonly name: string;
  readonly schema: string | undefined;
}
