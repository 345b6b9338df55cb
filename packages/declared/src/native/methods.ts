import { NonUniqueResultError } from '@perdure/core';
import {
  checkOptions,
  parseReadOptions,
  parseSort,
  wholeNumberOption,
  withReferencedIds,
  type Executor,
  type NativeResult,
  type Operations,
  type Options,
  type ReadOptions,
} from '@perdure/core/internal';
import type { Page, Slice } from '@perdure/repository';
import { pageOf, parseChunkSize, parseRange, sliceOf, totalOf, type QuerySite } from '@perdure/repository/internal';
import { runCursor } from '../declaration/cursor-stream.js';
import type { QueryParameters } from '../declaration/parameters.js';
import type { QueryText } from '../declaration/query-text.js';
import { nativeValues } from './binding.js';
import type { Results } from './results/results.js';
import type { Arrangement, Call, Statements } from './statements.js';

/** One native query, checked. */
export interface NativePlan {
  readonly site: QuerySite;
  readonly text: QueryText;
  readonly parameters: QueryParameters;
  readonly results: Results;
  readonly statements: Statements;
  /** The user's `countQuery`. */
  readonly counter: Statements | undefined;
  /** The SQL locks its rows. */
  readonly locks: boolean;
  readonly writes: boolean;
}

const ONE_OPTIONS = ['load', 'readOnly'];
const LIST_OPTIONS = ['sort', 'limit', ...ONE_OPTIONS];
const PAGE_OPTIONS = ['page', 'size', 'sort', ...ONE_OPTIONS];
const STREAM_OPTIONS = ['sort', 'limit', 'chunkSize', 'readOnly'];

/** What a native query does when it is called, for each kind of method. */
export class NativeMethods {
  constructor(private readonly plan: NativePlan) {}

  async list(args: unknown, given: unknown): Promise<unknown[]> {
    const options = this.#options(given, LIST_OPTIONS);
    const [arrangement, reading] = [arrangementOf(options), this.#reading(options)];
    const items = await this.#read(args, reading, async (operations, call) =>
      this.#items(operations, await this.plan.statements.read(operations.executor, call, arrangement), reading),
    );
    return this.plan.results.check(items);
  }

  async one(args: unknown, given: unknown): Promise<unknown> {
    const { statements, text, results } = this.plan;
    const reading = this.#reading(this.#options(given, ONE_OPTIONS));
    const items = await this.#read(args, reading, async (operations, call) => {
      const result = await statements.read(operations.executor, call, { sort: [], range: undefined });
      if (result.rows.length <= 1) return this.#items(operations, result, reading);
      throw new NonUniqueResultError(`${text.title} found more than one row. Narrow the query, or declare a list.`, {
        entity: text.owner.type.name,
      });
    });
    return results.check(items)[0] ?? null;
  }

  async slice(args: unknown, request: unknown): Promise<Slice<unknown>> {
    const range = parseRange(this.#options(request, PAGE_OPTIONS));
    const [content, rowsRead] = await this.#readRange(args, request, (_operations, _call, count) => count);
    return sliceOf(range, content, rowsRead);
  }

  async page(args: unknown, request: unknown): Promise<Page<unknown>> {
    const range = parseRange(this.#options(request, PAGE_OPTIONS));
    const [content, total] = await this.#readRange(args, request, ({ executor }, call, rowsRead) =>
      totalOf(range, rowsRead, () => this.#count(executor, call)),
    );
    return pageOf(range, content, total);
  }

  stream(args: unknown, given: unknown): AsyncIterableIterator<unknown> {
    const { site, statements, results } = this.plan;
    return runCursor<NativeResult>(site.runtime, () => {
      const options = this.#options(given, STREAM_OPTIONS);
      const [call, arrangement, chunkSize] = [
        this.#call(args),
        arrangementOf(options),
        parseChunkSize(options.chunkSize),
      ];
      return {
        reading: this.#reading(options),
        open: async (executor) =>
          executor.nativeChunks(await statements.toStream(executor, call, arrangement), chunkSize),
        items: (operations, chunk, reading) => this.#items(operations, chunk, reading),
        finish: (items) => results.check(items),
      };
    });
  }

  write(args: unknown, given: unknown): Promise<number> {
    const { site, statements, writes } = this.plan;
    return withReferencedIds(site.runtime, async () => {
      this.#options(given, []);
      const statement = statements.plain(this.#call(args));
      return site.runtime.write(async (operations) => {
        await operations.flush();
        const { affected, rows } = await operations.executor.native(statement);
        await operations.resynchronize();
        // With RETURNING, MariaDB gives the rows in place of their number.
        return writes ? Math.max(affected, rows.length) : affected;
      });
    });
  }

  /** Gives the content of a page, and the number that `measure` makes of how many rows its range had. */
  async #readRange(
    args: unknown,
    request: unknown,
    measure: (operations: Operations, call: Call, rowsRead: number) => Promise<number> | number,
  ): Promise<[unknown[], number]> {
    const options = request as Options;
    const [range, sort, reading] = [parseRange(options), parseSort(options.sort), this.#reading(options)];
    const [items, measured] = await this.#read(args, reading, async (operations, call) => {
      const result = await this.plan.statements.read(operations.executor, call, { sort, range });
      const number = await measure(operations, call, result.rows.length);
      return [
        await this.#items(operations, { ...result, rows: result.rows.slice(0, range.size) }, reading),
        number,
      ] as const;
    });
    return [this.plan.results.check(items), measured];
  }

  async #count(executor: Executor, call: Call): Promise<number> {
    const { counter, statements, text } = this.plan;
    const { rows } = await executor.native(counter ? counter.plain(call) : await statements.count(executor, call));
    const cell = rows.length === 1 && rows[0]!.length === 1 ? rows[0]![0] : undefined;
    const total = ['number', 'bigint', 'string'].includes(typeof cell) ? Number(cell) : NaN;
    if (Number.isSafeInteger(total) && total >= 0) return total;
    throw text.refuse('The count must give one row with one whole number. To count groups, count them in a subquery.');
  }

  /** Native SQL may read any table, so in a transaction everything is flushed first. */
  #read<Result>(
    args: unknown,
    reading: ReadOptions,
    task: (operations: Operations, call: Call) => Promise<Result>,
  ): Promise<Result> {
    const { runtime } = this.plan.site;
    return withReferencedIds(runtime, async () => {
      const call = this.#call(args);
      return runtime.read(async (operations) => {
        if (operations.inTransaction) await operations.flush();
        return task(operations, call);
      }, reading);
    });
  }

  #call(given: unknown): Call {
    const { site, text, parameters } = this.plan;
    const args = parameters.read(given);
    return { args, values: nativeValues(site.runtime, text, args) };
  }

  #options(given: unknown, known: readonly string[]): Options {
    return checkOptions(this.plan.site.name, given, known);
  }

  #reading(options: Options): ReadOptions {
    const reading = parseReadOptions(this.plan.results.type, options);
    return this.plan.locks ? { ...reading, lock: { mode: 'write', wait: 'wait' } } : reading;
  }

  async #items(operations: Operations, { columns, rows }: NativeResult, reading: ReadOptions): Promise<unknown[]> {
    return this.plan.results.shapeOf(columns).items(operations, rows, reading);
  }
}

function arrangementOf({ sort, limit }: Options): Arrangement {
  const range = limit === undefined ? undefined : { limit: wholeNumberOption('limit', limit, 0), offset: 0 };
  return { sort: parseSort(sort), range };
}
