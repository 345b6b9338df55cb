import type { SqlSyntax } from '@perdure/core/internal';

export interface Token {
  /** A `name` is a quoted identifier. `bytes` are in hexadecimal. */
  readonly kind: 'word' | 'name' | 'string' | 'bytes' | 'number' | 'symbol';
  /** Without quotes and escapes. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

type Rule = readonly [kind: Token['kind'] | 'space', pattern: RegExp, read?: (match: RegExpExecArray) => string];

function quoted(kind: Token['kind'], quote: string, escapes = false, prefix = ''): Rule {
  const body = escapes ? `(?:[^${quote}\\\\]|\\\\[^]|${quote}${quote})*` : `(?:[^${quote}]|${quote}${quote})*`;
  const special = new RegExp(escapes ? `${quote}${quote}|\\\\([^])` : `${quote}${quote}()`, 'g');
  const unescape = (_: string, escaped?: string): string => (escaped ? (ESCAPES[escaped] ?? escaped) : quote);
  return [kind, new RegExp(`${prefix}${quote}(${body})${quote}`, 'y'), (match) => match[1]!.replace(special, unescape)];
}

const rulesBySyntax = new WeakMap<SqlSyntax, Rule[]>();

function rulesFor(syntax: SqlSyntax): Rule[] {
  const { backslashEscapes, doubleQuotedStrings } = syntax;
  const rules: (Rule | false)[] = [
    ['space', syntax.hashComments ? /\s+|--\s.*|#.*|\/\*[^]*?\*\//y : /\s+|--.*|\/\*[^]*?\*\//y],
    ['bytes', /[xX]'([\da-fA-F]*)'/y, (match) => match[1]!.toLowerCase()],
    syntax.escapeStrings && quoted('string', "'", true, '[eE]'),
    // MySQL may put a character set in front.
    quoted('string', "'", backslashEscapes, '(?:_[a-z\\d]+)?'),
    doubleQuotedStrings ? quoted('string', '"', backslashEscapes) : quoted('name', '"'),
    syntax.backtickIdentifiers && quoted('name', '`'),
    syntax.bracketIdentifiers && ['name', /\[([^\]]*)\]/y, (match) => match[1]!],
    syntax.dollarQuotes && ['string', /(\$\w*\$)([^]*?)\1/y, (match) => match[2]!],
    ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\w$])/iy],
    ['word', /[\w$\u0080-\uffff]+/y],
    ['symbol', /::|[^]/y],
  ];
  return rules.filter((rule) => rule !== false);
}

/** Splits SQL into tokens, without its comments. Never throws. */
export function tokenize(sql: string, syntax: SqlSyntax): Token[] {
  let rules = rulesBySyntax.get(syntax);
  if (!rules) rulesBySyntax.set(syntax, (rules = rulesFor(syntax)));
  const tokens: Token[] = [];
  for (let start = 0; start < sql.length;) {
    for (const [kind, pattern, read] of rules) {
      pattern.lastIndex = start;
      const match = pattern.exec(sql);
      if (!match) continue;
      const end = start + match[0].length;
      if (kind !== 'space') tokens.push({ kind, text: read ? read(match) : match[0], start, end });
      start = end;
      break;
    }
  }
  return tokens;
}

/** Whether the token is one of these keywords or symbols, which are given in lower case. */
export function is(token: Token | undefined, ...texts: readonly string[]): boolean {
  return (token?.kind === 'word' || token?.kind === 'symbol') && texts.includes(token.text.toLowerCase());
}

export function isIdentifier(token: Token | undefined): token is Token & { kind: 'word' | 'name' } {
  return token?.kind === 'word' || token?.kind === 'name';
}

/** The position of the parenthesis that closes the one at `open`. */
export function closing(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let position = open; position < tokens.length; position++) {
    if (is(tokens[position], '(')) depth++;
    else if (is(tokens[position], ')') && --depth === 0) return position;
  }
  return tokens.length;
}

/** The items of a list, split at the commas that are not in parentheses. */
export function splitList(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (is(token, '(')) depth++;
    else if (is(token, ')')) depth--;
    if (depth === 0 && is(token, ',')) items.push([]);
    else items.at(-1)!.push(token);
  }
  return items;
}

export function withoutOuterParentheses(tokens: readonly Token[]): readonly Token[] {
  while (is(tokens[0], '(') && closing(tokens, 0) === tokens.length - 1) tokens = tokens.slice(1, -1);
  return tokens;
}

/** The part of `sql` that these of its tokens span. */
export function textOf(sql: string, tokens: readonly Token[]): string {
  return tokens.length === 0 ? '' : sql.slice(tokens[0]!.start, tokens.at(-1)!.end);
}
