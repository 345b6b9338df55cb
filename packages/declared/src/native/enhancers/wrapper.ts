import type { EnhancerOrder } from '@perdure/repository';
import { orderTerm, outlineOf, withLimit, type EnhancerContext } from './outline.js';

const ROWS = 'perdure_rows';
const PAGE = 'perdure_page';
const NO_LIMIT = '9223372036854775807';
const PLAIN_NAME = /^\w{1,63}$/;

/** Treats the text as a subquery, so it works on any query that can be one. */
export class Wrapper {
  readonly #sorted = new Set<string>();

  constructor(private readonly context: EnhancerContext) {}

  sort(sql: string, orders: readonly EnhancerOrder[]): string {
    // From outside, ties cannot be broken without losing the query's own order.
    if (orders.every((order) => order.tieBreaker) && outlineOf(sql, this.context).order >= 0) return sql;
    const renames = this.#renames();
    const terms = orders.map((order) =>
      orderTerm(order, this.context, `${ROWS}.${renames ? `c${order.position}` : order.column}`),
    );
    const sorted = `${this.#select(sql, ROWS)} order by ${terms.join(', ')}`;
    this.#sorted.add(sorted);
    return sorted;
  }

  limit(sql: string, { limit, offset }: { readonly limit: string; readonly offset: string }): string {
    const range = `limit ${limit} offset ${offset}`;
    if (this.#sorted.has(sql)) return `${sql} ${range}`;
    const outline = outlineOf(sql, this.context);
    // Databases are free to ignore the order of a subquery that has no limit, and MariaDB does.
    const inner = outline.order >= 0 && outline.limit < 0 ? withLimit(sql, outline, NO_LIMIT) : sql;
    return `${this.#select(inner, PAGE)} ${range}`;
  }

  count(sql: string): string {
    return this.#select(sql, ROWS, 'count(*)');
  }

  #select(sql: string, alias: string, selection?: string): string {
    if (!this.#renames()) return `select ${selection ?? '*'} from (${sql}) as ${alias}`;
    const { columns, syntax } = this.context;
    const names = columns.map((_, index) => `c${index + 1}`);
    const restored = columns.map((column, index) => `${names[index]!} as ${syntax.quoteIdentifier(column)}`);
    return `with ${alias}(${names.join(', ')}) as (${sql}) select ${selection ?? restored.join(', ')} from ${alias}`;
  }

  /** A subquery in FROM may not repeat a name, and may lose one that is long or odd. */
  #renames(): boolean {
    const { columns } = this.context;
    const distinct = new Set(columns.map((column) => column.toLowerCase()));
    return distinct.size < columns.length || !columns.every((column) => PLAIN_NAME.test(column));
  }
}

export function columnsQueryByWrapping(sql: string): string {
  return `select * from (${sql}) as ${ROWS} limit 0`;
}
