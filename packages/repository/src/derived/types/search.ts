import type { KeywordName } from '../grammar.js';
import type { ArgumentsOf, OrderCheck } from './conditions.js';
import type { Crossed, HolderBehind, Longest, ValueOf, Vocabulary, WordsAt } from './fields.js';
import type { Ending, EndingOf } from './words.js';

/*
 * The compiler's counterpart of `name/search.ts`, which tries the same readings in the same order.
 *
 * Each type here ends by naming the next, as the compiler follows a long chain but not a deep nest. They hand on:
 * - `Query`: the entity, and what else is the same throughout the name.
 * - `Part`: whether a `'condition'` or an `'order'` is being read.
 * - `Via`: what the path has `Crossed` so far.
 * - `Args`: the arguments so far, or text that says which keyword did not fit.
 * - `Back`: the latest choice that is left to try, which holds the one before it, or `false`.
 * - `Best`: where a reading got furthest.
 * Choices are interfaces and not a tuple, as each new tuple that is taken apart costs the compiler all of `Array`.
 */

export interface Context<T, Does, AllIgnoreCase> {
  readonly entity: T;
  readonly action: Does;
  readonly allIgnoreCase: AllIgnoreCase;
}

type AnyContext = Context<unknown, unknown, unknown>;

/** No reading gets past `Text`, where a property of `Holder`, or else what follows `Word`, is expected. */
export interface Stuck<Text, Holder, Word> {
  readonly text: Text;
  readonly holder: Holder;
  readonly word: Word;
}

type AnyStuck = Stuck<string, unknown, unknown>;

/** A choice for later: read one of `Words` at `Text`. */
interface OtherWords<Text, Part, Holder, Via, Words, Args, Back> {
  readonly otherWords: [Text, Part, Holder, Via, Words, Args, Back];
}

/** A choice for later: let the path end with `Word`. */
interface EndPath<Text, Part, Word, Value, Via, Args, Back> {
  readonly endPath: [Text, Part, Word, Value, Via, Args, Back];
}

/** The `Args` of the first reading of the text after `By`, or else `Stuck`. */
export type Search<Query extends AnyContext, Text extends string> = AtProperty<
  Query,
  Text,
  'condition',
  Query['entity'],
  never,
  [],
  Text extends `OrderBy${infer Rest}`
    ? Later<
        Rest,
        'order',
        Query['entity'],
        never,
        Query['action'] extends 'delete' ? 'a delete needs a condition' : [],
        false
      >
    : false,
  Stuck<Text, Query['entity'], never>
>;

type Later<Text, Part, Holder, Via, Args, Back> = OtherWords<
  Text,
  Part,
  Holder,
  Via,
  WordsAt<Vocabulary<Holder>['words'], Text>,
  Args,
  Back
>;

type AtProperty<
  Query extends AnyContext,
  Text,
  Part,
  Holder,
  Via,
  Args,
  Back,
  Best extends AnyStuck,
  Words = WordsAt<Vocabulary<Holder>['words'], Text>,
  Word = Longest<Words>,
> = [Word] extends [never]
  ? GoBack<Query, Back, Further<Best, Text, Holder, never>>
  : AfterWord<
      Query,
      Text,
      Part,
      Holder,
      Word,
      Via,
      Args,
      [Words] extends [Word] ? Back : OtherWords<Text, Part, Holder, Via, Exclude<Words, Word>, Args, Back>,
      Best
    >;

type AfterWord<
  Query extends AnyContext,
  Text,
  Part,
  Holder,
  Word,
  Via,
  Args,
  Back,
  Best extends AnyStuck,
  Value = ValueOf<Holder, Word>,
  Behind = HolderBehind<Value>,
> = Text extends `${Word & string}${infer Rest}`
  ? Rest extends Capitalize<Rest>
    ? false extends Behind
      ? AtPathEnd<Query, Rest, Part, Word, Value, Via, Args, Back, Best>
      : AtProperty<
          Query,
          Rest,
          Part,
          Behind,
          Crossed<Via, Value>,
          Args,
          AfterUnderscore<
            Rest,
            Part,
            Behind,
            Crossed<Via, Value>,
            Args,
            EndPath<Rest, Part, Word, Value, Via, Args, Back>
          >,
          Best
        >
    : GoBack<Query, Back, Further<Best, Text, Holder, never>>
  : never;

type AfterUnderscore<Text, Part, Holder, Via, Args, Back> = Text extends `_${infer Rest}`
  ? Later<Rest, Part, Holder, Via, Args, Back>
  : Back;

type AtPathEnd<
  Query extends AnyContext,
  Text,
  Part,
  Word,
  Value,
  Via,
  Args,
  Back,
  Best extends AnyStuck,
> = Part extends 'order'
  ? AfterOrder<Query, Text, Joined<Args, OrderCheck<Query['action'], Value, Via>, Word>, Back, Best>
  : EndingOf<Text> extends Ending<infer Keyword extends KeywordName, infer IgnoreCase, infer Next, infer Rest>
    ? AfterPath<
        Query,
        Rest,
        Next,
        Joined<Args, ArgumentsOf<Value, Via, Keyword, IgnoreCase, Query['allIgnoreCase']>, Word>,
        Back,
        Best
      >
    : GoBack<Query, Back, Further<Best, Text, never, Word>>;

type AfterPath<Query extends AnyContext, Text, Next, Args, Back, Best extends AnyStuck> = Next extends 'nothing'
  ? Args
  : AtProperty<Query, Text, Next, Query['entity'], never, Args, Back, Best>;

type AfterOrder<Query extends AnyContext, Text, Args, Back, Best extends AnyStuck> = Text extends '' | 'Asc' | 'Desc'
  ? Args
  : Text extends `${'Asc' | 'Desc'}${infer Rest}`
    ? AtProperty<
        Query,
        Rest,
        'order',
        Query['entity'],
        never,
        Args,
        Later<Text, 'order', Query['entity'], never, Args, Back>,
        Best
      >
    : AtProperty<Query, Text, 'order', Query['entity'], never, Args, Back, Best>;

type GoBack<Query extends AnyContext, Back, Best extends AnyStuck> = Back extends false
  ? Best
  : Back extends EndPath<infer Text, infer Part, infer Word, infer Value, infer Via, infer Args, infer Before>
    ? AtPathEnd<Query, Text, Part, Word, Value, Via, Args, Before, Best>
    : Back extends OtherWords<infer Text, infer Part, infer Holder, infer Via, infer Words, infer Args, infer Before>
      ? AtProperty<Query, Text, Part, Holder, Via, Args, Before, Best, Words>
      : never;

type Further<Best extends AnyStuck, Text, Holder, Word> = Text extends `${string}${Best['text']}`
  ? Best
  : Stuck<Text & string, Holder, Word>;

/** The first problem stays. */
type Joined<Args, More, Word> = Args extends unknown[]
  ? More extends unknown[]
    ? [...Args, ...More]
    : `${Word & string} ${More & string}`
  : Args;
