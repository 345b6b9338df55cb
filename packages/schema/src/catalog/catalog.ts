import type { StorageType } from '@perdure/core/internal';
import type {
  ColumnDescription,
  EnumDescription,
  QualifiedName,
  TableDescription,
  ViewDescription,
} from '../description/description.js';

/** What a database has. `schema` is undefined for whatever its name alone reaches. */
export interface Catalog {
  readonly namespaces: readonly string[];
  readonly enums: readonly (EnumDescription & Housed)[];
  readonly sequences: readonly (QualifiedName & Housed)[];
  readonly tables: readonly StoredTable[];
  readonly views: readonly StoredView[];
}

export interface Housed {
  /** The PostgreSQL schema that it is in, even if its name alone reaches it. */
  readonly home?: string;
}

export interface StoredTable extends TableDescription, Housed {
  readonly columns: readonly StoredColumn[];
  readonly comment: string | undefined;
}

export interface StoredView extends ViewDescription, Housed {
  readonly columns: readonly StoredColumn[];
  readonly comment: string | undefined;
}

/** What a column type is good for. */
export interface TypeReading {
  /** The field type that suits it best. */
  readonly storage: StorageType;
  /** The other field types that it holds without harm, whatever their size. */
  readonly alsoHolds?: readonly StorageType['kind'][];
  /** No field type is meant for it, and `storage` is a fallback. */
  readonly isUnknown?: boolean;
  /** The driver does not give its values as they are. They can only be read, through this function. */
  readonly readThrough?: string;
  /** Its PostgreSQL enum type, or that of its elements. */
  readonly enumType?: EnumDescription & Housed;
}

export interface StoredColumn extends ColumnDescription, TypeReading {
  /** It numbers a row that comes without a value, and yet is an ordinary column: `serial`, or SQLite's row id. */
  readonly numbersIfAsked?: boolean;
  readonly comment?: string | undefined;
}

export function isNumbered(column: StoredColumn): boolean {
  return column.identity !== undefined || column.numbersIfAsked === true;
}

/** SQLite, and MySQL for columns, take two names for the same if they differ only in case. */
export function findNamed<Item extends { readonly name: string }>(
  items: readonly Item[],
  name: string,
  ignoreCase: boolean,
): Item | undefined {
  const exact = items.find((item) => item.name === name);
  if (exact || !ignoreCase) return exact;
  const folded = name.toLowerCase();
  return items.find((item) => item.name.toLowerCase() === folded);
}

export function findQualified<Item extends QualifiedName & Housed>(
  items: readonly Item[],
  { schema, name }: QualifiedName,
  ignoreCase: boolean,
): Item | undefined {
  const isThere = (item: Item): boolean => (schema === undefined ? item.schema === undefined : item.home === schema);
  return findNamed(items.filter(isThere), name, ignoreCase);
}
