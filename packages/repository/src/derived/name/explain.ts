import { nearestName, suggestName, type Property } from '@perdure/core/internal';
import { IGNORE_CASE, KEYWORDS, VERBS } from '../grammar.js';
import type { Holder } from './holders.js';
import type { Place } from './search.js';
import { isWordBoundary, readEnding } from './words.js';

const LONGEST_QUOTE = 100;
const MOST_GUESSED_WORDS = 5;

const KEYWORD_SPELLINGS = [
  ...Object.keys(KEYWORDS).flatMap((word) => [word, `Is${word}`, `${word}IgnoreCase`]),
  ...IGNORE_CASE.flatMap((word) => [word, `All${word}`]),
];

/** Why the name does not start as it should. */
export function explainHead(name: string): string {
  const found = Object.entries(VERBS).find(([verb]) => name.startsWith(verb));
  if (!found) return `It must start with one of: ${Object.keys(VERBS).join(', ')}.`;
  const [verb, actions] = found;
  const starts = Object.keys(actions).map((word) => `${verb}${word.replace('#', '10')}By`);
  return `It must start like one of these, and may have Distinct after the verb: ${starts.join(', ')}.`;
}

/** Why nothing can be read at the furthest place that the search got to. */
export function explainPlace(name: string, { at, expects, inOrder, trail }: Place): string {
  if (at === name.length) return 'It ends where a property should follow.';
  const guesses = guessesAt(name, at, inOrder);
  const previous = trail?.token.kind === 'step' ? trail.token.property : undefined;
  const followers = inOrder ? ['Asc', 'Desc'] : KEYWORD_SPELLINGS;
  if (typeof expects === 'string') return unknownFollower(previous!, guesses, followers, inOrder);

  const names = guesses.map((guess) => guess.charAt(0).toLowerCase() + guess.slice(1));
  const known = [...expects.properties.keys()];
  for (const [index, missing] of names.entries()) {
    const subtype: Holder | undefined =
      'family' in expects ? expects.family.find((type) => type.properties.has(missing)) : undefined;
    if (subtype && subtype !== expects) {
      return `${lacks(expects, missing)} Only ${subtype.name} has it: query that, or use instanceOf() in a filter.`;
    }
    if (expects.properties.has(missing)) return `Write the property "${missing}" with a capital first letter.`;
    if (nearestName(missing, known) !== undefined) return `${lacks(expects, missing)} ${suggestName(missing, known)}`;
    if (previous && nearestTo([guesses[index]!], followers))
      return unknownFollower(previous, guesses, followers, inOrder);
  }
  return `${lacks(expects, names[0]!)} ${suggestName(names[0]!, known)}`;
}

function lacks(holder: Holder, name: string): string {
  return `${'family' in holder ? holder.name : nameOfProperty(holder)} has no mapped property "${name}".`;
}

function unknownFollower(after: Property, guesses: string[], followers: readonly string[], inOrder: boolean): string {
  const problem = `"${guesses[0]!}" cannot follow ${nameOfProperty(after)}.`;
  const siblings = (after.embeddedIn ?? after.holder).properties.keys();
  const longer = [...siblings].filter((name) => name !== after.name && name.startsWith(after.name));
  const nearest = nearestName(after.name + guesses[0]!, longer) ?? nearestTo(guesses, followers);
  if (nearest !== undefined) return `${problem} Did you mean "${nearest}"?`;
  if (after.kind === 'scalar' && after.type.storage.kind === 'json') {
    return `${problem} A name cannot reach into JSON: use a filter function.`;
  }
  return `${problem} Expected ${inOrder ? 'Asc, Desc or another property' : 'a keyword, And, Or or OrderBy'}.`;
}

function nearestTo(guesses: readonly string[], candidates: readonly string[]): string | undefined {
  for (const guess of guesses) {
    const alike = candidates.filter(({ length }) => Math.abs(length - guess.length) <= 2);
    const nearest = nearestName(guess, alike);
    if (nearest !== undefined) return nearest;
  }
  return undefined;
}

/** What may have been meant as one word: all up to the end of the path, and then ever fewer of its parts. */
function guessesAt(name: string, start: number, inOrder: boolean): string[] {
  const guesses: string[] = [];
  const last = Math.min(name.length, start + LONGEST_QUOTE);
  for (let at = start + 1; at <= last && guesses.length < MOST_GUESSED_WORDS; at++) {
    if (at < last && !isWordBoundary(name, at)) continue;
    guesses.unshift(name.slice(start, at));
    if (inOrder ? /^(Asc|Desc)(?![a-z])/.test(name.slice(at, at + 5)) : readEnding(name, at)) break;
  }
  return guesses;
}

export function nameOfProperty({ holder, path }: Property): string {
  return [holder.name, ...path].join('.');
}

export function shortened(name: string): string {
  return name.length > 2 * LONGEST_QUOTE ? `${name.slice(0, LONGEST_QUOTE)}...` : name;
}
