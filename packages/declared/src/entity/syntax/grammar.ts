import type { Tokens } from './tokens.js';
import type { Node, Select } from './tree.js';

/** What the parts of the parser share. They call one another through it, as the grammar is recursive. */
export interface Grammar {
  readonly tokens: Tokens;
  readonly parameters: Set<string>;
  readonly tested: Set<string>;
  expression(): Node;
  select(): Select;
}

export function startsSubquery({ tokens }: Grammar): boolean {
  return tokens.peek().key === '(' && ['select', 'from'].includes(tokens.peek(1).key);
}

export function parseSubquery(grammar: Grammar): Select {
  const { tokens } = grammar;
  if (!startsSubquery(grammar)) throw tokens.unexpected('a subquery in parentheses');
  tokens.next();
  const query = tokens.nested(() => grammar.select());
  tokens.expect(')');
  return query;
}
