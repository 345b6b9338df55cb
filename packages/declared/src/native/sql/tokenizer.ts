import type { SqlSyntax } from '@perdure/core/internal';

export type TokenKind =
  | 'space'
  | 'comment'
  | 'word'
  | 'number'
  | 'string'
  | 'quoted-name'
  /** `:name` */
  | 'parameter'
  /** `?` or `$1`, where the database would take it for a parameter. */
  | 'positional'
  /** `{h-schema}` or `{table}` */
  | 'placeholder'
  /** An operator or a mark of punctuation. */
  | 'symbol'
  /** A literal, a quoted name or a comment that runs to the end of the text. */
  | 'unclosed';

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly start: number;
}

/** What tells one database's text from another's. */
export type Quoting = Pick<
  SqlSyntax,
  | 'backslashEscapes'
  | 'escapeStrings'
  | 'dollarQuotes'
  | 'doubleQuotedStrings'
  | 'backtickIdentifiers'
  | 'bracketIdentifiers'
  | 'nestedComments'
  | 'hashComments'
  | 'questionOperators'
>;

const SPACE = /[ \t\n\r\f\v]+/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /\d[\w.]*/y;
const PARAMETER = /:[\p{L}_][\p{L}\p{N}_]*/uy;
const NUMBERED = /\$\d+/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const PLACEHOLDER = /\{(?:h-schema|table)\}/y;
const SYMBOL = /<=>|<->|->>|#>>|<<=|>>=|->|#>|@>|<@|<<|>>|<>|[!<>=:]=|=>|\|\||&&|::|[^]/y;
/** A colon straight after one of these parts the bounds of a slice, as in `items[low:high]`. */
const OPERAND_END = /[\w$'"`)\]\u0080-\uffff]/;

/** Splits any text, however wrong, in one pass. The tokens join back to it. */
export function tokenize(sql: string, quoting: Quoting): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < sql.length;) {
    const [kind, found] = enclosedAt(sql, start, quoting) ?? plainAt(sql, start, quoting);
    const end = found < 0 ? sql.length : found;
    tokens.push({ kind: found < 0 ? 'unclosed' : kind, text: sql.slice(start, end), start });
    start = end;
  }
  return tokens;
}

/** A token's kind and its end, which is -1 if it never comes. */
type Found = readonly [TokenKind, number];

function enclosedAt(sql: string, start: number, quoting: Quoting): Found | undefined {
  const next = sql[start + 1];
  switch (sql[start]) {
    case "'":
      return ['string', endOfQuoted(sql, start, quoting.backslashEscapes)];
    case 'e':
    case 'E':
      return next === "'" && quoting.escapeStrings ? ['string', endOfQuoted(sql, start + 1, true)] : undefined;
    case '"':
      return quoting.doubleQuotedStrings
        ? ['string', endOfQuoted(sql, start, quoting.backslashEscapes)]
        : ['quoted-name', endOfQuoted(sql, start, false)];
    case '`':
      return quoting.backtickIdentifiers ? ['quoted-name', endOfQuoted(sql, start, false)] : undefined;
    case '[':
      return quoting.bracketIdentifiers ? ['quoted-name', endOf(sql, ']', start)] : undefined;
    case '$': {
      const opened = quoting.dollarQuotes ? matchEnd(DOLLAR_TAG, sql, start) : undefined;
      return opened === undefined ? undefined : ['string', endOf(sql, sql.slice(start, opened), opened)];
    }
    case '#':
      return quoting.hashComments ? ['comment', endOfLine(sql, start)] : undefined;
    case '-': {
      const isComment = next === '-' && (!quoting.hashComments || (sql[start + 2] ?? ' ') <= ' ');
      return isComment ? ['comment', endOfLine(sql, start)] : undefined;
    }
    case '/':
      if (next !== '*') return undefined;
      return ['comment', quoting.nestedComments ? endOfNestedComment(sql, start) : endOf(sql, '*/', start + 2)];
    default:
      return undefined;
  }
}

function plainAt(sql: string, start: number, quoting: Quoting): Found {
  const find = (kind: TokenKind, pattern: RegExp): Found | undefined => {
    const end = matchEnd(pattern, sql, start);
    return end === undefined ? undefined : [kind, end];
  };
  if (sql[start] === '?' && !quoting.questionOperators) return ['positional', start + 1];
  return (
    find('space', SPACE) ??
    find('word', WORD) ??
    find('number', NUMBER) ??
    (OPERAND_END.test(sql[start - 1] ?? ' ') ? undefined : find('parameter', PARAMETER)) ??
    find('positional', NUMBERED) ??
    find('placeholder', PLACEHOLDER) ??
    find('symbol', SYMBOL)!
  );
}

function matchEnd(pattern: RegExp, sql: string, start: number): number | undefined {
  pattern.lastIndex = start;
  return pattern.test(sql) ? pattern.lastIndex : undefined;
}

function endOf(sql: string, closing: string, from: number): number {
  const found = sql.indexOf(closing, from);
  return found < 0 ? -1 : found + closing.length;
}

function endOfLine(sql: string, start: number): number {
  const found = sql.indexOf('\n', start);
  return found < 0 ? sql.length : found;
}

/** A quote that is doubled stands for itself. */
function endOfQuoted(sql: string, start: number, backslashEscapes: boolean): number {
  const quote = sql[start];
  for (let index = start + 1; index < sql.length; index++) {
    if (sql[index] === '\\' && backslashEscapes) index++;
    else if (sql[index] === quote && sql[++index] !== quote) return index;
  }
  return -1;
}

function endOfNestedComment(sql: string, start: number): number {
  let depth = 0;
  for (let index = start; index < sql.length; index++) {
    const step = sql.startsWith('/*', index) ? 1 : sql.startsWith('*/', index) ? -1 : 0;
    if (step === 0) continue;
    depth += step;
    index++;
    if (depth === 0) return index + 1;
  }
  return -1;
}
