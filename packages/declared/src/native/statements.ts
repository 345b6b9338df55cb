import {
  BoundedCache,
  familyOf,
  type Executor,
  type NativeResult,
  type NativeStatement,
  type SortEntry,
  type SqlSyntax,
} from '@perdure/core/internal';
import type { EnhancerOrder } from '@perdure/repository';
import type { Arguments } from '../declaration/parameters.js';
import { QueryText } from '../declaration/query-text.js';
import { cutAtParameters, valuesFor, type BindableSql } from './binding.js';
import { shapeOf } from './conditions/rewrite.js';
import type { EnhancerChoice, Steps } from './enhancers/choose.js';
import { columnsQuery } from './enhancers/scanner.js';
import { uniqueNames } from './results/plain-rows.js';
import type { Columns } from './results/result-shape.js';
import { areSameNames, type Results } from './results/results.js';
import type { SqlTemplate } from './template.js';

const MAX_SHAPES = 200;
export const RANGE_PARAMETERS = { limit: 'perdure_limit', offset: 'perdure_offset' } as const;

/** One call's arguments: as given, which decides the SQL, and as they are bound. */
export interface Call {
  readonly args: Arguments;
  readonly values: Arguments;
}

/** How a call wants its rows. */
export interface Arrangement {
  readonly sort: readonly SortEntry[];
  readonly range: { readonly limit: number; readonly offset: number } | undefined;
}

/** Makes the statements of one native query, each shape of them once. */
export class Statements {
  readonly #cache = new BoundedCache<string, BindableSql>(MAX_SHAPES);
  /** The result's columns, once the database has been asked. The version is part of the key of what depends on them. */
  #columns: Columns | undefined;
  #version = 0;

  constructor(
    private readonly template: SqlTemplate,
    private readonly syntax: SqlSyntax,
    private readonly enhancer: EnhancerChoice,
    private readonly results: Results,
  ) {}

  /** The query as it is written. */
  plain(call: Call): NativeStatement {
    return this.#statement('plain', call, (sql) => sql);
  }

  async count(executor: Executor, call: Call): Promise<NativeStatement> {
    const columns = await this.#columnsFrom(executor, call);
    return this.#statement(`count ${this.#version}`, call, (sql) => this.#steps(columns).count(sql));
  }

  async read(executor: Executor, call: Call, arrangement: Arrangement): Promise<NativeResult> {
    if (isAsWritten(arrangement)) return executor.native(this.#decoding(this.plain(call)));
    const [known, statement] = await this.#arranged(executor, call, arrangement);
    const result = await executor.native(statement).catch((error: unknown) => {
      // A change of the schema may be the cause, so the next call asks again.
      this.#columns = undefined;
      throw error;
    });
    if (areSameNames(uniqueNames(result.columns), uniqueNames(known.columns))) return result;
    // The schema has changed, and a position in ORDER BY may have meant another column.
    this.#columns = undefined;
    return executor.native((await this.#arranged(executor, call, arrangement))[1]);
  }

  /** For a cursor, which cannot start again, so it takes no chance on columns that were learned earlier. */
  async toStream(executor: Executor, call: Call, arrangement: Arrangement): Promise<NativeStatement> {
    if (isAsWritten(arrangement)) return this.#decoding(this.plain(call));
    this.#columns = undefined;
    return (await this.#arranged(executor, call, arrangement))[1];
  }

  async #arranged(executor: Executor, call: Call, { sort, range }: Arrangement): Promise<[Columns, NativeStatement]> {
    const columns = await this.#columnsFrom(executor, call);
    const values = new Map(call.values);
    // As numbers, MySQL's driver would send them as doubles, which LIMIT does not take.
    if (range)
      values.set(RANGE_PARAMETERS.limit, BigInt(range.limit)).set(RANGE_PARAMETERS.offset, BigInt(range.offset));
    const key = `${range ? 'cut' : 'whole'} ${this.#version} ${JSON.stringify(sort)}`;
    const statement = this.#statement(key, { ...call, values }, (sql) => {
      const [steps, orders] = [this.#steps(columns), this.#orders(columns, sort)];
      const sorted = orders.length > 0 ? steps.sort(sql, orders) : sql;
      return range
        ? steps.limit(sorted, { limit: `:${RANGE_PARAMETERS.limit}`, offset: `:${RANGE_PARAMETERS.offset}` })
        : sorted;
    });
    return [columns, this.#decoding(statement)];
  }

  /** A sort key reaches the SQL only as a column that the database has named. */
  #orders({ columns, kinds }: Columns, sort: readonly SortEntry[]): EnhancerOrder[] {
    const shape = this.results.shapeOf(columns);
    const orders = new Map<string, EnhancerOrder>();
    const add = (index: number, entry: SortEntry | undefined): void => {
      const storage = shape.storages[index];
      const isText = storage ? familyOf(storage) === 'string' : kinds[index] === 'text';
      const ignoreCase = entry?.ignoreCase === true && isText;
      const key = `${index} ${String(ignoreCase)}`;
      if (orders.has(key)) return;
      const column = this.syntax.quoteIdentifier(columns[index]!);
      const { desc = false, nulls } = entry ?? {};
      orders.set(key, { column, position: index + 1, desc, nulls, ignoreCase, tieBreaker: !entry });
    };
    for (const entry of sort) {
      for (const index of shape.columnsToSort(entry)) {
        if (kinds[index] === 'unordered')
          throw this.template.text.refuse(`The type of "${entry.by}" has no order to sort by.`);
        add(index, entry);
      }
    }
    for (const index of shape.identity ?? columns.keys()) if (kinds[index] !== 'unordered') add(index, undefined);
    return [...orders.values()];
  }

  async #columnsFrom(executor: Executor, call: Call): Promise<Columns> {
    if (this.#columns) return this.#columns;
    const reader = { owner: this.template.text.owner, syntax: this.syntax };
    const { columns, kinds } = await executor.native(
      this.#statement('columns', call, (sql) => columnsQuery(sql, reader)),
    );
    this.#version++;
    return (this.#columns = { columns, kinds });
  }

  #steps({ columns }: Columns): Steps {
    const { storages } = this.results.shapeOf(columns);
    return this.enhancer.stepsFor({ owner: this.template.text.owner, syntax: this.syntax, columns, storages });
  }

  #decoding(statement: NativeStatement): NativeStatement {
    return { ...statement, storageOf: (columns) => this.results.shapeOf(columns).storages };
  }

  #statement(purpose: string, { args, values }: Call, enhance: (sql: string) => string): NativeStatement {
    const { template } = this;
    const key = `${Array.from(args.values(), shapeOf).join()} ${purpose}`;
    let bindable = this.#cache.get(key);
    if (!bindable) {
      const sql = enhance(template.sqlFor((name) => shapeOf(args.get(name))));
      bindable = this.#cache.set(key, cutAtParameters(new QueryText(sql, template.text.owner), this.syntax));
    }
    return { text: bindable.text, values: valuesFor(bindable, template.text, values) };
  }
}

function isAsWritten({ sort, range }: Arrangement): boolean {
  return sort.length === 0 && !range;
}
