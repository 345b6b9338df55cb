import type { EnhancerOrder } from '@perdure/repository';
import { SET_OPERATORS } from '../sql/clauses.js';
import { applyEdits, insertAt } from '../sql/edits.js';
import { allItems, keyOf, type Item } from '../sql/items.js';
import { tokenize } from '../sql/tokenizer.js';
import {
  endBefore,
  needsName,
  orderTerm,
  outlineOf,
  withLimit,
  type EnhancerContext,
  type Outline,
} from './outline.js';
import { columnsQueryByWrapping, type Wrapper } from './wrapper.js';

type Reader = Pick<EnhancerContext, 'owner' | 'syntax'>;

/** With these, another sort key changes which rows there are, or is not allowed. */
const UNKNOWN_PAIRS = ['distinct on', 'with ties', 'with rollup'];
const UNKNOWN_WORDS = ['into', 'procedure', 'values', 'table'];
const CHANGES_ROWS = ['distinct', 'distinctrow', 'group', 'having', 'window', ...SET_OPERATORS];
const EXECUTED_COMMENT = /^\/\*M?!/;

/** What in the query the scanner does not understand, if anything. */
export function unknownToScanner(sql: string, reader: Reader): string | undefined {
  const keys = outlineOf(sql, reader).items.map(keyOf);
  const pair = keys.map((key, index) => `${key} ${keys[index + 1] ?? ''}`).find((two) => UNKNOWN_PAIRS.includes(two));
  const unknown = pair ?? keys.find((key) => UNKNOWN_WORDS.includes(key));
  if (unknown !== undefined) return unknown.toUpperCase();
  if (tokenize(sql, reader.syntax).some(({ text }) => EXECUTED_COMMENT.test(text))) return 'a comment that is executed';
  const isQuery =
    ['select', 'with', ''].includes(keys[0]!) && keys.some((key) => key === 'select' || SET_OPERATORS.includes(key));
  return isQuery ? undefined : 'a statement that has no SELECT at its top level';
}

/** A query that gives the same columns and no rows. */
export function columnsQuery(sql: string, reader: Reader): string {
  if (unknownToScanner(sql, reader)) return columnsQueryByWrapping(sql);
  const outline = outlineOf(sql, reader);
  return `${sql.slice(0, endBefore(outline, outline.limit, outline.lock))} limit 0`;
}

/** Edits the clauses in place, and takes a subquery only where no edit gives the right rows. */
export class Scanner {
  constructor(
    private readonly context: EnhancerContext,
    private readonly wrapper: Wrapper,
  ) {}

  sort(sql: string, orders: readonly EnhancerOrder[]): string | undefined {
    const outline = this.#read(sql);
    if (!outline) return undefined;
    const tieBreakers = orders.filter((order) => order.tieBreaker);
    const requested = orders.filter((order) => !order.tieBreaker);
    if (outline.limit >= 0 && requested.length > 0) {
      // The query's own order and limit choose the rows, the same ones each time. The request then arranges them.
      const all = orders.toSorted((a, b) => a.position - b.position);
      return this.wrapper.sort(this.#sortInPlace(sql, outline, [], all), orders);
    }
    if (requested.some((order) => needsName(order, this.context))) return this.wrapper.sort(sql, orders);
    return this.#sortInPlace(sql, outline, requested, tieBreakers);
  }

  limit(sql: string, range: { readonly limit: string; readonly offset: string }): string | undefined {
    const outline = this.#read(sql);
    if (!outline) return undefined;
    if (outline.limit >= 0) return this.wrapper.limit(sql, range);
    return withLimit(sql, outline, `${range.limit} offset ${range.offset}`);
  }

  count(sql: string): string | undefined {
    const outline = this.#read(sql);
    if (!outline) return undefined;
    const { items, order, limit, lock } = outline;
    // An aggregate or a function that returns a set changes the number of rows even from ORDER BY.
    const keepsOrder = limit >= 0 || (order >= 0 && hasParentheses(items.slice(order)));
    if (keepsOrder) return this.wrapper.count(lock > limit ? sql.slice(0, endBefore(outline, lock)) : sql);

    const body = sql.slice(0, endBefore(outline, order, lock));
    const keys = items.map(keyOf);
    const [select, from] = [keys.indexOf('select'), keys.indexOf('from')];
    const isPlain =
      from > select && !keys.some((key) => CHANGES_ROWS.includes(key)) && areColumns(items.slice(select + 1, from));
    if (!isPlain) return this.wrapper.count(body);
    return `${body.slice(0, items[select]!.end)} count(*) ${body.slice(items[from]!.start)}`;
  }

  #read(sql: string): Outline | undefined {
    return unknownToScanner(sql, this.context) ? undefined : outlineOf(sql, this.context);
  }

  /** `first` goes before the query's own order, and `last` after it. */
  #sortInPlace(sql: string, outline: Outline, first: readonly EnhancerOrder[], last: readonly EnhancerOrder[]): string {
    const before = first.map((order) => orderTerm(order, this.context, order.column));
    const after = last.map(({ position }) => position);
    const end = endBefore(outline, outline.limit, outline.lock);
    if (outline.order < 0) return applyEdits(sql, [insertAt(end, ` order by ${[...before, ...after].join(', ')}`)]);
    return applyEdits(sql, [
      insertAt(outline.items[outline.order + 1]!.end, before.map((term) => ` ${term},`).join('')),
      insertAt(end, after.map((position) => `, ${position}`).join('')),
    ]);
  }
}

function hasParentheses(items: readonly Item[]): boolean {
  return Array.from(allItems(items)).some(([item]) => item.kind === 'parentheses');
}

/** Only `*`, `a.*`, `name` and `a.name`. SQLite lets WHERE use an alias, so a list that has one must stay. */
function areColumns(items: readonly Item[]): boolean {
  return items.every((item, index) =>
    index % 2 === 1
      ? [',', '.'].includes(keyOf(item))
      : item.kind === 'word' || item.kind === 'quoted-name' || keyOf(item) === '*',
  );
}
