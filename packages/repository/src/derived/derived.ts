import { ConfigurationError } from '@perdure/core';
import { isPlainObject, suggestName } from '@perdure/core/internal';
import { QueryDeclaration } from '../declared/declaration.js';
import type { NullMeans } from '../declared/null-means.js';
import { derivedMethod } from './method.js';
import type { DerivedMethod } from './types/method-type.js';

/** One setting for all arguments, or an array with one for each. `undefined` leaves it to the repository. */
type PerArgument<Setting> = Setting | undefined | readonly (Setting | undefined)[];

/** The options of {@link derived}. Each is one value for all arguments, or an array with one for each. */
export interface DerivedOptions<Meaning = PerArgument<NullMeans>, Blank = PerArgument<boolean>> {
  /** With `'ignored'`, an argument that is null or undefined drops its condition. The default is `'is-null'`. */
  readonly nullMeans?: Meaning;
  /** Where an argument is `'ignored'`, `''` and `[]` drop its condition too. */
  readonly blank?: Blank;
}

const OPTIONS = ['nullMeans', 'blank'];

/**
 * Declares a method whose name gives its query, the types of its arguments and the type of its result.
 *
 * @example
 * ```ts
 * const authors = createRepository(orm, Author, {
 *   queries: {
 *     findOneByEmail: derived(),
 *     findPageByNameContainingAndAgeBetween: derived({ nullMeans: 'ignored' }),
 *   },
 * });
 * await authors.findPageByNameContainingAndAgeBetween(undefined, 18, 65, { size: 20 });
 * ```
 */
export function derived<
  const Meaning extends PerArgument<NullMeans> = undefined,
  const Blank extends PerArgument<boolean> = undefined,
>(options?: DerivedOptions<Meaning, Blank>): QueryDeclaration<DerivedMethod<NoInfer<Meaning>, NoInfer<Blank>>>;
export function derived(options: unknown = {}): QueryDeclaration {
  return new QueryDeclaration((site) => {
    const entity = site.type.name;
    const place = `In "${site.name}" of ${entity}, derived()`;
    if (!isPlainObject(options)) {
      throw new ConfigurationError(`${place} takes an object with any of: ${OPTIONS.join(', ')}.`, { entity });
    }
    const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
    if (unknown === undefined) return derivedMethod(site, options);
    throw new ConfigurationError(`${place} has no option "${unknown}". ${suggestName(unknown, OPTIONS)}`, { entity });
  });
}
