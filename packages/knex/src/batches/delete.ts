import type { Column, DeleteBatch, Row, StoredValue, Table } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { ListRenderer } from '../dialect/query-dialect.js';
import type { Send, Statement } from '../sql/statement.js';
import { Bindings } from '../sql/template.js';
import { chunksOf, RowEncoder, ROWS_AS_ARRAYS, rowsAsValues } from './chunks.js';
import { columnOperand, matchRow } from './row-match.js';

/** Stands for the list while the statement is composed. */
const LIST = '\0';

/** Deletes rows by the same columns. Where a table refers to itself, each row goes before those that follow it. */
export class DeletePlan {
  readonly #table: Table;
  readonly #match: readonly Column[];
  readonly #encoder: RowEncoder;
  readonly #maxRows: number;
  readonly #ordersRows: boolean;
  readonly #single: string;
  readonly #aroundList: readonly string[];
  readonly #list: ListRenderer;
  /** For rows that agree on the last of two columns, as on a version. A list of single values is quicker to search. */
  readonly #byFirstColumn: { readonly aroundList: readonly string[]; readonly list: ListRenderer } | undefined;

  constructor(
    { table, match }: DeleteBatch,
    private readonly dialect: Dialect,
  ) {
    const { composer, syntax, queries, writes } = dialect;
    this.#table = table;
    this.#match = match;
    this.#encoder = new RowEncoder(dialect, match, 0);
    this.#single = composer.delete(syntax.tableName(table), matchRow(dialect, match, 0));
    const { before, list, after } = queries.inList(match.map((column) => columnOperand(dialect, column)));
    this.#aroundList = composer.delete(syntax.tableName(table), before + LIST + after).split(LIST);
    this.#list = list;
    if (match.length === 2) {
      const first = queries.inList([columnOperand(dialect, match[0]!)]);
      const where = `${matchRow(dialect, [match[1]!], 0)} and ${first.before}${LIST}${first.after}`;
      this.#byFirstColumn = {
        aroundList: composer.delete(syntax.tableName(table), where).split(LIST),
        list: first.list,
      };
    }

    const selfReferences = table.foreignKeys.filter(({ target }) => target === table);
    const actsOnEachRow =
      writes.checksDeletesAfter === 'statement, but for actions' &&
      selfReferences.some(({ onDelete }) => onDelete === 'restrict' || onDelete === 'cascade');
    this.#ordersRows = writes.checksDeletesAfter === 'each row' && selfReferences.length > 0;
    this.#maxRows = actsOnEachRow
      ? 1
      : writes.rowsFromArrays
        ? ROWS_AS_ARRAYS
        : rowsAsValues(dialect, 2 * match.length);
  }

  async run(rows: readonly Row[], send: Send): Promise<number> {
    let matched = 0;
    const maxBytes = this.dialect.writes.maxStatementBytes / 4;
    for (const chunk of chunksOf(rows, this.#maxRows, maxBytes))
      matched += (await send(this.#statement(chunk))).affected;
    return matched;
  }

  #statement(rows: readonly Row[]): Statement {
    const table = this.#table;
    if (rows.length === 1) return { sql: this.#single, bindings: this.#encoder.flat(rows), reusable: true, table };

    const bindings = new Bindings(this.dialect.placeholders);
    const sql = this.#render(rows, bindings);
    if (!this.#ordersRows) return { sql, bindings: bindings.values, reusable: bindings.reusable, table };

    const ranks = rows.map((_, rank) => {
      const offset = bindings.values.length + rank * this.#match.length;
      return `when ${matchRow(this.dialect, this.#match, offset)} then ${rank}`;
    });
    const values = [...bindings.values, ...this.#encoder.flat(rows)];
    return { sql: `${sql} order by case ${ranks.join(' ')} end`, bindings: values, reusable: false, table };
  }

  #render(rows: readonly Row[], bindings: Bindings): string {
    const firstCells = (): StoredValue[] => rows.map((row) => row[0]!);
    if (!this.#byFirstColumn || rows.some((row) => row[1] !== rows[0]![1]))
      return this.#aroundList.join(this.#list(this.#match.length === 1 ? firstCells() : rows, bindings));
    bindings.add(this.#encoder.flat([rows[0]!])[1]);
    return this.#byFirstColumn.aroundList.join(this.#byFirstColumn.list(firstCells(), bindings));
  }
}
