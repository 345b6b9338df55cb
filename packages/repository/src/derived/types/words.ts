import type { IGNORE_CASE, KeywordName, VERBS } from '../grammar.js';
import type { WordsAt } from './fields.js';

type Verbs = typeof VERBS;
type IgnoreCase = (typeof IGNORE_CASE)[number];
type Digit = '0' | '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9';

/** The action of a name that has this text before its `By`, or `never`. */
export type ActionOf<Head, Verb extends keyof Verbs = keyof Verbs> = Verb extends unknown
  ? Head extends `${Verb}${infer Rest}`
    ? Verbs[Verb][WithNumberSign<Rest extends `Distinct${infer Word}` ? Word : Rest> & keyof Verbs[Verb]]
    : never
  : never;

/** `Top10` gives `Top#`. */
type WithNumberSign<Text, Word extends string = ''> = Text extends `${infer First}${infer Rest}`
  ? First extends Digit | '#'
    ? First extends '0' | '#'
      ? never
      : AllDigits<Rest, `${Word}#`>
    : WithNumberSign<Rest, `${Word}${First}`>
  : Word;

type AllDigits<Text, Result> = Text extends `${infer First}${infer Rest}`
  ? First extends Digit
    ? AllDigits<Rest, Result>
    : never
  : Result;

/** Only widens the arguments for enums, so it does no harm if the words are part of a property's name. */
export type HasAllIgnoreCase<Text> = Text extends `${string}All${IgnoreCase}${string}` ? true : false;

/** What follows the path of a condition. `next` is `'condition'`, `'order'` or `'nothing'`, and starts at `rest`. */
export interface Ending<Keyword, Ignores, Next, Rest> {
  readonly keyword: Keyword;
  readonly ignoreCase: Ignores;
  readonly next: Next;
  readonly rest: Rest;
}

/** The `Ending` that the text starts with, or `false`. No two choices of words fit the same text. */
export type EndingOf<Text> = OrFalse<KeywordIn<Text extends `Is${infer Rest}` ? Rest : Text>>;

type OrFalse<Found> = [Found] extends [never] ? false : Found;

type KeywordIn<Text, Words = WordsAt<KeywordName, Text>> = [Words] extends [never]
  ? AfterKeyword<'Equals', Text>
  : AfterEach<Words, Text>;

type AfterEach<Word, Text> = Word extends string
  ? Text extends `${Word}${infer Rest}`
    ? AfterKeyword<Word, Rest>
    : never
  : never;

type AfterKeyword<Keyword, Text> = Text extends `${IgnoreCase}${infer Rest}`
  ? AfterCase<Keyword, true, Rest>
  : AfterCase<Keyword, false, Text>;

type AfterCase<Keyword, Ignores, Text> = Text extends `And${infer Rest}`
  ? Ending<Keyword, Ignores, 'condition', Rest>
  : Text extends `OrderBy${string}` | ''
    ? AfterConditions<Keyword, Ignores, Text>
    : Text extends `Or${infer Rest}`
      ? Ending<Keyword, Ignores, 'condition', Rest>
      : Text extends `All${IgnoreCase}${infer Rest}`
        ? AfterConditions<Keyword, Ignores, Rest>
        : never;

type AfterConditions<Keyword, Ignores, Text> = Text extends ''
  ? Ending<Keyword, Ignores, 'nothing', ''>
  : Text extends `OrderBy${infer Rest}`
    ? Ending<Keyword, Ignores, 'order', Rest>
    : never;
