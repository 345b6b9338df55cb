import { ConfigurationError, InvalidQueryError, type SortOrder } from '@perdure/core';
import { lazy, suggestName } from '@perdure/core/internal';
import { z } from 'zod';

/** What a client may ask for. */
export interface PageRequestRules<Name extends string> {
  /** The paths that it may sort by. */
  readonly sortable: readonly Name[];
  /** The default is 100. */
  readonly maxSize?: number | undefined;
  /** For a request without `size`. The default is 20, or `maxSize` if that is less. */
  readonly defaultSize?: number | undefined;
  /** For a request without `sort`, as in `['-createdAt']`. Its paths must be among `sortable`. */
  readonly defaultSort?: readonly NoInfer<Name | `-${Name}`>[] | undefined;
}

/** A checked request, ready for `findPage` or `findSlice`. */
export interface ParsedPageRequest<Name extends string> {
  page: number;
  size: number;
  sort: SortOrder<Name>[];
}

const rulesSchema = lazy(() =>
  z
    .strictObject({
      sortable: z.array(z.string()),
      maxSize: z.int().positive().default(100),
      defaultSize: z.int().positive().optional(),
      defaultSort: z.array(z.string()).default([]),
    })
    .refine(({ defaultSize = 1, maxSize }) => defaultSize <= maxSize, 'defaultSize must not be more than maxSize')
    .refine(
      ({ defaultSort, sortable }) => defaultSort.every((entry) => sortable.includes(entry.replace(/^-/, ''))),
      'defaultSort may only name what is sortable',
    ),
);

/** One value or a repeated key's several, without the empty ones. A framework may have made a number of it already. */
const values = lazy(() =>
  z
    .preprocess((given) => [given].flat(), z.array(z.union([z.string(), z.number()]).nullish()))
    .transform((all) => all.map((value) => String(value ?? '').trim()).filter((text) => text !== '')),
);

/**
 * Reads `?page=&size=&sort=` from a query string, `URLSearchParams` or a framework's parsed query. A sort is `name`,
 * `-name` or `name,desc`, and may be repeated. Bad input is an `InvalidQueryError` whose message can go into a 400 reply.
 *
 * @example
 * ```ts
 * const request = parsePageRequest('page=2&sort=age,desc&sort=name', { sortable: ['name', 'age'], maxSize: 50 });
 * const page = await authors.findPage({}, request);
 * ```
 */
export function parsePageRequest<const Name extends string>(
  query: string | object,
  rules: PageRequestRules<Name>,
): ParsedPageRequest<Name> {
  const checked = rulesSchema().safeParse(rules);
  if (!checked.success) {
    throw new ConfigurationError(`The rules for parsePageRequest are wrong.\n${z.prettifyError(checked.error)}`);
  }
  const { sortable, maxSize, defaultSize = Math.min(20, maxSize), defaultSort } = checked.data;
  const read = readerOf(query);
  const size = wholeNumber('size', read('size'), 1, maxSize) ?? defaultSize;
  const page = wholeNumber('page', read('page'), 0, Math.floor((Number.MAX_SAFE_INTEGER - 1) / size) - 1) ?? 0;
  const requested = [...read('sort'), ...read('sort[]')].flatMap((text) => parseOrders(text, sortable));
  const sort = requested.length > 0 ? requested : defaultSort.flatMap((text) => parseOrders(text, sortable));
  return { page, size, sort: sort as SortOrder<Name>[] };
}

function readerOf(query: unknown): (name: string) => string[] {
  const source = typeof query === 'string' ? new URLSearchParams(query) : query;
  if (typeof source !== 'object' || source === null) {
    throw new ConfigurationError('parsePageRequest takes a query string, URLSearchParams or an object of parameters.');
  }
  const parameters = source instanceof URL ? source.searchParams : source;
  return (name) => {
    const { getAll } = parameters as { getAll?: unknown };
    const given: unknown =
      typeof getAll === 'function' ? getAll.call(parameters, name) : (parameters as Record<string, unknown>)[name];
    const parsed = values().safeParse(given);
    if (!parsed.success) throw new InvalidQueryError(`"${name}" must be plain text.`, { property: name });
    return parsed.data;
  };
}

function wholeNumber(name: string, texts: readonly string[], least: number, most: number): number | undefined {
  if (texts.length === 0) return undefined;
  if (new Set(texts).size > 1) throw new InvalidQueryError(`"${name}" may have only one value.`, { property: name });
  const parsed = z.string().regex(/^\d+$/).transform(Number).pipe(z.number().min(least).max(most)).safeParse(texts[0]);
  if (parsed.success) return parsed.data;
  throw new InvalidQueryError(`"${name}" must be a whole number from ${least} to ${most}.`, { property: name });
}

/** As in Spring, `asc`, `desc` and `ignorecase` apply to the names before them: `name,age,desc`. */
function parseOrders(text: string, sortable: readonly string[]): SortOrder[] {
  const orders: { by: string; desc: boolean; ignoreCase?: boolean }[] = [];
  let groupStart = 0;
  let modifiers = new Set<string>();
  for (const token of text.split(',').map((part) => part.trim())) {
    if (token === '') continue;
    const word = token.toLowerCase();
    const isModifier = word === 'asc' || word === 'desc' || word === 'ignorecase';
    if (isModifier && (orders.length > 0 || !sortable.includes(token))) {
      const group = orders.slice(groupStart);
      const kind = word === 'ignorecase' ? word : 'direction';
      if (modifiers.has(kind) || (word === 'asc' && group.some((order) => order.desc))) {
        throw new InvalidQueryError('"sort" gives one property more than one direction or "ignorecase".', {
          property: 'sort',
        });
      }
      modifiers.add(kind);
      for (const order of group)
        Object.assign(order, kind === 'direction' ? { desc: word === 'desc' } : { ignoreCase: true });
      continue;
    }
    const by = token.replace(/^[+-]/, '');
    // The client's text stays out of the message, which may be shown in a page or written to a log.
    if (!sortable.includes(by)) {
      throw new InvalidQueryError(`"sort" names something that cannot be sorted by. ${suggestName(by, sortable)}`, {
        property: 'sort',
      });
    }
    if (modifiers.size > 0) [groupStart, modifiers] = [orders.length, new Set()];
    orders.push({ by, desc: token.startsWith('-') });
  }
  return orders;
}
