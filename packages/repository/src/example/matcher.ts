import { InvalidQueryError } from '@perdure/core';
import {
  booleanOption,
  checkOptions,
  choiceOption,
  isPlainObject,
  MAX_PATH_STEPS,
  suggestName,
  type EntityType,
  type Options,
  type Property,
} from '@perdure/core/internal';
import type { MatchRules } from './example-types.js';

export interface PathRules {
  /** Only the rules that were given, so that the others are inherited. */
  readonly rules: MatchRules;
  readonly transform: ((value: unknown) => unknown) | undefined;
}

/** A user's matcher, checked but for its paths. */
export interface Matcher {
  readonly rules: MatchRules;
  readonly ignored: ReadonlySet<string>;
  readonly paths: ReadonlyMap<string, PathRules>;
}

const RULES = ['match', 'strings', 'ignoreCase', 'nulls'];

export function parseMatcher(given: unknown): Matcher {
  const options = checkOptions('The matcher of example()', given, [...RULES, 'ignorePaths', 'paths']);
  const { ignorePaths = [], paths = {} } = options;
  if (!Array.isArray(ignorePaths) || !ignorePaths.every((path) => typeof path === 'string')) {
    throw new InvalidQueryError(`"ignorePaths" takes a list of paths, such as ['author.age'].`);
  }
  if (!isPlainObject(paths))
    throw new InvalidQueryError(`"paths" takes an object, such as { name: { ignoreCase: true } }.`);

  const byPath = Object.entries(paths).map(([path, entry]): [string, PathRules] => {
    const own = checkOptions(`The matcher for "${path}"`, entry, [...RULES, 'transform']);
    if (own.transform !== undefined && typeof own.transform !== 'function') {
      throw new InvalidQueryError(`The "transform" for "${path}" must be a function.`);
    }
    return [path, { rules: parseRules(own), transform: own.transform as PathRules['transform'] }];
  });
  return { rules: parseRules(options), ignored: new Set(ignorePaths), paths: new Map(byPath) };
}

function parseRules({ match, strings, ignoreCase, nulls }: Options): MatchRules {
  const rules: MatchRules = {
    match: choiceOption('match', match, ['all', 'any']),
    strings: choiceOption('strings', strings, ['exact', 'starting', 'ending', 'containing', 'regex']),
    ignoreCase: ignoreCase === undefined ? undefined : booleanOption('ignoreCase', ignoreCase),
    nulls: choiceOption('nulls', nulls, ['ignore', 'include']),
  };
  return Object.fromEntries(Object.entries(rules).filter(([, value]) => value !== undefined));
}

/** A misspelt path would match nothing in the probe, and its rule would silently not apply. */
export function checkMatcherPaths(matcher: Matcher, root: readonly Property[], entity: string): void {
  for (const path of [...matcher.ignored, ...matcher.paths.keys()]) {
    const names = path.split('.', MAX_PATH_STEPS + 1);
    if (names.length > MAX_PATH_STEPS) throw new InvalidQueryError(`A path may have at most ${MAX_PATH_STEPS} steps.`);
    let candidates = root;
    for (const name of names) {
      const found = candidates.filter((property) => property.name === name);
      if (found.length === 0) {
        const advice = suggestName(name, new Set(candidates.map((property) => property.name)));
        throw new InvalidQueryError(`The matcher's path "${path}" leads nowhere in ${entity}. ${advice}`, {
          entity,
          property: path,
        });
      }
      if (found.some((property) => property.kind === 'scalar' && property.type.storage.kind === 'json')) break;
      candidates = [...new Set(found.flatMap(propertiesBelow))];
    }
  }
}

export function propertiesOfFamily(type: EntityType): Property[] {
  return type.family.flatMap((member) => [...member.properties.values()]);
}

function propertiesBelow(property: Property): Property[] {
  if (property.kind === 'scalar') return [];
  if (property.kind === 'embedded') return [...property.properties.values()];
  return property.kind === 'elements' ? propertiesBelow(property.element) : propertiesOfFamily(property.target);
}
