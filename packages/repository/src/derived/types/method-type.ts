import type { FindOptions, Loaded, LoadOptions, SortedOptions } from '@perdure/core';
import type { MethodType } from '../../declared/declaration.js';
import type { AbsentValue, InheritedSetting, SettingAt } from '../../declared/null-means.js';
import type { Page, PageRequest, Slice } from '../../paging/page.js';
import type { StreamOptions } from '../../paging/stream.js';
import type { Action, RESULTS } from '../grammar.js';
import type { Vocabulary } from './fields.js';
import type { Context, Search, Stuck } from './search.js';
import type { ActionOf, HasAllIgnoreCase } from './words.js';

/** The type of a derived method whose name is wrong. It cannot be called, and the compiler's error shows why. */
export interface InvalidQueryName<Problem, Expected = never> {
  readonly problem: Problem;
  readonly expected: Expected;
}

/** Works out a derived method's type from its name, and from its own `nullMeans` and `blank`. */
export interface DerivedMethod<Meaning, Blank> extends MethodType {
  readonly method: MethodNamed<this['entity'], this['name'], [Meaning, this['nullMeans'], Blank, this['blank']]>;
}

/** The method's `nullMeans`, the repository's, the method's `blank` and the repository's. */
type Settings = [unknown, unknown, unknown, unknown];

type MethodNamed<T, Name, Given extends Settings> = Name extends `${infer Head}By${infer Text}`
  ? [ActionOf<Head>] extends [never]
    ? InvalidQueryName<`${Head}By is not how a query starts`, Starts>
    : MethodAt<T, ActionOf<Head> & Action, Search<Context<T, ActionOf<Head>, HasAllIgnoreCase<Text>>, Text>, Given>
  : InvalidQueryName<'the name has no By', Starts>;

type Starts =
  `${'find' | 'findOne' | 'findFirst' | 'findTop10' | 'findPage' | 'findSlice' | 'stream' | 'count' | 'exists' | 'delete'}By`;

type MethodAt<T, Does extends Action, Found, Given extends Settings> = Found extends unknown[]
  ? MethodWith<T, Does, Found, Given>
  : Found extends Stuck<infer Text extends string, infer Holder, infer Word extends string>
    ? Text extends ''
      ? InvalidQueryName<'the name ends where a property should follow'>
      : [Word] extends [never]
        ? InvalidQueryName<`no property fits at ${Text}`, Vocabulary<Holder>['words']>
        : InvalidQueryName<`${Word} cannot be followed by ${Text}`>
    : InvalidQueryName<Found>;

type MethodWith<T, Does extends Action, Args extends unknown[], Given extends Settings> = [
  Misfit<Exclude<Given[0] | Given[2], undefined>, Args>,
] extends [never]
  ? Signatures<T, WithAbsent<Args, (typeof RESULTS)[Does], Given>>[Does]
  : InvalidQueryName<`an array of options needs one entry for each argument, which makes ${Args['length']}`>;

type Misfit<Option, Args extends unknown[]> = Option extends readonly unknown[]
  ? Args['length'] extends Option['length']
    ? never
    : true
  : never;

type WithAbsent<Args extends unknown[], Result, Given extends Settings> = {
  [Index in keyof Args]:
    | Args[Index]
    | AbsentValue<
        SettingAt<Given[0], Index, InheritedSetting<Given[1], Result>>,
        SettingAt<Given[2], Index, InheritedSetting<Given[3], Result>>
      >;
};

interface Signatures<T, Args extends unknown[]> {
  list: <Load extends string = never>(...args: [...Args, options?: FindOptions<T, Load>]) => Promise<Loaded<T, Load>[]>;
  one: <Load extends string = never>(
    ...args: [...Args, options?: LoadOptions<T, Load>]
  ) => Promise<Loaded<T, Load> | null>;
  first: <Load extends string = never>(
    ...args: [...Args, options?: SortedOptions<T, Load>]
  ) => Promise<Loaded<T, Load> | null>;
  page: <Load extends string = never>(
    ...args: [...Args, request: PageRequest<T, Load>]
  ) => Promise<Page<Loaded<T, Load>>>;
  slice: <Load extends string = never>(
    ...args: [...Args, request: PageRequest<T, Load>]
  ) => Promise<Slice<Loaded<T, Load>>>;
  stream: <Load extends string = never>(
    ...args: [...Args, options?: StreamOptions<T, Load>]
  ) => AsyncIterableIterator<Loaded<T, Load>>;
  count: (...args: Args) => Promise<number>;
  exists: (...args: Args) => Promise<boolean>;
  delete: (...args: Args) => Promise<number>;
}
