import { parseSubquery, startsSubquery, type Grammar } from './grammar.js';
import { parsePath, parseValue } from './parse-value.js';
import type { Node } from './tree.js';

const COMPARISONS = ['=', '<>', '!=', '<', '<=', '>', '>='] as const;
const NEGATABLE = ['between', 'like', 'ilike', 'in', 'member'] as const;

/** Conditions and values are one grammar, so parentheses never have to be read twice. */
export function parseExpression(grammar: Grammar): Node {
  return chain(grammar, 'or', () => chain(grammar, 'and', () => negation(grammar)));
}

function chain({ tokens }: Grammar, kind: 'and' | 'or', operand: () => Node): Node {
  const operands = [operand()];
  while (tokens.take(kind)) operands.push(operand());
  return operands.length === 1 ? operands[0]! : { kind, operands, at: operands[0]!.at };
}

function negation(grammar: Grammar): Node {
  const { tokens } = grammar;
  const { at } = tokens.peek();
  if (tokens.take('not')) return { kind: 'not', operand: tokens.nested(() => negation(grammar)), at };
  if (tokens.take('exists')) return { kind: 'exists', query: parseSubquery(grammar), at };
  return predicate(grammar, parseValue(grammar));
}

function predicate(grammar: Grammar, operand: Node): Node {
  const { tokens } = grammar;
  const { at } = tokens.peek();
  const symbol = tokens.takeAny(COMPARISONS);
  if (symbol) {
    const operator = symbol === '!=' ? '<>' : symbol;
    const quantifier = tokens.peek(1).key === '(' ? tokens.takeAny(['all', 'any', 'some']) : undefined;
    if (!quantifier) return { kind: 'compare', operator, left: operand, right: parseValue(grammar), at };
    return { kind: quantifier === 'all' ? 'all' : 'any', operator, left: operand, query: parseSubquery(grammar), at };
  }

  const isTest = tokens.take('is');
  const negated = tokens.take('not');
  const positive = isTest ? test(grammar, operand, at) : negatable(grammar, operand, at);
  if (negated && !positive) throw tokens.unexpected('BETWEEN, LIKE, IN or MEMBER OF', NEGATABLE);
  return positive && negated ? { kind: 'not', operand: positive, at } : (positive ?? operand);
}

function test({ tokens, tested }: Grammar, operand: Node, at: number): Node {
  const what = tokens.takeAny(['null', 'empty']);
  if (!what) throw tokens.unexpected('NULL or EMPTY', ['null', 'empty']);
  const subject = operand.kind === 'cast' ? operand.operand : operand;
  if (what === 'empty' || subject.kind !== 'parameter') return { kind: `is-${what}`, operand, at };
  tested.add(subject.name);
  return { kind: 'is-null', operand: subject, at };
}

function negatable(grammar: Grammar, operand: Node, at: number): Node | undefined {
  const { tokens } = grammar;
  const word = tokens.takeAny(NEGATABLE);
  switch (word) {
    case 'between': {
      const low = parseValue(grammar);
      tokens.expect('and');
      return { kind: 'between', operand, low, high: parseValue(grammar), at };
    }
    case 'like':
    case 'ilike':
      return {
        kind: 'like',
        operand,
        pattern: parseValue(grammar),
        escape: escapeOf(grammar),
        ignoreCase: word === 'ilike',
        at,
      };
    case 'member':
      tokens.take('of');
      return { kind: 'member', operand, collection: parsePath(grammar), at };
    case 'in': {
      if (startsSubquery(grammar))
        return { kind: 'any', operator: '=', left: operand, query: parseSubquery(grammar), at };
      if (tokens.peek().kind === 'parameter') return { kind: 'in', operand, items: [parseValue(grammar)], at };
      if (!tokens.take('(')) throw tokens.unexpected('a list in parentheses, a subquery or a parameter');
      const items = tokens.nested(() => tokens.list(() => parseValue(grammar)));
      tokens.expect(')');
      return { kind: 'in', operand, items, at };
    }
    default:
      return undefined;
  }
}

function escapeOf({ tokens }: Grammar): string | undefined {
  if (!tokens.take('escape')) return undefined;
  const { kind, text } = tokens.peek();
  if (kind !== 'string' || text.length !== 1) throw tokens.unexpected('one character in quotes');
  return tokens.next().text;
}
