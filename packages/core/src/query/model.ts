import type {
  ElementsProperty,
  EntityType,
  Relation,
  ScalarProperty,
  ToOneProperty,
} from '../metamodel/entity-type.js';
import type { StorageType, StoredValue } from '../metamodel/value-type.js';

/*
 * The one query model. Every front end lowers to it and one compiler reads it. Nodes are immutable and hold no
 * user value: a `param` points into a list that travels beside the query, so a shape is compiled once.
 * Its logic is SQL's, with three values; front ends that promise two add the null tests themselves.
 */

/** The rows of an entity type, subtypes included. */
export interface Source {
  /** Unique within the whole statement, subqueries included. */
  readonly id: number;
  readonly entity: EntityType;
  /**
   * Takes the rows through a relation. With `holder`, only that entity's members. Without, the members of every
   * holder, once for each link, and `holder-key` says whose they are.
   */
  readonly origin?: { readonly relation: Relation | ElementsProperty; readonly holder?: EntityPath };
}

/** An entity reached from a source by to-one steps. A step never drops a row: where it may find none, it is a left join. */
export interface EntityPath {
  readonly source: number;
  readonly via: readonly ToOneProperty[];
}

export interface Join {
  readonly type: 'inner' | 'left';
  readonly source: Source;
  readonly on?: Predicate;
}

/** One parameter: a stored value, or for `in-list` and `reachable` a list of tuples. */
export type Parameter = StoredValue | readonly (readonly StoredValue[])[];

export type FunctionName =
  | 'lower'
  | 'upper'
  /** In characters. */
  | 'length'
  /** Null if any argument is. */
  | 'concat'
  /** `(text, start from 1, length?)` */
  | 'substring'
  /** `(needle, text, start?)`: the position from 1, or 0. */
  | 'locate'
  | 'replace'
  /** `(text, character?)` */
  | 'trim'
  | 'ltrim'
  | 'rtrim'
  | 'abs'
  | 'sqrt'
  | 'mod'
  | 'power'
  | 'round'
  | 'floor'
  | 'ceiling'
  | 'sign'
  | 'coalesce'
  | 'nullif'
  /** How many elements an array has. */
  | 'cardinality'
  | 'current_date'
  | 'current_time'
  | 'current_timestamp'
  /** Parts of a date, a time, or a timestamp in UTC. */
  | 'year'
  | 'month'
  | 'day'
  | 'hour'
  | 'minute'
  | 'second';

