/*
 * The words of a method name. The parser in `name/` reads these tables and the one in `types/` reads their types, so a
 * word that is added here is known to both.
 */

/** What a property holds, as far as keywords care. Some are of several kinds. */
export type ValueKind = 'text' | 'boolean' | 'ordered' | 'object' | 'collection' | 'nullable';

/** The arguments that a keyword can take, and how many they are. A `part` is a piece of text, or a member. */
export const ARITY = { nothing: 0, value: 1, list: 1, bound: 1, range: 2, text: 1, pattern: 1, part: 1 } as const;

export interface Keyword {
  readonly takes: keyof typeof ARITY;
  /** One that does not apply to a collection is asked of its members, unless it is negated or takes nothing. */
  readonly appliesTo: readonly ValueKind[];
  readonly operator:
    | ('eq' | 'in' | 'isNull' | 'isEmpty' | 'lt' | 'lte' | 'gt' | 'gte' | 'between')
    | ('contains' | 'startsWith' | 'endsWith' | 'like' | 'matches');
  readonly negated?: true;
  /** What the operator is given in place of arguments. */
  readonly operands?: readonly unknown[];
}

const SINGLE = ['text', 'boolean', 'ordered', 'object'] as const;
const ORDERED = ['text', 'ordered'] as const;

const equals = { takes: 'value', appliesTo: SINGLE, operator: 'eq' } as const;
const isIn = { takes: 'list', appliesTo: SINGLE, operator: 'in' } as const;
const isNull = { takes: 'nothing', appliesTo: [...SINGLE, 'nullable'], operator: 'isNull' } as const;
const isEmpty = { takes: 'nothing', appliesTo: ['collection'], operator: 'isEmpty' } as const;
const lessThan = { takes: 'bound', appliesTo: ORDERED, operator: 'lt' } as const;
const greaterThan = { takes: 'bound', appliesTo: ORDERED, operator: 'gt' } as const;
const like = { takes: 'text', appliesTo: ['text'], operator: 'like' } as const;
const startsWith = { takes: 'text', appliesTo: ['text'], operator: 'startsWith' } as const;
const endsWith = { takes: 'text', appliesTo: ['text'], operator: 'endsWith' } as const;
const contains = { takes: 'part', appliesTo: ['text', 'collection'], operator: 'contains' } as const;
const matches = { takes: 'pattern', appliesTo: ['text'], operator: 'matches' } as const;

/** Each may have `Is` in front. No keyword at all means `Equals`. */
export const KEYWORDS = {
  Equals: equals,
  Not: { ...equals, negated: true },
  Null: isNull,
  NotNull: { ...isNull, negated: true },
  True: { takes: 'nothing', appliesTo: ['boolean'], operator: 'eq', operands: [true] },
  False: { takes: 'nothing', appliesTo: ['boolean'], operator: 'eq', operands: [false] },
  Between: { takes: 'range', appliesTo: ORDERED, operator: 'between' },
  LessThan: lessThan,
  LessThanEqual: { takes: 'bound', appliesTo: ORDERED, operator: 'lte' },
  GreaterThan: greaterThan,
  GreaterThanEqual: { takes: 'bound', appliesTo: ORDERED, operator: 'gte' },
  Before: lessThan,
  After: greaterThan,
  In: isIn,
  NotIn: { ...isIn, negated: true },
  Like: like,
  NotLike: { ...like, negated: true },
  StartingWith: startsWith,
  StartsWith: startsWith,
  EndingWith: endsWith,
  EndsWith: endsWith,
  Containing: contains,
  Contains: contains,
  NotContaining: { ...contains, negated: true },
  NotContains: { ...contains, negated: true },
  Empty: isEmpty,
  NotEmpty: { ...isEmpty, negated: true },
  Regex: matches,
  Matches: matches,
  MatchesRegex: matches,
} as const satisfies Record<string, Keyword>;

export type KeywordName = keyof typeof KEYWORDS;

export const IGNORE_CASE = ['IgnoreCase', 'IgnoringCase'] as const;

/** What a method does, which also fixes its result. */
export type Action = 'list' | 'one' | 'first' | 'page' | 'slice' | 'stream' | 'count' | 'exists' | 'delete';

const find = {
  '': 'list',
  All: 'list',
  One: 'one',
  First: 'first',
  Top: 'first',
  'First#': 'list',
  'Top#': 'list',
  Page: 'page',
  Slice: 'slice',
} as const;
const remove = { '': 'delete', All: 'delete', 'First#': 'delete', 'Top#': 'delete' } as const;

/** For each verb, the words that may follow it, and what the method then does. `#` is a number from 1. */
export const VERBS = {
  find,
  read: find,
  get: find,
  query: find,
  search: find,
  stream: { '': 'stream', All: 'stream', 'First#': 'stream', 'Top#': 'stream' },
  count: { '': 'count', All: 'count' },
  exists: { '': 'exists', All: 'exists' },
  delete: remove,
  remove,
} as const satisfies Record<string, Record<string, Action>>;

/** The result of each action, as the rules of `nullMeans` know it. */
export const RESULTS = {
  list: 'list',
  one: 'one',
  first: 'one',
  page: 'page',
  slice: 'slice',
  stream: 'stream',
  count: 'count',
  exists: 'exists',
  delete: 'write',
} as const satisfies Record<Action, string>;

/** These have no rows to put in order. */
export const UNORDERED_ACTIONS = ['count', 'exists'] as const;
