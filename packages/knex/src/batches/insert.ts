import { DatabaseError } from '@perdure/core';
import type { Column, InsertBatch, Metamodel, Row, StoredValue, Table } from '@perdure/core/internal';
import { ascending, type Dialect } from '../dialect/dialect.js';
import { describeColumns } from '../errors/places.js';
import type { RawResult, Send, Statement } from '../sql/statement.js';
import { isInteger, needsWideIntegers } from '../values/codecs.js';
import { decodeRows, type CellDecoder } from '../values/row-decoder.js';
import {
  arraySource,
  chunksOf,
  placeholderRows,
  RowEncoder,
  ROWS_AS_ARRAYS,
  rowsAsValues,
  SqlByRowCount,
} from './chunks.js';

/** Inserts rows that have the same columns. */
export class InsertPlan {
  readonly #table: Table;
  readonly #generated: Column | undefined;
  readonly #generatedCells: readonly CellDecoder[];
  readonly #encoder: RowEncoder;
  readonly #maxRows: number;
  readonly #fromValues: SqlByRowCount;
  readonly #fromArrays: string | undefined;

  constructor(
    { table, columns, generated }: InsertBatch,
    private readonly dialect: Dialect,
    private readonly metamodel: Metamodel,
  ) {
    const { composer, syntax, writes, codecs } = dialect;
    this.#table = table;
    this.#generated = generated;
    this.#encoder = new RowEncoder(dialect, columns, columns.length);
    const decode = generated && codecs.decoder(generated.storage, 'column');
    this.#generatedCells = generated && decode ? [{ position: 0, decode, origin: generated }] : [];

    const quote = ({ name }: Column): string => syntax.quoteIdentifier(name);
    const returning = (generated && writes.returning?.(quote(generated))) ?? '';
    const insert = (rows: string): string => composer.insert(syntax.tableName(table), rows + returning);
    const names = `(${columns.map(quote).join(', ')})`;

    // Only their order tells which of several generated values is whose, and only integers have one to check.
    const oneByOne = generated ? !writes.returning || !isInteger(generated.storage) : columns.length === 0;
    const arrays = arraySource(dialect, columns);
    this.#fromArrays = arrays && insert(`${names} select * from ${arrays}`);
    this.#maxRows = oneByOne ? 1 : arrays ? ROWS_AS_ARRAYS : rowsAsValues(dialect, columns.length);
    this.#fromValues = new SqlByRowCount(this.#maxRows, (count) => {
      if (columns.length > 0)
        return insert(`${names} values (${placeholderRows(dialect, count, columns.length).join('), (')})`);
      if (count === 1) return insert(writes.emptyRow);
      return insert(`(${quote(generated!)}) values ${Array(count).fill(`(${writes.generatedValue})`).join(', ')}`);
    });
  }

  async run(rows: readonly Row[], send: Send): Promise<StoredValue[]> {
    const values: StoredValue[] = [];
    for (const chunk of chunksOf(rows, this.#maxRows, this.dialect.writes.maxStatementBytes)) {
      const result = await send(this.#statement(chunk));
      if (this.#generated) values.push(...this.#generatedValues(result, chunk.length));
    }
    return values;
  }

  #statement(rows: readonly Row[]): Statement {
    const table = this.#table;
    if (this.#fromArrays !== undefined && rows.length > 1) {
      return { sql: this.#fromArrays, bindings: this.#encoder.byColumn(rows), reusable: true, table };
    }
    const { sql, reusable } = this.#fromValues.get(rows.length);
    const wideIntegers = this.#generated && needsWideIntegers(this.#generated.storage);
    return { sql, bindings: this.#encoder.flat(rows), reusable, table, wideIntegers };
  }

  #generatedValues({ rows, insertId }: RawResult, count: number): StoredValue[] {
    const { returning, returnsIdsUnordered } = this.dialect.writes;
    const reported = isInteger(this.#generated!.storage) && Number(insertId) !== 0 ? [[insertId]] : [];
    const values = decodeRows(returning ? rows : reported, this.#generatedCells, this.metamodel).map((row) => row[0]!);
    if (values.length !== count || (values as StoredValue[]).includes(null)) {
      throw this.#unknownValues(
        'The database gave no value for it. Check that it generates the column, and that no trigger skips rows.',
      );
    }

    const ids = values as (number | bigint)[];
    if (isMonotonic(ids, 1) || (!returnsIdsUnordered && isMonotonic(ids, -1))) return ids;
    const sorted = ascending(ids.map(BigInt));
    if (returnsIdsUnordered && sorted.at(-1)! - sorted[0]! === BigInt(count - 1)) {
      return typeof ids[0] === 'number' ? sorted.map(Number) : sorted;
    }
    throw this.#unknownValues(
      'The database gave several values in no order, so none can be matched to its row. ' +
        "Flush one new instance at a time, or use generated('sequence') or generated('uuid').",
    );
  }

  #unknownValues(reason: string): DatabaseError {
    const place = describeColumns(this.metamodel, this.#table, [this.#generated!]);
    return new DatabaseError(`${place.label} is generated, but its new value is not known. ${reason}`, place);
  }
}

function isMonotonic(ids: readonly (number | bigint)[], direction: 1 | -1): boolean {
  return ids.every((id, index) => index === 0 || (direction > 0 ? id > ids[index - 1]! : id < ids[index - 1]!));
}
