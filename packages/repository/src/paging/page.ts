import { InvalidQueryError, type SortedOptions } from '@perdure/core';
import {
  SORTED_OPTIONS,
  wholeNumberOption,
  type Options,
  type OrmRuntime,
  type Parameter,
  type ReadQuery,
} from '@perdure/core/internal';
import { countQueryOf, countRows, rowsBetween, type ResultQuery } from '../reading/result-query.js';

/** Which page to read. */
export interface PageRequest<T, Load extends string = never> extends SortedOptions<T, Load> {
  /** Counted from 0, which is the default. */
  readonly page?: number | undefined;
  readonly size: number;
}

/** One page of a result whose total is not known. */
export interface Slice<Item> {
  content: Item[];
  page: number;
  size: number;
  hasNext: boolean;
}

/** One page of a result. Every page but the last is full. */
export interface Page<Item> extends Slice<Item> {
  totalElements: number;
  totalPages: number;
}

export const PAGE_OPTIONS: readonly string[] = ['page', 'size', ...SORTED_OPTIONS];

/** The rows to read for a page. `limit` is one more than `size`: that row shows whether a page follows. */
export interface PageRange {
  readonly page: number;
  readonly size: number;
  readonly offset: number;
  readonly limit: number;
}

export function parseRange(request: Options): PageRange {
  const page = request.page === undefined ? 0 : wholeNumberOption('page', request.page, 0);
  const size = wholeNumberOption('size', request.size, 1);
  if (!Number.isSafeInteger((page + 1) * size + 1)) {
    throw new InvalidQueryError('"page" and "size" reach past the last row that can be counted. Ask for less.');
  }
  return { page, size, offset: page * size, limit: size + 1 };
}

/** `rowsRead` is how many rows the range gave, and `content` is made of the first `size` of them. */
export function sliceOf<Item>({ page, size }: PageRange, content: Item[], rowsRead: number): Slice<Item> {
  return { content, page, size, hasNext: rowsRead > size };
}

/**
 * Counts only where the rows leave the total open. A write that lands between the two statements may make the count
 * contradict the rows, and then the rows win.
 */
export async function totalOf(range: PageRange, rowsRead: number, count: () => Promise<number>): Promise<number> {
  const { offset, size } = range;
  if (rowsRead > size) return Math.max(await count(), offset + rowsRead);
  if (rowsRead === 0 && offset > 0) return Math.min(await count(), offset);
  return offset + rowsRead;
}

export function pageOf<Item>({ page, size }: PageRange, content: Item[], totalElements: number): Page<Item> {
  const totalPages = Math.ceil(totalElements / size);
  return { content, page, size, totalElements, totalPages, hasNext: page + 1 < totalPages };
}

/** The query must be sorted so that no two rows tie, and have no limit. */
export function runSlice<Item>(runtime: OrmRuntime, result: ResultQuery<Item>, range: PageRange): Promise<Slice<Item>> {
  return runtime.read(async (operations) => {
    const rows = await rowsBetween(operations, result, range.offset, range.limit);
    return sliceOf(range, await result.items(operations, rows.slice(0, range.size)), rows.length);
  }, result.reading);
}

/** As `runSlice`. `count` replaces the query that is derived for the total. */
export function runPage<Item>(
  runtime: OrmRuntime,
  result: ResultQuery<Item>,
  range: PageRange,
  count?: { readonly query: ReadQuery; readonly parameters: readonly Parameter[] },
): Promise<Page<Item>> {
  if (result.query.lock?.wait === 'skip-locked') {
    throw new InvalidQueryError(
      'A page that skips locked rows has no true total. Ask for a slice, or a list with "limit".',
    );
  }
  return runtime.read(async (operations) => {
    const rows = await rowsBetween(operations, result, range.offset, range.limit);
    const total = await totalOf(range, rows.length, () =>
      countRows(operations, count?.query ?? countQueryOf(result.query), count?.parameters ?? result.parameters),
    );
    return pageOf(range, await result.items(operations, rows.slice(0, range.size)), total);
  }, result.reading);
}
