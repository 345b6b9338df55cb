import type { SqlSyntax, StorageType } from '@perdure/core/internal';
import type { EnhancerOrder } from '@perdure/repository';
import { QueryText, type TextOwner } from '../../declaration/query-text.js';
import { startsLimit, startsLock, startsOrder } from '../sql/clauses.js';
import { readItems, type Item } from '../sql/items.js';

/** What the built-in enhancers know besides the SQL. */
export interface EnhancerContext {
  readonly owner: TextOwner;
  readonly syntax: SqlSyntax;
  /** The names of the result's columns. */
  readonly columns: readonly string[];
  /** By column, the type that the mapping gives it. */
  readonly storages: readonly (StorageType | undefined)[];
}

/** The top level of a query, and the indexes at which its last clauses start. A clause that is not there has -1. */
export interface Outline {
  readonly items: readonly Item[];
  readonly order: number;
  readonly limit: number;
  readonly lock: number;
}

export function outlineOf(sql: string, { owner, syntax }: Pick<EnhancerContext, 'owner' | 'syntax'>): Outline {
  const items = readItems(new QueryText(sql, owner), syntax);
  const find = (starts: typeof startsOrder): number => items.findIndex((_, index) => index > 0 && starts(items, index));
  return { items, order: find(startsOrder), limit: find(startsLimit), lock: find(startsLock) };
}

/** The offset at which the text ends, before the first of these clauses and before any comment. */
export function endBefore({ items }: Outline, ...clauses: number[]): number {
  return items[Math.min(items.length, ...clauses.filter((index) => index >= 0)) - 1]!.end;
}

/** For a query that has no limit. */
export function withLimit(sql: string, outline: Outline, limit: string): string {
  const offset = endBefore(outline, outline.lock);
  return `${sql.slice(0, offset)} limit ${limit}${sql.slice(offset)}`;
}

/** Whether the key is more than a position can say, and so needs the column by its name. */
export function needsName(order: EnhancerOrder, context: EnhancerContext): boolean {
  return orderTerm(order, context, 'name').includes('name');
}

export function orderTerm(order: EnhancerOrder, { syntax, storages }: EnhancerContext, name: string): string {
  const storage = storages[order.position - 1];
  const value = order.ignoreCase ? syntax.lowerCase(name) : storage ? syntax.sortable(name, storage) : name;
  const term = `${value === name ? order.position : value}${order.desc ? ' desc' : ''}`;
  if (!order.nulls) return term;
  if (syntax.nullsOrdering) return `${term} nulls ${order.nulls}`;
  return `${name} is null${order.nulls === 'first' ? ' desc' : ''}, ${term}`;
}
