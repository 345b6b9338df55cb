import { ConfigurationError } from '@perdure/core';
import { isPlainObject, suggestName } from '@perdure/core/internal';

/**
 * What an absent argument of a derived or declared query means. With `'is-null'`, null matches nulls and undefined is
 * an error. With `'ignored'`, both drop the argument's condition, as `optional()` does.
 */
export type NullMeans = 'is-null' | 'ignored';

export const NULL_MEANS = ['is-null', 'ignored'] as const;

/** How one argument is treated. `'blank'` is `'ignored'` that also drops `''` and `[]`. */
export type NullRule = NullMeans | 'blank';

/** What a method gives. A slice and a stream count as lists. */
export type ResultKind = WideResult | 'one' | 'exists' | 'write';

/** Where one condition less gives more rows to see. Elsewhere it would give a wrong answer, or lose data. */
const WIDE_RESULTS = ['list', 'page', 'slice', 'stream', 'count'] as const;
type WideResult = (typeof WIDE_RESULTS)[number];

/** The part of a `QuerySite` that the rules depend on. */
interface Site {
  readonly type: { readonly name: string };
  readonly name: string;
  readonly defaults: { readonly nullMeans: NullMeans | undefined; readonly blank: boolean | undefined };
}

/** How many arguments a derived query takes, or the names of a declared query's parameters. */
type Arguments = number | readonly string[];

/**
 * The rule of each argument, in order. The argument's own setting wins, then the method's, then the repository's.
 * `options` are the user's, not yet checked: a mistake in them is a `ConfigurationError`.
 */
export function nullRulesOf(
  site: Site,
  result: ResultKind,
  options: { readonly nullMeans?: unknown; readonly blank?: unknown },
  args: Arguments,
): NullRule[] {
  const inherited = (WIDE_RESULTS as readonly string[]).includes(result) ? site.defaults : undefined;
  const meanings = settingsOf(site, 'nullMeans', options.nullMeans, NULL_MEANS, args);
  const blanks = settingsOf(site, 'blank', options.blank, [true, false], args);
  const rules = meanings.map((meaning, index): NullRule => {
    if ((meaning ?? inherited?.nullMeans) !== 'ignored') return 'is-null';
    return (blanks[index] ?? inherited?.blank) ? 'blank' : 'ignored';
  });
  const isIdle =
    options.blank === true
      ? !rules.includes('blank')
      : blanks.some((blank, index) => blank === true && rules[index] !== 'blank');
  if (isIdle) throw mistake(site, `"blank" has no effect where "nullMeans" is not 'ignored'. Set that beside it.`);
  return rules;
}

/** Whether the argument drops its condition. */
export function isAbsent(rule: NullRule, value: unknown): boolean {
  if (rule === 'is-null') return false;
  if (value === null || value === undefined) return true;
  return rule === 'blank' && (value === '' || (Array.isArray(value) && value.length === 0));
}

/** Spreads an option over the arguments. `undefined` stands for one that it leaves to the repository. */
function settingsOf<Choice extends string | boolean>(
  site: Site,
  option: string,
  given: unknown,
  choices: readonly Choice[],
  args: Arguments,
): (Choice | undefined)[] {
  const isSetting = (value: unknown): value is Choice | undefined =>
    value === undefined || choices.includes(value as Choice);
  if (isSetting(given)) return Array.from({ length: typeof args === 'number' ? args : args.length }, () => given);

  const each = typeof args === 'number' ? byPosition(site, option, given, args) : byName(site, option, given, args);
  if (each?.every(isSetting)) return each;
  const values = choices.map((choice) => (typeof choice === 'string' ? `'${choice}'` : String(choice))).join(' or ');
  const form = typeof args === 'number' ? 'an array with one for each argument' : 'an object of them by parameter name';
  throw mistake(site, `"${option}" is ${values}, or ${form}.`);
}

function byPosition(site: Site, option: string, given: unknown, count: number): unknown[] | undefined {
  if (!Array.isArray(given)) return undefined;
  if (given.length === count) return Array.from(given as unknown[]);
  throw mistake(
    site,
    `"${option}" needs one entry for each argument, which makes ${count}, and has ${given.length}. ` +
      'Write undefined for an argument that keeps the default.',
  );
}

function byName(site: Site, option: string, given: unknown, names: readonly string[]): unknown[] | undefined {
  if (!isPlainObject(given)) return undefined;
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown === undefined) return names.map((name) => (Object.hasOwn(given, name) ? given[name] : undefined));
  throw mistake(site, `"${option}" names "${unknown}", which is not a parameter. ${suggestName(unknown, names)}`);
}

function mistake({ name, type }: Site, problem: string): ConfigurationError {
  return new ConfigurationError(`In "${name}" of ${type.name}, ${problem}`, { entity: type.name });
}

/** For the compiler: the repository's `nullMeans` or `blank`, if it reaches a method with this result. */
export type InheritedSetting<Setting, Result> = Result extends WideResult ? Setting : undefined;

/** For the compiler: what a method's `nullMeans` or `blank` says of the argument with this index or name. */
export type SettingAt<Option, Key, Inherited> = Option extends string | boolean
  ? Option
  : Key extends keyof Option
    ? Exclude<Option[Key], undefined> | (undefined extends Option[Key] ? Inherited : never)
    : Inherited;

/** For the compiler: what an argument takes besides its own type. A setting that is not known adds nothing. */
export type AbsentValue<Meaning, Blank> = [Meaning] extends ['ignored']
  ? null | undefined | ([Blank] extends [true] ? '' : never)
  : never;
