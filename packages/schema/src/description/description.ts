import type { ForeignKey, Sequence } from '@perdure/core/internal';

/*
 * A schema as plain data, in the terms of one database: types and expressions are its SQL. It has no cycles and no
 * functions, so two of them can be compared.
 */

export interface QualifiedName {
  readonly schema: string | undefined;
  readonly name: string;
}

export interface SchemaDescription {
  /** PostgreSQL's schemas, apart from the default one. */
  readonly namespaces: readonly string[];
  readonly enums: readonly EnumDescription[];
  readonly sequences: readonly Sequence[];
  readonly tables: readonly TableDescription[];
  /** A view may read those before it. */
  readonly views: readonly ViewDescription[];
}

export interface EnumDescription extends QualifiedName {
  readonly values: readonly string[];
}

export interface ViewDescription extends QualifiedName {
  readonly sql: string;
}

export interface TableDescription extends QualifiedName {
  readonly renamedFrom: string | undefined;
  readonly columns: readonly ColumnDescription[];
  readonly primaryKey: readonly string[];
  readonly uniques: readonly UniqueDescription[];
  readonly checks: readonly { readonly name: string; readonly sql: string }[];
  readonly indexes: readonly IndexDescription[];
  readonly foreignKeys: readonly ForeignKeyDescription[];
}

export interface ColumnDescription {
  readonly name: string;
  readonly renamedFrom: string | undefined;
  readonly type: string;
  readonly nullable: boolean;
  /** For a column that the database numbers: all that follows its name. */
  readonly identity: string | undefined;
  readonly default: string | undefined;
  readonly computed: string | undefined;
}

export interface UniqueDescription {
  readonly name: string;
  readonly columns: readonly string[];
  readonly deferrable: boolean;
}

export interface IndexDescription {
  readonly name: string;
  /** With `prefix`, only that many characters or bytes of the column are indexed. */
  readonly columns: readonly { readonly name: string; readonly prefix: number | undefined }[];
}

export interface ForeignKeyDescription extends Pick<ForeignKey, 'name' | 'onDelete' | 'deferrable'> {
  readonly columns: readonly string[];
  readonly target: QualifiedName;
  readonly targetColumns: readonly string[];
}
