import type { EntityType, Property } from '@perdure/core/internal';
import { holderBehind, spellingsOf, type Holder } from './holders.js';
import { isWordBoundary, readEnding, type Ending } from './words.js';

/** One piece of a name: a step of a path, the end of a condition, or the end of an order. */
export type Token =
  | { readonly kind: 'step'; readonly property: Property }
  | { readonly kind: 'condition'; readonly ending: Ending }
  | { readonly kind: 'order'; readonly desc: boolean };

/** What has been read, last first, so that alternatives share what they have in common. */
interface Trail {
  readonly token: Token;
  readonly before: Trail | undefined;
}

/** A place in the name, and what is expected there: a property of a holder, or the end of a path or of the name. */
export interface Place {
  readonly at: number;
  readonly expects: Holder | 'path-end' | 'name-end';
  readonly inOrder: boolean;
  readonly trail: Trail | undefined;
}

const DIRECTIONS = ['Asc', 'Desc', ''] as const;

/**
 * Finds the first reading of the name from `start` on, or else the furthest place that any reading got to. A longer
 * property goes before a shorter one, and a further step before a keyword; `types/search.ts` keeps the same order.
 */
export function search(type: EntityType, name: string, start: number): Token[] | Place {
  const first: Place = { at: start, expects: type, inOrder: false, trail: undefined };
  const pending = [first];
  if (name.startsWith('OrderBy', start)) pending.unshift({ ...first, at: start + 'OrderBy'.length, inOrder: true });
  // Whether the rest can be read does not depend on the way there, so no place is tried twice and the time is linear.
  const tried = new Map<Place['expects'], Set<number>>();
  let furthest = first;

  for (let place = pending.pop(); place; place = pending.pop()) {
    const { at, expects, inOrder } = place;
    if (expects === 'name-end') return tokensOf(place.trail);
    const seen = tried.get(expects) ?? new Set<number>();
    const key = inOrder ? -at : at;
    if (seen.has(key)) continue;
    tried.set(expects, seen.add(key));
    if (at > furthest.at || (at === furthest.at && furthest.expects === 'path-end')) furthest = place;

    if (expects !== 'path-end') pending.push(...afterProperty(name, place, expects).reverse());
    else pending.push(...(inOrder ? afterOrder : afterCondition)(name, place, type).reverse());
  }
  return furthest;
}

function afterProperty(name: string, { at: from, inOrder, trail: before }: Place, holder: Holder): Place[] {
  const places: Place[] = [];
  for (const { word, property } of spellingsOf(holder)) {
    const at = from + word.length;
    if (!name.startsWith(word, from) || !isWordBoundary(name, at)) continue;
    const trail: Trail = { token: { kind: 'step', property }, before };
    const behind = holderBehind(property);
    if (behind) places.push({ at, expects: behind, inOrder, trail });
    if (behind && name[at] === '_') places.push({ at: at + 1, expects: behind, inOrder, trail });
    places.push({ at, expects: 'path-end', inOrder, trail });
  }
  return places;
}

function afterCondition(name: string, { at, trail: before }: Place, type: EntityType): Place[] {
  const ending = readEnding(name, at);
  if (!ending) return [];
  const trail: Trail = { token: { kind: 'condition', ending }, before };
  const { end, next } = ending;
  return [{ at: end, expects: next === '' ? 'name-end' : type, inOrder: next === 'OrderBy', trail }];
}

function afterOrder(name: string, { at: from, trail: before }: Place, type: EntityType): Place[] {
  return DIRECTIONS.flatMap((direction): Place[] => {
    const at = from + direction.length;
    if (!name.startsWith(direction, from) || !isWordBoundary(name, at)) return [];
    const trail: Trail = { token: { kind: 'order', desc: direction === 'Desc' }, before };
    return [{ at, expects: at === name.length ? 'name-end' : type, inOrder: true, trail }];
  });
}

function tokensOf(last: Trail | undefined): Token[] {
  const tokens: Token[] = [];
  for (let trail = last; trail; trail = trail.before) tokens.push(trail.token);
  return tokens.reverse();
}
