import { BoundedCache } from '@perdure/core/internal';

const ASCII = /^[ -~]*$/;

/** One character for one, as the other databases fold: JavaScript alone would turn ß into SS, and Σ into ς at a word's end. */
function mapLetters(text: string, map: (text: string) => string): string {
  if (ASCII.test(text)) return map(text);
  return text.replace(/./gsu, (letter) => {
    const mapped = map(letter);
    return mapped.length === letter.length ? mapped : letter;
  });
}

export function lowerCase(text: string): string {
  return mapLetters(text, (letters) => (letters === 'İ' ? 'i' : letters.toLowerCase()));
}

export function upperCase(text: string): string {
  return mapLetters(text, (letters) => letters.toUpperCase());
}

/** GLOB, unlike LIKE, tells case apart. */
export function likeToGlob(pattern: string): string {
  return pattern.replace(/\\(.)|[%_*?[]/gs, (match, escaped: string | undefined) => {
    if (match === '%' || match === '_') return match === '%' ? '*' : '?';
    const literal = escaped ?? match;
    return '*?['.includes(literal) ? `[${literal}]` : literal;
  });
}

const expressions = new BoundedCache<string, RegExp>(100);

export function matches(text: string, pattern: string, flags: string): boolean {
  const key = `${flags}/${pattern}`;
  return (expressions.get(key) ?? expressions.set(key, compile(pattern, flags))).test(text);
}

function compile(pattern: string, flags: string): RegExp {
  // With the `u` flag a needless escape, such as `\-`, is an error. Other databases allow it.
  for (const unicode of ['u', '']) {
    try {
      return new RegExp(pattern, `s${flags}${unicode}`);
    } catch {
      continue;
    }
  }
  throw new Error('invalid regular expression');
}
