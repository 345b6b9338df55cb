import type { Column, Sequence, StorageType, StoredValue } from '@perdure/core/internal';

/** How a database spells what a schema needs. Column types go with the codecs, and are a stored format. */
export interface Ddl {
  /** With its character set and collation, where those matter. A native enum's type is named in its table's schema. */
  columnType(column: Column): string;
  /** All that follows the name of a column that the database numbers: its type, `not null` and the rest. */
  identityColumn(column: Column): string;
  /** `identityColumn` declares the primary key, so the table must not declare it again. */
  readonly identityDeclaresPrimaryKey: boolean;
  /** A value as it may stand after `default`, or in a check. */
  literal(value: StoredValue, storage: StorageType): string;
  /** Where the database has no sequences, this makes the counter table that stands in for one. */
  createSequence(sequence: Sequence): string;
  /** Does nothing if the sequence is absent. */
  dropSequence(sequence: Sequence): string;
  /** Follows the closing parenthesis of `create table`. Empty, or starts with a space. */
  readonly tableOptions: string;
  /** A rollback undoes DDL. */
  readonly transactional: boolean;
  /** `alter table` can add and drop a foreign key. Where it cannot, `create table` may refer to a table not made yet. */
  readonly altersForeignKeys: boolean;
  /** A generated column may be declared `not null`. */
  readonly notNullOnComputedColumns: boolean;
  /** Statements that turn the checking of foreign keys off and on for a connection, outside any transaction. */
  readonly foreignKeyChecks: { readonly off: string; readonly on: string } | undefined;
  /** One `drop table` takes several tables, and may drop those that refer to one another. */
  readonly dropsTablesTogether: boolean;
  /** The most that a row's declared columns, the part of a row in one page, and an index entry may take. */
  readonly sizeLimits:
    { readonly rowBytes: number; readonly pageBytes: number; readonly indexBytes: number } | undefined;
}
