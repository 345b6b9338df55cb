import type { Column, Expression, FunctionName, RowLock, StorageType, StoredValue } from '@perdure/core/internal';
import type { Bindings } from '../sql/template.js';

/** A compiled expression. Its SQL can stand beside any operator. */
export interface Operand {
  readonly sql: string;
  readonly storage: StorageType;
  /** Set where the value is that of a column, as it is stored. */
  readonly column?: Column | undefined;
  /** It is a parameter or a literal. */
  readonly constant?: boolean;
}

/**
 * Where a parameter stands:
 * - `alone`: nothing beside it tells its type.
 * - `compared`: beside a value of its own kind that is not constant.
 * - `stored`: as the new value of a column of its kind.
 * - `opaque`: in the user's own SQL.
 */
export type ParameterUse = 'alone' | 'compared' | 'stored' | 'opaque';

export type Arithmetic = Extract<Expression, { kind: 'arithmetic' }>['operator'];
export type AggregateName = Exclude<Extract<Expression, { kind: 'aggregate' }>['name'], 'count'>;
export type SqlFunction = (args: readonly Operand[], result: StorageType) => string;

/** Spells expressions so that they mean the same on every database. */
export interface ExpressionDialect {
  boolean(value: boolean): string;
  parameter(placeholder: string, storage: StorageType, use: ParameterUse): string;
  /** Reads a column for anything but selecting it, so that equal values are equal however they are spelled. */
  column(sql: string, column: Column): string;
  /** Both sides of a comparison. */
  comparable(left: Operand, right: Operand, equality: boolean): readonly [string, string];
  sortable(operand: Operand): string;
  /** One of several values that an expression chooses from, where the result has this type. */
  alternative(operand: Operand, result: StorageType): string;
  assignable(operand: Operand, column: Column): string;
  cast(operand: Operand, result: StorageType): string;
  arithmetic(operator: Arithmetic, left: Operand, right: Operand, result: StorageType): string;
  aggregate(name: AggregateName, operand: Operand, distinct: boolean, result: StorageType): string;
  readonly functions: Readonly<Record<Exclude<FunctionName, 'coalesce' | 'nullif' | 'cardinality'>, SqlFunction>>;
  /** `path` is a parameter that holds `$."a"[0]`. */
  json(document: Operand, path: string, result: StorageType): string;
  like(operand: Operand, pattern: Operand, ignoreCase: boolean): string;
  matches(operand: Operand, pattern: Operand, ignoreCase: boolean): string;
  notTrue(predicate: string): string;
}

/** Gives the whole predicate for one execution's list: of values for one operand, of tuples for several. */
export type ListRenderer = (list: readonly StoredValue[], bindings: Bindings) => string;

export interface StatementNeeds {
  readonly recursive: boolean;
  /** How many of its sort keys may be texts of more than 255 characters. */
  readonly longSortKeys: number;
}

/** Spells the clauses of a query. */
export interface QueryDialect {
  /** `before` and `after` enclose what depends on the list. */
  inList(operands: readonly Operand[]): {
    readonly before: string;
    readonly list: ListRenderer;
    readonly after: string;
  };
  /**
   * The user's SQL so far, which ends with `in`, and then a list too long for placeholders, or an empty one.
   * Undefined if this list needs nothing special.
   */
  nativeList(sql: string, values: readonly unknown[], bindings: Bindings): string | undefined;
  /** Stands for the limit where there is only an offset. */
  readonly noLimit: string;
  /** An `in` subquery may have a limit. */
  readonly limitsInSubqueries: boolean;
  /** Undefined where a transaction locks the whole database. */
  readonly locks:
    { readonly namesTables: boolean; clause(lock: RowLock, aliases: readonly string[]): string } | undefined;
  /** Lifts the server's limits that would make a statement with these needs give a wrong answer. */
  liftLimits(sql: string, needs: StatementNeeds): string;
  /** A recursive step should be a lateral subquery. As a join, the planner may read the whole table for each level. */
  readonly recursesLaterally: boolean;
  /** A subquery of a write sees the rows that the write has changed so far, or may not read its table. */
  readonly subqueriesSeeWrites: boolean;
  /** An assignment sees the values that earlier ones have set. */
  readonly assignsInOrder: boolean;
}

const QUOTIENT_SCALE = 20;

/** How many decimals a quotient or an average has. Databases would each choose their own. */
export function quotientScale(result: StorageType, dividend: StorageType): number {
  if (result.kind === 'decimal' && result.scale !== undefined) return result.scale;
  return Math.max(QUOTIENT_SCALE, dividend.kind === 'decimal' ? (dividend.scale ?? 0) : 0);
}

/** A function that a database has under this name, with the same arguments. */
export function named(name: string, argument: (operand: Operand) => string = ({ sql }) => sql): SqlFunction {
  return (args) => `${name}(${args.map(argument).join(', ')})`;
}

export function tuple(items: readonly string[]): string {
  return items.length === 1 ? items[0]! : `(${items.join(', ')})`;
}
