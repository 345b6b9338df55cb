import type { Column, Sequence, SqlSyntax, StoreFeatures } from '@perdure/core/internal';
import type { Composer } from '../sql/composer.js';
import type { Send } from '../sql/statement.js';
import type { Placeholders } from '../sql/template.js';
import type { Codecs } from '../values/codecs.js';
import type { Ddl } from './ddl.js';
import type { ExpressionDialect, QueryDialect } from './query-dialect.js';

/** What one server can do, and how it spells it. */
export interface Dialect {
  readonly features: StoreFeatures;
  readonly syntax: SqlSyntax;
  readonly ddl: Ddl;
  readonly codecs: Codecs;
  readonly composer: Composer;
  readonly placeholders: Placeholders;
  readonly expressions: ExpressionDialect;
  readonly queries: QueryDialect;
  readonly writes: WriteDialect;
}

/** How many rows are written by one statement. */
export interface WriteDialect {
  readonly maxStatementBytes: number;
  /** The clause that makes an insert give the values of a column. Undefined where there is none. */
  readonly returning: ((column: string) => string) | undefined;
  /** RETURNING gives rows in no order, but the ids that it gives were handed out one after another. */
  readonly returnsIdsUnordered: boolean;
  /** Asks the database for the value of an identity column, among `values`. */
  readonly generatedValue: string;
  /** Follows the table's name to insert one row of defaults. */
  readonly emptyRow: string;
  /**
   * Rows with the columns `column1`, `column2` and so on, from one array parameter for each column. Undefined where
   * the database has no arrays.
   */
  readonly rowsFromArrays: ((columns: readonly Column[]) => string) | undefined;
  /** A subquery that gives rows with those column names. Each of `rows` is a list of placeholders. */
  rowsFromValues(columns: readonly Column[], rows: readonly string[]): string;
  /** An update names its other table by `from`, or by a join that goes before its own table. */
  readonly updateJoin: { readonly kind: 'from' } | { readonly kind: 'join'; readonly keyword: string };
  /**
   * Only where an update may visit the rows in any order, and so deadlock with another. Gives `source` again, as `v`,
   * but locks the `match` in `target` for each of its rows in turn.
   */
  readonly lockingInOrder?: (source: string, target: string, match: string) => string;
  /**
   * When a foreign key looks at a deleted row. After `each row`, a delete can be told the order of its rows. After
   * the `statement` it cannot, but `restrict` and `cascade` may still act on each row.
   */
  readonly checksDeletesAfter: 'each row' | 'statement' | 'statement, but for actions';
  /** See `Executor.writesSeePastSnapshot`. */
  readonly seePastSnapshot: boolean;
  /** An upsert can say on which unique key it expects a clash. Otherwise a clash on any key makes it an update. */
  readonly upsertNamesKey: boolean;
  nextValues(sequence: Sequence, count: number, send: Send): Promise<bigint[]>;
}

/** The values that a counter table hands out when it is raised by `count`, to `last`. */
export function blockEndingAt(last: bigint, count: number): bigint[] {
  return Array.from({ length: count }, (_, index) => last - BigInt(count - 1 - index));
}

export function ascending(values: bigint[]): bigint[] {
  return values.sort((left, right) => (left < right ? -1 : Number(left > right)));
}

export function quoteWith(quote: string, text: string): string {
  return quote + text.replaceAll(quote, quote + quote) + quote;
}

/** Enums that are not native are text columns that have room for new values. */
export function enumLength(values: readonly string[]): number {
  return values.reduce((longest, value) => Math.max(longest, value.length), 255);
}
