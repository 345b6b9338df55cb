import { MAX_NESTING } from '@perdure/core/internal';
import type { QueryText } from '../../declaration/query-text.js';
import { tokenize, type Quoting, type Token, type TokenKind } from './tokenizer.js';

type GroupKind = 'parentheses' | 'brackets' | 'case';

/** A token that is not space or a comment, or a group of them. */
export interface Item {
  readonly kind: TokenKind | GroupKind;
  /** A symbol, a number, a parameter's name, or in lower case a word that may be a keyword. Otherwise empty. */
  readonly value: string;
  readonly start: number;
  end: number;
  readonly items: Item[];
}

const OPENERS = new Map<string, GroupKind>([
  ['(', 'parentheses'],
  ['[', 'brackets'],
  ['case', 'case'],
]);
const CLOSERS = new Map<string, GroupKind>([
  [')', 'parentheses'],
  [']', 'brackets'],
  ['end', 'case'],
]);

/** Reads one statement into its top-level items, without the semicolons that end it. */
export function readItems(text: QueryText, quoting: Quoting): Item[] {
  const top: Item[] = [];
  const open: Item[] = [];
  let ended = false;
  for (const token of tokenize(text.source, quoting)) {
    if (token.kind === 'space' || token.kind === 'comment') continue;
    const group = open.at(-1);
    const items = group?.items ?? top;
    const item = itemOf(text, token, items.at(-1));
    const mark = keyOf(item);
    if (mark === ';') ended = true;
    else if (ended) throw text.errorAt(token.start, 'A native query is one statement. Declare a method for each.');
    else if (group && CLOSERS.get(mark) === group.kind) open.pop()!.end = item.end;
    else if (mark === ')' || mark === ']') throw group ? notClosed(text, group) : notOpened(text, item);
    else if (!OPENERS.has(mark)) items.push(item);
    else {
      const opened: Item = { ...item, kind: OPENERS.get(mark)!, value: '' };
      items.push(opened);
      if (open.push(opened) > MAX_NESTING) throw text.tooDeepAt(token.start);
    }
  }
  if (open.length > 0) throw notClosed(text, open.at(-1)!);
  if (top.length === 0) throw text.refuse('The text holds no statement.');
  return top;
}

function itemOf(text: QueryText, { kind, text: spelling, start }: Token, previous: Item | undefined): Item {
  if (kind === 'unclosed') throw text.errorAt(start, 'This literal, quoted name or comment is never closed.');
  if (kind === 'positional') throw text.errorAt(start, 'Parameters go by name. Write :name.');
  let value = '';
  if (kind === 'parameter') value = spelling.slice(1);
  else if (kind === 'symbol' || kind === 'number') value = spelling;
  else if (kind === 'word' && !isNamePosition(previous, start)) value = spelling.toLowerCase();
  return { kind, value, start, end: start + spelling.length, items: [] };
}

/** `t.order`, `as end` and `@limit` are names, whatever they spell. */
function isNamePosition(previous: Item | undefined, start: number): boolean {
  const mark = keyOf(previous);
  return mark === '.' || mark === 'as' || (mark === '@' && previous?.end === start);
}

function notClosed(text: QueryText, { kind, start }: Item): Error {
  return text.errorAt(start, kind === 'case' ? 'This CASE has no END.' : 'This bracket is never closed.');
}

function notOpened(text: QueryText, { start }: Item): Error {
  return text.errorAt(start, 'This bracket closes nothing.');
}

/** The keyword or symbol that the item is, or else nothing. */
export function keyOf(item: Item | undefined): string {
  return item?.kind === 'word' || item?.kind === 'symbol' ? item.value : '';
}

/** Every item at any depth, in the order of the text, with the list that it is in. */
export function* allItems(items: readonly Item[]): Generator<[item: Item, siblings: readonly Item[], index: number]> {
  const stack = [{ items, next: 0 }];
  for (let level = stack.at(-1); level; level = stack.at(-1)) {
    const item = level.items[level.next++];
    if (!item) stack.pop();
    else {
      yield [item, level.items, level.next - 1];
      if (item.items.length > 0) stack.push({ items: item.items, next: 0 });
    }
  }
}

/** The parameter that is the whole list after the `in` at this place: `in :ids` or `in (:ids)`. */
export function listParameterAfter(items: readonly Item[], index: number): Item | undefined {
  const list = keyOf(items[index]) === 'in' ? items[index + 1] : undefined;
  const only = list?.kind === 'parentheses' && list.items.length === 1 ? list.items[0] : list;
  return only?.kind === 'parameter' ? only : undefined;
}
