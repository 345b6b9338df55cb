import { closing, is, textOf, type Token } from '../sql/tokens.js';

/** Walks along the tokens of one definition. */
export class TokenReader {
  position = 0;

  constructor(
    private readonly sql: string,
    private readonly tokens: readonly Token[],
  ) {}

  get isDone(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(): Token | undefined {
    return this.tokens[this.position];
  }

  sees(...choices: readonly string[]): boolean {
    return is(this.peek(), ...choices);
  }

  /** Steps over these keywords, if they all come next. */
  takes(...words: readonly string[]): boolean {
    const isThere = words.every((word, index) => is(this.tokens[this.position + index], word));
    if (isThere) this.position += words.length;
    return isThere;
  }

  next(): string {
    return this.tokens[this.position++]?.text ?? '';
  }

  /** The tokens inside the parentheses that come next. None if there are none. */
  group(): Token[] {
    if (!this.sees('(')) return [];
    const [open, close] = [this.position, closing(this.tokens, this.position)];
    this.position = close + 1;
    return this.tokens.slice(open + 1, close);
  }

  /** Steps over tokens and whole groups, up to one of these keywords. */
  skipTo(...stops: readonly string[]): void {
    while (!this.isDone && !this.sees(...stops)) this.skip();
  }

  skip(): void {
    if (this.sees('(')) this.group();
    else this.position++;
  }

  textFrom(start: number): string {
    return this.textOf(this.tokens.slice(start, this.position));
  }

  textOf(tokens: readonly Token[]): string {
    return textOf(this.sql, tokens);
  }
}
