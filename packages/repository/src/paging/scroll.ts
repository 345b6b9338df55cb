import { InvalidQueryError, type SortedOptions } from '@perdure/core';
import { SORTED_OPTIONS, type Options, type OrmRuntime } from '@perdure/core/internal';
import type { ResultQuery } from '../reading/result-query.js';
import { decodeCursor, encodeCursor, type Edges } from './cursor.js';
import { positionOf, reversed, rowsFrom, type KeysetQuery, type Start } from './keyset.js';
import { parseRange } from './page.js';

/** Which window to read. With neither `after` nor `before`, it is the first. */
export interface ScrollRequest<T, Load extends string = never> extends SortedOptions<T, Load> {
  readonly size: number;
  /** The cursor of a window, to read the one that follows it. */
  readonly after?: string | null | undefined;
  /** The cursor of a window, to read the one before it; or `'end'`, to read the last. */
  readonly before?: string | null | undefined;
}

/** A run of rows that keeps its place while others are inserted and deleted. */
export interface ScrollWindow<Item> {
  /** In the order of the sort, whichever way it was reached. */
  content: Item[];
  /** Whether more rows lie in the direction of travel. */
  hasNext: boolean;
  /** Null only if a scroll that had no cursor found nothing. */
  cursor: string | null;
}

export const SCROLL_OPTIONS: readonly string[] = ['size', 'after', 'before', ...SORTED_OPTIONS];

export function runScroll<Item>(
  runtime: OrmRuntime,
  source: KeysetQuery & ResultQuery<Item>,
  request: Options,
): Promise<ScrollWindow<Item>> {
  const { size, limit } = parseRange(request);
  // An empty text is what a form or a query string sends for no cursor.
  const [after, before] = [request.after, request.before].map((given) =>
    given === '' ? undefined : (given ?? undefined),
  );
  if (after !== undefined && before !== undefined) throw new InvalidQueryError('Give "after" or "before", not both.');
  const backward = before !== undefined;
  const cursor = before === 'end' ? undefined : (before ?? after);
  const edges = cursor === undefined ? undefined : decodeCursor(source, cursor);
  const keys = backward ? reversed(source.keys) : source.keys;

  return runtime.read(async (operations) => {
    const found = await rowsFrom(runtime, operations, { ...source, keys }, edges && startOf(edges, backward), limit);
    const rows = found.slice(0, size);
    if (backward) rows.reverse();
    const reached =
      rows.length > 0
        ? { first: positionOf(rows[0]!, keys), last: positionOf(rows.at(-1)!, keys) }
        : edges && emptyWindowBeside(edges, backward);
    return {
      content: await source.items(operations, rows),
      hasNext: found.length > size,
      cursor: reached ? encodeCursor(source, reached) : null,
    };
  }, source.reading);
}

/** Turning back from an empty window, the row that it lies next to has not been passed yet. */
function startOf({ first, last }: Edges, backward: boolean): Start {
  const ahead = backward ? first : last;
  return ahead ? { position: ahead, inclusive: false } : { position: (first ?? last)!, inclusive: true };
}

/** Keeps the place, so that asking again later gives the rows that have come since. */
function emptyWindowBeside({ first, last }: Edges, backward: boolean): Edges {
  if (backward) return first ? { first, last: null } : { first, last };
  return last ? { first: null, last } : { first, last };
}
