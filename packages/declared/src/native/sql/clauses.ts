import { keyOf, type Item } from './items.js';

/* Where the clauses of a statement begin. Many of their words are not reserved, so what follows a word decides. */

const WRITING_VERBS = ['insert', 'update', 'delete', 'merge', 'replace'];
const VERBS = ['select', 'values', 'table', ...WRITING_VERBS];
export const SET_OPERATORS = ['union', 'intersect', 'except'];
const ALWAYS_CLAUSES = ['where', 'having', 'returning', 'into', 'on', 'procedure', ...SET_OPERATORS];

/** What the statement does, after any common table expressions. */
export function verbOf(items: readonly Item[]): string {
  const first = keyOf(items[0]);
  return first === 'with' ? keyOf(items.find((item) => VERBS.includes(keyOf(item)))) : first;
}

function isWritingVerb(items: readonly Item[]): boolean {
  return WRITING_VERBS.includes(verbOf(items));
}

export function writes(items: readonly Item[]): boolean {
  if (isWritingVerb(items)) return true;
  const isBody = (index: number): boolean =>
    keyOf(items[index - 1]) === 'as' || keyOf(items[index - 2]) === 'as' || keyOf(items[index - 1]) === 'materialized';
  return keyOf(items[0]) === 'with' && items.some((item, index) => isBody(index) && isWritingVerb(item.items));
}

export function isSubquery({ kind, items }: Item): boolean {
  const isQuery = ['select', 'with'].includes(keyOf(items[0]));
  return kind === 'parentheses' && (isQuery || items.some((item) => SET_OPERATORS.includes(keyOf(item))));
}

export function startsOrder(items: readonly Item[], index: number): boolean {
  return keyOf(items[index]) === 'order' && keyOf(items[index + 1]) === 'by';
}

export function startsLimit(items: readonly Item[], index: number): boolean {
  const [word, next] = [keyOf(items[index]), items[index + 1]];
  if (word === 'fetch') return ['first', 'next'].includes(keyOf(next));
  if (word !== 'offset') return word === 'limit';
  const isCall = next?.kind === 'word' && items[index + 2]?.kind === 'parentheses';
  return isCall
    ? ['cast', 'coalesce', 'greatest', 'least'].includes(next.value)
    : ['number', 'parameter', 'parentheses'].includes(next?.kind ?? '');
}

export function startsLock(items: readonly Item[], index: number): boolean {
  const [word, next] = [keyOf(items[index]), keyOf(items[index + 1])];
  if (word === 'lock') return next === 'in' && keyOf(items[index + 2]) === 'share';
  return word === 'for' && ['update', 'share', 'no', 'key'].includes(next);
}

function startsJoin(items: readonly Item[], index: number): boolean {
  const [word, next] = [keyOf(items[index]), keyOf(items[index + 1])];
  if (word === 'join' || word === 'straight_join' || word === 'natural') return true;
  return ['inner', 'cross', 'left', 'right', 'full'].includes(word) && (next === 'join' || next === 'outer');
}

/** Whether a condition that has come this far ends here. */
export function endsCondition(items: readonly Item[], index: number): boolean {
  const [word, next] = [keyOf(items[index]), keyOf(items[index + 1])];
  if (ALWAYS_CLAUSES.includes(word) || [',', 'then', 'set', 'using', 'select'].includes(word)) return true;
  if (word === 'group') return next === 'by';
  if (word === 'window') return keyOf(items[index + 2]) === 'as';
  if (word === 'do') return next === 'update' || next === 'nothing';
  return [startsOrder, startsLimit, startsLock, startsJoin].some((starts) => starts(items, index));
}
