import type { ForeignKey, StorageType } from '@perdure/core/internal';

/*
 * A schema as plain data, in the terms of one database: types and expressions are its SQL. The mappings and the
 * database's catalog are both read into this form, so that they can be compared, and DDL written from either.
 */

export interface QualifiedName {
  readonly schema: string | undefined;
  readonly name: string;
}

export interface EnumDescription extends QualifiedName {
  readonly values: readonly string[];
}

export interface ViewDescription extends QualifiedName {
  /** Undefined where something else creates the view, or the database does not show its query. */
  readonly sql: string | undefined;
}

export interface TableDescription extends QualifiedName {
  readonly columns: readonly ColumnDescription[];
  readonly constraints: readonly Constraint[];
  /** Follows the closing parenthesis of `create table`. Empty, or starts with a space. */
  readonly options: string;
}

export interface ColumnDescription {
  readonly name: string;
  /** With its character set and collation. */
  readonly type: string;
  readonly storage: StorageType;
  readonly nullable: boolean;
  /** For a column that the database numbers: what follows its name. */
  readonly identity: string | undefined;
  readonly default: string | undefined;
  readonly computed: string | undefined;
  /** It is computed when it is read. */
  readonly virtual?: boolean;
  /** The rest of its definition, which no mapping can express: a comment, `on update`. */
  readonly extra?: string;
  /** What the rows that are there already get when the column is added, or may no longer be null. */
  readonly fill?: string | undefined;
}

interface ConstraintBase {
  readonly name: string | undefined;
  /** Every column that it uses. */
  readonly columns: readonly string[];
  /** As the database spells it: a clause of `create table`, or if it is `standalone`, a statement. */
  readonly sql?: string | undefined;
  /** It is made by `create index`. */
  readonly standalone?: boolean;
  /** It is written in the definition of this column. */
  readonly inColumn?: string | undefined;
  /** It has an option that no mapping can express, so the mappings' silence is no reason to drop it. */
  readonly special?: boolean;
}

export interface PrimaryKeyDescription extends ConstraintBase {
  readonly kind: 'primary key';
}

export interface UniqueDescription extends ConstraintBase {
  readonly kind: 'unique';
  readonly deferrable: boolean;
}

export interface IndexDescription extends ConstraintBase {
  readonly kind: 'index';
  /** For each column: with a number, only that many characters or bytes of it are indexed. */
  readonly prefixes: readonly (number | undefined)[];
  /** The mappings did not ask for it: it came with a foreign key. */
  readonly implied?: boolean;
}

export interface CheckDescription extends ConstraintBase {
  readonly kind: 'check';
  readonly condition: string;
}

export interface ForeignKeyDescription extends ConstraintBase {
  readonly kind: 'foreign key';
  readonly target: QualifiedName;
  readonly targetColumns: readonly string[];
  readonly onDelete: ForeignKey['onDelete'] | 'set default';
  /** Its `cascade` is Perdure's choice, for rows that a flush deletes itself: links, elements, those of a subclass. */
  readonly implied?: boolean;
  readonly onUpdate?: string | undefined;
  readonly deferrable: boolean;
}

/** A partial, expression or full-text index, or an exclusion constraint. */
export interface OtherConstraint extends ConstraintBase {
  readonly kind: 'other';
  readonly sql: string;
}

/** Indexes count as constraints: they are found, added and dropped alike. */
export type Constraint =
  | PrimaryKeyDescription
  | UniqueDescription
  | IndexDescription
  | CheckDescription
  | ForeignKeyDescription
  | OtherConstraint;

export function constraintsOf<Kind extends Constraint['kind']>(
  { constraints }: Pick<TableDescription, 'constraints'>,
  kind: Kind,
): Extract<Constraint, { kind: Kind }>[] {
  return constraints.filter(
    (constraint): constraint is Extract<Constraint, { kind: Kind }> => constraint.kind === kind,
  );
}

export function primaryKeyOf(table: TableDescription): readonly string[] {
  return constraintsOf(table, 'primary key')[0]?.columns ?? [];
}

/** For messages. */
export function labelOf({ schema, name }: QualifiedName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}
