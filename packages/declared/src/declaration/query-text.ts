import { InvalidQueryError } from '@perdure/core';
import { MAX_NESTING, MAX_QUERY_TEXT_BYTES } from '@perdure/core/internal';

/** Whose text it is. */
export interface TextOwner {
  readonly name: string;
  readonly type: { readonly name: string };
}

/** It says where in the text it is, so nothing further out needs to. */
class LocatedError extends InvalidQueryError {}

const EXCERPT_REACH = 40;

/** The text of a declared query, and the errors that point into it. */
export class QueryText {
  readonly source: string;

  constructor(
    source: unknown,
    readonly owner: TextOwner,
  ) {
    if (typeof source !== 'string' || source.trim() === '') throw this.refuse('The query needs its text, as a string.');
    if (Buffer.byteLength(source) > MAX_QUERY_TEXT_BYTES) throw this.refuse('A query text may be at most 1 MB long.');
    this.source = source;
    if (source.includes('\0')) throw this.errorAt(source.indexOf('\0'), 'A query cannot contain the NUL character.');
  }

  get title(): string {
    return `"${this.owner.name}" of ${this.owner.type.name}`;
  }

  /** An error about the query as a whole. */
  refuse(problem: string): InvalidQueryError {
    return new LocatedError(`In ${this.title}: ${problem}`, { entity: this.owner.type.name });
  }

  errorAt(offset: number, problem: string, about?: Pick<InvalidQueryError, 'entity' | 'property'>): InvalidQueryError {
    const before = this.source.slice(0, offset).split('\n');
    const lead = before.at(-1)!;
    const shown = lead.slice(-EXCERPT_REACH);
    const excerpt = (shown + this.source.slice(offset, offset + EXCERPT_REACH).split('\n')[0]!).replace(/\s/g, ' ');
    return new LocatedError(
      `In ${this.title}, at line ${before.length}, column ${lead.length + 1}: ${problem}\n` +
        `  ${excerpt}\n  ${' '.repeat(shown.length)}^`,
      { entity: about?.property === undefined ? this.owner.type.name : about.entity, property: about?.property },
    );
  }

  tooDeepAt(offset: number): InvalidQueryError {
    return this.errorAt(offset, `A query may be nested at most ${MAX_NESTING} deep.`);
  }

  /** Gives a position to an error of the code that filters use too. A subclass means something to its catcher, and passes. */
  locating<Result>(offset: number, run: () => Result): Result {
    try {
      return run();
    } catch (error) {
      const isBare = error instanceof InvalidQueryError && error.constructor === InvalidQueryError;
      throw isBare ? this.errorAt(offset, error.message, error) : error;
    }
  }
}
