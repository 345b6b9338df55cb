import type { Column, Parameter, StorageType, StoredValue, Table } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { Operand, ParameterUse } from '../dialect/query-dialect.js';
import { Slots, type Template } from '../sql/template.js';
import { encodeWith, needsWideIntegers } from '../values/codecs.js';

/** What all the parts of one statement share while it is compiled. */
export class Compilation {
  /** Counts subqueries and formulas, which may read any table. */
  opaqueReads = 0;
  recursive = false;
  longSortKeys = 0;
  readonly #slots = new Slots();
  #aliases = 0;

  /** `written` is the table of an update or a delete, which goes by its own name. */
  constructor(
    readonly dialect: Dialect,
    private readonly written?: Table,
  ) {}

  alias(): string {
    const alias = `t${this.#aliases++}`;
    return alias === this.written?.name.toLowerCase() ? this.alias() : alias;
  }

  /** The one place where a query names a table. */
  table(table: Table, alias?: string): string {
    const name = this.dialect.syntax.tableName(table);
    return alias === undefined ? name : `${name} as ${alias}`;
  }

  column(alias: string, column: Column): string {
    return `${alias}.${this.dialect.syntax.quoteIdentifier(column.name)}`;
  }

  /** A column as an expression reads it. */
  operand(sql: string, column: Column): Operand {
    return { sql: this.dialect.expressions.column(sql, column), storage: column.storage, column };
  }

  /** `peer` is the SQL that the database may take the parameter's type from. */
  parameter(index: number, storage: StorageType, use: ParameterUse, peer = '', target?: Column): Operand {
    const encoder = this.dialect.codecs.encoder(storage, target);
    const key = JSON.stringify([index, storage, use, peer]);
    const mark = this.#slots.value(key, (parameters) => encodeWith(encoder, parameters[index] as StoredValue));
    return { sql: this.dialect.expressions.parameter(mark, storage, use), storage, constant: true };
  }

  /** Binds a value that belongs to the shape, such as a discriminator. */
  fixed(value: StoredValue, storage: StorageType, peer: string): string {
    const encoded = encodeWith(this.dialect.codecs.encoder(storage), value);
    const mark = this.#slots.value(`=${peer} ${String(value)}`, () => encoded);
    return this.dialect.expressions.parameter(mark, storage, 'compared');
  }

  inList(operands: readonly Operand[], index: number): string {
    const { before, list, after } = this.dialect.queries.inList(operands);
    const mark = this.#slots.list((parameters: readonly Parameter[], bindings) =>
      list(parameters[index] as readonly StoredValue[], bindings),
    );
    return before + mark + after;
  }

  template(sql: string, results: readonly StorageType[] = []): Template {
    const { queries, placeholders } = this.dialect;
    const text = queries.liftLimits(sql, this);
    return this.#slots.template(text, placeholders, {
      table: this.written,
      wideIntegers: results.some(needsWideIntegers),
    });
  }
}
