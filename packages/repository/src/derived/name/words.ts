import { IGNORE_CASE, KEYWORDS, VERBS, type Action, type KeywordName } from '../grammar.js';

/** What a name says up to its `By`. */
export interface Head {
  readonly action: Action;
  /** The number after `First` or `Top`. */
  readonly limit: number | undefined;
  readonly end: number;
}

/** What follows the path of a condition, up to the next path. */
export interface Ending {
  readonly keyword: KeywordName;
  readonly ignoreCase: boolean;
  readonly allIgnoreCase: boolean;
  readonly next: 'And' | 'Or' | 'OrderBy' | '';
  readonly end: number;
}

const anyOf = (words: readonly string[]): string => words.join('|');

const HEAD = new RegExp(`^(${anyOf(Object.keys(VERBS))})(?:Distinct)?([A-Za-z]*?)([1-9]\\d*)?By`);

// Every part is of bounded length, so a match takes constant time. No two choices of words fit the same text.
const ENDING = new RegExp(
  `(?:Is)?(${anyOf(Object.keys(KEYWORDS))})?(${anyOf(IGNORE_CASE)})?` +
    `(?:(All(?:${anyOf(IGNORE_CASE)}))?(OrderBy|$)|(And|Or))`,
  'y',
);

export function readHead(name: string): Head | undefined {
  const match = HEAD.exec(name);
  if (!match) return undefined;
  const [whole, verb, word, digits] = match;
  const actions: Readonly<Record<string, Action>> = VERBS[verb as keyof typeof VERBS];
  const key = digits === undefined ? word! : `${word!}#`;
  const limit = digits === undefined ? undefined : Number(digits);
  if (!Object.hasOwn(actions, key) || !Number.isSafeInteger(limit ?? 1)) return undefined;
  return { action: actions[key]!, limit, end: whole.length };
}

export function readEnding(name: string, at: number): Ending | undefined {
  ENDING.lastIndex = at;
  const match = ENDING.exec(name);
  if (!match) return undefined;
  const [whole, keyword = 'Equals', ignoreCase, allIgnoreCase, last, junction] = match;
  const end = at + whole.length;
  if (!isWordBoundary(name, end)) return undefined;
  return {
    keyword: keyword as KeywordName,
    ignoreCase: ignoreCase !== undefined,
    allIgnoreCase: allIgnoreCase !== undefined,
    next: (junction ?? last) as Ending['next'],
    end,
  };
}

/** As the compiler's `Capitalize` does it. */
export function capitalize(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** Neither a property nor a keyword starts with a lower-case letter in a name. */
export function isWordBoundary(name: string, at: number): boolean {
  const letter = name.charAt(at);
  return letter === letter.toUpperCase();
}
