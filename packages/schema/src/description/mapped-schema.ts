import type {
  ColumnDescription,
  EnumDescription,
  QualifiedName,
  TableDescription,
  ViewDescription,
} from './description.js';

/** The schema that the mappings want. */
export interface MappedSchema {
  /** PostgreSQL's schemas, where the mappings name them. */
  readonly namespaces: readonly string[];
  readonly enums: readonly EnumDescription[];
  readonly sequences: readonly MappedSequence[];
  readonly tables: readonly MappedTable[];
  /** A view may read those before it. */
  readonly views: readonly MappedView[];
}

export interface MappedSequence extends QualifiedName {
  /** Its default name under the earlier name of its table. */
  readonly renamedFrom: string | undefined;
  /** The id columns that it fills. */
  readonly fills: readonly { readonly table: QualifiedName; readonly column: string }[];
}

export interface MappedView extends ViewDescription {
  readonly renamedFrom: string | undefined;
  readonly columns: readonly string[];
}

export interface MappedTable extends TableDescription {
  readonly renamedFrom: string | undefined;
  readonly columns: readonly MappedColumn[];
  /** A table of links or elements, of which a mapping can say little. */
  readonly holdsCollection: boolean;
  /** The SQL of its entities' formulas. A column that one reads is in use, though no field maps it. */
  readonly formulas: string;
}

export interface MappedColumn extends ColumnDescription {
  readonly renamedFrom: string | undefined;
  /** The ORM always gives the value, or never does. Whatever default the column has is not its business. */
  readonly ignoresDefault: boolean;
  readonly readOnly: boolean;
}
