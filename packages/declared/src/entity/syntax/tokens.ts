import { MAX_NESTING, nearestName } from '@perdure/core/internal';
import type { QueryText } from '../../declaration/query-text.js';
import type { Name } from './tree.js';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'parameter' | 'symbol' | 'end';
  /** For a string, its content; for a parameter, its name. */
  readonly text: string;
  /** A symbol, or a word in lower case. Otherwise empty. */
  readonly key: string;
  readonly at: number;
}

const PATTERNS: readonly (readonly [Token['kind'] | 'skip', RegExp])[] = [
  ['skip', /\s+|--[^\n]*/y],
  ['word', /[\p{ID_Start}_$][\p{ID_Continue}$]*/uy],
  ['number', /\d+(?:\.\d+)?(?![\w$])/y],
  ['parameter', /:[\p{L}_][\p{L}\p{N}_]*/uy],
  ['symbol', /<>|[!<>]=|\|\||[-+*/=<>(),.;[\]]/y],
];

const ADVICE = new Map([
  ['?', 'Parameters go by name. Write :name.'],
  ['"', 'Text goes in single quotes, and names need none.'],
  ['%', 'Write mod(a, b).'],
]);

function tokenize(text: QueryText): Token[] {
  const { source } = text;
  const tokens: Token[] = [];
  for (let at = 0; at < source.length;) {
    let end: number;
    if (source[at] === "'") {
      end = endOfString(text, at);
      tokens.push({ kind: 'string', text: source.slice(at + 1, end - 1).replaceAll("''", "'"), key: '', at });
    } else if (source.startsWith('/*', at)) {
      end = source.indexOf('*/', at + 2) + 2;
      if (end < 2) throw text.errorAt(at, 'This comment is never closed.');
    } else {
      const found = PATTERNS.find(([, pattern]) => ((pattern.lastIndex = at), pattern.test(source)));
      if (!found) throw text.errorAt(at, ADVICE.get(source[at]!) ?? 'This is not part of the entity query language.');
      const [kind, pattern] = found;
      end = pattern.lastIndex;
      const spelling = source.slice(kind === 'parameter' ? at + 1 : at, end);
      const key = kind === 'word' || kind === 'symbol' ? spelling.toLowerCase() : '';
      if (kind !== 'skip') tokens.push({ kind, text: spelling, key, at });
    }
    at = end;
  }
  return [...tokens, { kind: 'end', text: '', key: '', at: source.trimEnd().length }];
}

function endOfString(text: QueryText, start: number): number {
  for (let from = start + 1; ;) {
    const quote = text.source.indexOf("'", from);
    if (quote < 0) throw text.errorAt(start, 'This text is never closed.');
    if (text.source[quote + 1] !== "'") return quote + 1;
    from = quote + 2;
  }
}

/** These cannot be an alias, or start a path. After a dot, and as the name of an entity, any word will do. */
export const RESERVED: ReadonlySet<string> = new Set(
  (
    'select distinct from where group having order by asc desc nulls join inner left right full cross outer fetch on ' +
    'with as and or not in is like ilike between escape member exists case when then else end null true false ' +
    'update set delete union intersect except limit offset'
  ).split(' '),
);

/** The tokens of a query, and how far the parser has come. It never goes back. */
export class Tokens {
  readonly #tokens: readonly Token[];
  #index = 0;
  #depth = 0;

  constructor(readonly text: QueryText) {
    this.#tokens = tokenize(text);
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#index + ahead] ?? this.#tokens.at(-1)!;
  }

  next(): Token {
    const token = this.peek();
    this.#index++;
    return token;
  }

  /** Takes these words or symbols, if they all come next. */
  take(...keys: string[]): boolean {
    if (!keys.every((key, ahead) => this.peek(ahead).key === key)) return false;
    this.#index += keys.length;
    return true;
  }

  /** Takes one of these, if it comes next. */
  takeAny<const Key extends string>(keys: readonly Key[]): Key | undefined {
    return keys.find((key) => this.take(key));
  }

  expect(key: string): void {
    if (!this.take(key)) throw this.unexpected(/\w/.test(key) ? key.toUpperCase() : `"${key}"`, [key]);
  }

  name(what: string): Name {
    if (this.peek().kind !== 'word') throw this.unexpected(what);
    const { text, at } = this.next();
    return { name: text, at };
  }

  /** `keywords` are those that may have been misspelt. An alias may have swallowed the misspelling, one token back. */
  unexpected(expected: string, keywords: readonly string[] = []): Error {
    const token = this.peek();
    const suspects = [token, this.#tokens[this.#index - 1]].filter(
      (one) => one?.kind === 'word' && one.key.length > 3 && !RESERVED.has(one.key),
    );
    const nearest = suspects
      .map((one) =>
        nearestName(
          one!.key,
          keywords.filter((key) => key.length > 3),
        ),
      )
      .find(Boolean);
    const found =
      token.kind === 'end' ? 'the query ends' : token.key ? `found "${token.text}"` : `found a ${token.kind}`;
    const advice = nearest === undefined ? '' : ` Did you mean ${nearest.toUpperCase()}?`;
    return this.text.errorAt(token.at, `Expected ${expected}, but ${found}.${advice}`);
  }

  /** Guards the recursion of the parser, and so of everything that walks its tree. */
  nested<Result>(parse: () => Result): Result {
    if (++this.#depth > MAX_NESTING) throw this.text.tooDeepAt(this.peek().at);
    const result = parse();
    this.#depth--;
    return result;
  }

  list<Item>(parse: () => Item): Item[] {
    const items = [parse()];
    while (this.take(',')) items.push(parse());
    return items;
  }
}