/** `storage` is always the type of the result, which the front end works out. */
export type Expression =
  /** The property may belong to a subtype of the path's entity; it is null for other rows. */
  | { readonly kind: 'field'; readonly of: EntityPath; readonly property: ScalarProperty }
  /** One key column. After an owning to-one it is the foreign key column, and needs no join. */
  | { readonly kind: 'key'; readonly of: EntityPath; readonly index: number }
  | { readonly kind: 'discriminator'; readonly of: EntityPath }
  /** For a source with an origin: one column of its holder's key. */
  | { readonly kind: 'holder-key'; readonly source: number; readonly index: number }
  /** For a source with an origin that has an order column: that column. */
  | { readonly kind: 'position'; readonly source: number }
  /** With `verbatim`, the value is text that a `verbatim` selection gave. */
  | { readonly kind: 'param'; readonly index: number; readonly storage: StorageType; readonly verbatim?: boolean }
  /** Text is never a literal: it is a `param`. */
  | { readonly kind: 'literal'; readonly value: number | boolean | null }
  | {
      readonly kind: 'call';
      readonly name: FunctionName;
      readonly args: readonly Expression[];
      readonly storage: StorageType;
    }
  /** Dividing to an integer `storage` truncates. */
  | {
      readonly kind: 'arithmetic';
      readonly operator: '+' | '-' | '*' | '/';
      readonly left: Expression;
      readonly right: Expression;
      readonly storage: StorageType;
    }
  | { readonly kind: 'cast'; readonly operand: Expression; readonly storage: StorageType }
  /** `count` without an operand counts rows. */
  | {
      readonly kind: 'aggregate';
      readonly name: 'count' | 'sum' | 'avg' | 'min' | 'max';
      readonly operand?: Expression;
      readonly distinct?: boolean;
      readonly storage: StorageType;
    }
  | {
      readonly kind: 'case';
      readonly branches: readonly { readonly when: Predicate; readonly then: Expression }[];
      readonly otherwise?: Expression;
      readonly storage: StorageType;
    }
  /**
   * A value inside a JSON document, as text, a float or a boolean. Null where it is absent or of another JSON type.
   * As `json`, it is any value but JSON's null.
   */
  | {
      readonly kind: 'json';
      readonly document: Expression;
      readonly path: readonly (string | number)[];
      readonly storage: StorageType;
    }
  /** A query that selects one value. */
  | { readonly kind: 'subquery'; readonly query: SelectQuery };

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Predicate =
  | { readonly kind: 'constant'; readonly value: boolean }
  /** Any number of operands, at least one. */
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Predicate[] }
  | { readonly kind: 'not'; readonly operand: Predicate }
  /** True exactly where the operand is false or unknown. */
  | { readonly kind: 'not-true'; readonly operand: Predicate }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'is-null'; readonly operand: Expression }
  /**
   * Parameter `index` is a list of any length, at least one, with no nulls: of values for one operand, of tuples for
   * several. Its length is not part of the shape.
   */
  | { readonly kind: 'in-list'; readonly operands: readonly Expression[]; readonly index: number }
  | { readonly kind: 'in-query'; readonly operands: readonly Expression[]; readonly query: SelectQuery }
  | { readonly kind: 'exists'; readonly query: SelectQuery }
  /** In the pattern, `%` and `_` are wildcards and a backslash escapes. Case-sensitive on every database unless `ignoreCase`. */
  | { readonly kind: 'like'; readonly operand: Expression; readonly pattern: Expression; readonly ignoreCase: boolean }
  /** A regular expression that may match anywhere. */
  | {
      readonly kind: 'matches';
      readonly operand: Expression;
      readonly pattern: Expression;
      readonly ignoreCase: boolean;
    }
  | { readonly kind: 'array-contains'; readonly array: Expression; readonly element: Expression }
  /** The entity is one of these types, or below one. */
  | { readonly kind: 'instance-of'; readonly of: EntityPath; readonly types: readonly EntityType[] }
  /**
   * The source's row is reached in one or more steps along a relation of a type to itself, from the rows whose keys
   * are in parameter `index` (a list as for `in-list`). Cycles end, and depth has no limit.
   */
  | { readonly kind: 'reachable'; readonly source: number; readonly relation: Relation; readonly index: number }
  /** The user's own SQL: `text[0]`, `args[0]`, `text[1]`, ... */
  | { readonly kind: 'sql'; readonly text: readonly string[]; readonly args: readonly Expression[] };

export type Selection =
  /** Takes the columns of `rowLayout(type)`, for the type that the path ends at. */
  | { readonly kind: 'entity'; readonly of: EntityPath }
  /** `verbatim` gives text that loses nothing (microseconds), to be sent back as a `verbatim` parameter. */
  | { readonly kind: 'value'; readonly expression: Expression; readonly verbatim?: boolean };

export interface Ordering {
  readonly expression: Expression;
  readonly desc: boolean;
  readonly nulls?: 'first' | 'last';
}

/** Locks the rows of `from` only. */
export interface RowLock {
  readonly mode: 'read' | 'write';
  readonly wait: 'wait' | 'skip-locked' | 'no-wait';
}

export interface SelectQuery {
  readonly kind: 'select';
  readonly from: Source;
  readonly joins?: readonly Join[];
  readonly select: readonly Selection[];
  readonly distinct?: boolean;
  readonly where?: Predicate;
  readonly groupBy?: readonly Expression[];
  readonly having?: Predicate;
  readonly orderBy?: readonly Ordering[];
  /** A `param` or a `literal`. */
  readonly limit?: Expression;
  readonly offset?: Expression;
  readonly lock?: RowLock;
}

/** One row with one int: how many rows `query` gives. For distinct and grouped queries. */
export interface CountQuery {
  readonly kind: 'count';
  readonly query: SelectQuery;
}

/** Sets one scalar, or column `index` of an owning to-one. Every value reads the row as it was before. */
export interface Assignment {
  readonly property: ScalarProperty | ToOneProperty;
  readonly index: number;
  readonly value: Expression;
}

/** The front end adds the assignments that raise the version and set `updatedAt`. */
export interface UpdateQuery {
  readonly kind: 'update';
  readonly from: Source;
  readonly set: readonly Assignment[];
  readonly where?: Predicate;
}

export interface DeleteQuery {
  readonly kind: 'delete';
  readonly from: Source;
  readonly where?: Predicate;
}

export type ReadQuery = SelectQuery | CountQuery;
export type WriteQuery = UpdateQuery | DeleteQuery;
export type Query = ReadQuery | WriteQuery;
