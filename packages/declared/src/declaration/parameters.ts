import { suggestName, type Options } from '@perdure/core/internal';
import { isAbsent, nullRulesOf, type NullRule, type QuerySite } from '@perdure/repository/internal';
import type { MethodKind } from './declared-query.js';
import type { QueryText } from './query-text.js';

/** The value of an optional parameter whose condition is to be dropped. */
export const ABSENT: unique symbol = Symbol('absent');

/** A value for every parameter. None is undefined. */
export type Arguments = ReadonlyMap<string, unknown>;

/** The parameters of one declared method, and what an absent argument means for each. */
export class QueryParameters {
  readonly #rules: ReadonlyMap<string, NullRule>;

  constructor(
    private readonly text: QueryText,
    site: QuerySite,
    kind: MethodKind,
    options: Options,
    names: readonly string[],
  ) {
    const rules = nullRulesOf(site, kind, options, names);
    this.#rules = new Map(names.map((name, index) => [name, rules[index]!]));
  }

  isOptional(name: string): boolean {
    return this.#rules.get(name) !== 'is-null';
  }

  /** Refuses a name that it does not know: were that a misspelt optional parameter, the filter would silently widen. */
  read(given: unknown = {}): Arguments {
    const names = this.#rules.keys();
    if (Object.prototype.toString.call(given) !== '[object Object]') {
      throw this.text.refuse(`The arguments are one object, by name: { ${[...names].join(', ')} }.`);
    }
    const fields = given as Record<string, unknown>;
    const unknown = Object.keys(fields).find((name) => !this.#rules.has(name));
    if (unknown !== undefined) {
      const advice = this.#rules.size > 0 ? suggestName(unknown, names) : 'It has none, so pass {} before any options.';
      throw this.text.refuse(`The query has no parameter "${unknown}". ${advice}`);
    }
    const values = new Map<string, unknown>();
    for (const [name, rule] of this.#rules) {
      const value = name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : fields[name];
      if (value === undefined && rule === 'is-null') {
        throw this.text.refuse(
          `:${name} is undefined. Pass a value or null, or let its condition drop with nullMeans: 'ignored'.`,
        );
      }
      values.set(name, isAbsent(rule, value) ? ABSENT : value);
    }
    return values;
  }
}
