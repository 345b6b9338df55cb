import { snakeCase } from '@perdure/core/internal';

/** In lower case, without anything that an identifier cannot hold. */
export function wordsOf(name: string): string[] {
  return snakeCase([name.normalize('NFC')]).match(/[\p{L}\p{Nd}][\p{L}\p{Mn}\p{Mc}\p{Nd}]*/gu) ?? [];
}

function capitalized(word: string): string {
  return word.replace(/^./u, (letter) => letter.toUpperCase());
}

/** `fallback` goes in front of words that cannot start an identifier. */
export function camelCase(words: readonly string[], fallback: string): string {
  const [first, ...rest] = /^\p{L}/u.test(words[0] ?? '') ? words : [fallback, ...words];
  return first! + rest.map(capitalized).join('');
}

export function pascalCase(words: readonly string[], fallback: string): string {
  return capitalized(camelCase(words, fallback));
}

const IRREGULAR: readonly (readonly [singular: string, plural: string])[] = [
  ['person', 'people'],
  ['child', 'children'],
  ['movie', 'movies'],
  ['cookie', 'cookies'],
  ['cache', 'caches'],
  ['analysis', 'analyses'],
  ...['data', 'media', 'news', 'series', 'species', 'staff'].map((word) => [word, word] as const),
];

function withLastWord(words: readonly string[], change: (word: string) => string): string[] {
  return words.map((word, index) => (index === words.length - 1 && /^[a-z]{3,}$/.test(word) ? change(word) : word));
}

/** By the common rules of English. A word that fits none stays as it is. */
export function singular(words: readonly string[]): string[] {
  return withLastWord(words, (word) => {
    const irregular = IRREGULAR.find(([, many]) => many === word);
    if (irregular) return irregular[0];
    if (/[^aeiou]ies$/.test(word) && word.length > 4) return `${word.slice(0, -3)}y`;
    if (/(?:ss|x|ch|sh|[tbnp]us|ias)es$/.test(word)) return word.slice(0, -2);
    return /(?:ss|us|is|ias|[^s])$/.test(word) ? word : word.slice(0, -1);
  });
}

export function plural(words: readonly string[]): string[] {
  const many = withLastWord(words, (word) => {
    const irregular = IRREGULAR.find(([one]) => one === word);
    if (irregular) return irregular[1];
    if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
    return /(?:s|x|ch|sh)$/.test(word) ? `${word}es` : `${word}s`;
  });
  return many.at(-1) === words.at(-1) ? [...many, 'list'] : many;
}

/** Hands out names that differ from one another, even on a file system that ignores case. */
export class Names {
  readonly #taken = new Set<string>();

  /** A name among `reserved` gets `suffix`. */
  constructor(
    private readonly reserved: readonly string[],
    private readonly suffix: string,
  ) {}

  /** The first of the choices that is free, or else the first with a number. */
  claim(...choices: readonly [string, ...string[]]): string {
    const allowed = choices.map((name) => (this.reserved.includes(name) ? name + this.suffix : name));
    const isFree = (name: string): boolean => !this.#taken.has(name.toLowerCase());
    let name = allowed.find(isFree);
    for (let number = 2; name === undefined; number++) name = [`${allowed[0]!}${number}`].find(isFree);
    this.#taken.add(name.toLowerCase());
    return name;
  }
}

/** `Index` would need the file of the list, and the others would hide what generated code and its users rely on. */
export function classNames(): Names {
  const globals = 'Array Boolean Date Error Function Map Number Object Promise Record Set String Symbol Uint8Array';
  return new Names(['Index', ...globals.split(' ')], 'Entity');
}

export function propertyNames(): Names {
  return new Names(Object.getOwnPropertyNames(Object.prototype), 'Value');
}
