import type { Row, Table, UpdateBatch } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { Send, Statement } from '../sql/statement.js';
import {
  arraySource,
  chunksOf,
  placeholder,
  placeholderRows,
  RowEncoder,
  ROWS_AS_ARRAYS,
  rowsAsValues,
  SqlByRowCount,
} from './chunks.js';
import { columnOperand, matchedValue, matchRow } from './row-match.js';

/** A plan that is kept assumes few rows. With many, that could mean reading the table once for each. */
const MOST_ROWS_FOR_KEPT_PLAN = 50;
/** Locking first looks each row up twice. Small transactions, which are those that collide, hardly notice; bulk work would. */
const MOST_ROWS_LOCKED_IN_ORDER = MOST_ROWS_FOR_KEPT_PLAN;

/** Updates the same columns of several rows, by joining the table to their new values. */
export class UpdatePlan {
  readonly #table: Table;
  readonly #encoder: RowEncoder;
  readonly #maxRows: number;
  readonly #fromValues: SqlByRowCount;
  readonly #fromArrays: { readonly few: string; readonly many: string } | undefined;

  constructor(
    batch: UpdateBatch,
    private readonly dialect: Dialect,
  ) {
    const shape = { table: batch.table, set: batch.set, match: batch.match };
    const { set } = shape;
    const columns = [...set, ...shape.match];
    this.#table = shape.table;
    this.#encoder = new RowEncoder(dialect, columns, set.length);
    const arrays = arraySource(dialect, columns);
    this.#fromArrays =
      arrays === undefined
        ? undefined
        : { few: joinedUpdate(shape, arrays, dialect, true), many: joinedUpdate(shape, arrays, dialect, false) };
    this.#maxRows = arrays ? ROWS_AS_ARRAYS : rowsAsValues(dialect, columns.length);
    this.#fromValues = new SqlByRowCount(this.#maxRows, (count) => {
      if (count === 1) return singleUpdate(shape, dialect);
      const rows = placeholderRows(dialect, count, columns.length, (sql, index) =>
        index < set.length ? sql : matchedValue(dialect, sql, columns[index]!),
      );
      return joinedUpdate(
        shape,
        `${dialect.writes.rowsFromValues(columns, rows)} as v`,
        dialect,
        count <= MOST_ROWS_LOCKED_IN_ORDER,
      );
    });
  }

  async run(rows: readonly Row[], send: Send): Promise<number> {
    let matched = 0;
    for (const chunk of chunksOf(rows, this.#maxRows, this.dialect.writes.maxStatementBytes)) {
      matched += (await send(this.#statement(chunk))).affected;
    }
    return matched;
  }

  #statement(rows: readonly Row[]): Statement {
    const table = this.#table;
    if (this.#fromArrays !== undefined && rows.length > 1) {
      const reusable = rows.length <= MOST_ROWS_FOR_KEPT_PLAN;
      const sql = rows.length <= MOST_ROWS_LOCKED_IN_ORDER ? this.#fromArrays.few : this.#fromArrays.many;
      return { sql, bindings: this.#encoder.byColumn(rows), reusable, table };
    }
    const { sql, reusable } = this.#fromValues.get(rows.length);
    return { sql, bindings: this.#encoder.flat(rows), reusable, table };
  }
}

type UpdateShape = Omit<UpdateBatch, 'rows'>;

function singleUpdate({ table, set, match }: UpdateShape, dialect: Dialect): string {
  const { composer, syntax } = dialect;
  return composer.update({
    table: syntax.tableName(table),
    set: set.map(({ name }, index) => [syntax.quoteIdentifier(name), placeholder(dialect, index)]),
    where: matchRow(dialect, match, set.length),
  });
}

/** `source` has the alias `v`. */
function joinedUpdate({ table, set, match }: UpdateShape, source: string, dialect: Dialect, inOrder: boolean): string {
  const { composer, syntax, writes } = dialect;
  const target = `${syntax.tableName(table)} as t`;
  const keys = match.map(
    (column, index) => `${columnOperand(dialect, column, 't').sql} = v.column${set.length + index + 1}`,
  );
  const assign = (prefix: string): [string, string][] =>
    set.map(({ name }, index) => [prefix + syntax.quoteIdentifier(name), `v.column${index + 1}`]);
  const where = keys.join(' and ');
  const from = inOrder && writes.lockingInOrder ? writes.lockingInOrder(source, target, where) : source;
  return writes.updateJoin.kind === 'from'
    ? composer.update({ table: target, set: assign(''), from, where })
    : composer.update({
        table: `${source} ${writes.updateJoin.keyword} ${target} on ${where}`,
        set: assign('t.'),
      });
}
