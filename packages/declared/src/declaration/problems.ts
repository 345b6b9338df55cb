import { UnboundedWriteError } from '@perdure/core';
import type { QueryText } from './query-text.js';

/* What both query languages say about parameters, in the same words. */

export const OUTSIDE_CONDITIONS = 'it is not in a condition of WHERE, HAVING or ON';
export const IN_CASE = 'it is inside a CASE';
export const IN_EXPRESSION = 'its condition is part of a larger expression';
export const WHOLE_JOIN = 'the join would be left with no condition';

export function insideFunction(name: string): string {
  return `it is an argument of ${name}(), which gives null a meaning of its own`;
}

export function cannotBeDropped(name: string, reason: string): string {
  return (
    `:${name} is optional, but cannot be left out here, as ${reason}. Give it a condition of its own, or make it ` +
    `required with nullMeans: { ${name}: 'is-null' }.`
  );
}

export function absentValue(name: string): string {
  return (
    `:${name} is absent, but only a condition can be left out, never a value to write. Pass a value, or let null be ` +
    `written with nullMeans: { ${name}: 'is-null' }.`
  );
}

export function comparedWithNull(name: string): string {
  return (
    `:${name} is null, which only = and <> can match. Pass a value, or let its condition drop with ` +
    "nullMeans: 'ignored'."
  );
}

export function unboundedWrite(text: QueryText): UnboundedWriteError {
  return new UnboundedWriteError(
    `A WHERE of ${text.title} is always true with these arguments, or has lost all its conditions to absent ones. ` +
      'If every row is meant, declare a query with no WHERE.',
    { entity: text.owner.type.name },
  );
}
