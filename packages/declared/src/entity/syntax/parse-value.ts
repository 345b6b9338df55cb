import { MAX_PATH_STEPS, suggestName, type StorageType } from '@perdure/core/internal';
import { parseSubquery, startsSubquery, type Grammar } from './grammar.js';
import { RESERVED } from './tokens.js';
import type { Node, NodeOf } from './tree.js';

const KEYWORDS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const CLOCKS = ['current_date', 'current_time', 'current_timestamp'];
const TEMPORAL = ['date', 'time', 'timestamp'] as const;
const DATE_PARTS = ['year', 'month', 'day', 'hour', 'minute', 'second'];
const TRIMS = { leading: 'ltrim', trailing: 'rtrim', both: 'trim' } as const;

/** The field types, and the names that JPQL has for them. */
const CAST_TYPES = new Map<string, StorageType>(
  Object.entries({
    ...{ string: 'text', text: 'text', int: 'int', integer: 'int', bigint: 'bigint', long: 'bigint' },
    ...{ float: 'float', double: 'float', decimal: 'decimal', boolean: 'boolean' },
    ...{ date: 'date', time: 'time', timestamp: 'timestamp' },
  } as const).map(([name, kind]) => [name, { kind } as StorageType]),
);

/** Anything that binds more tightly than a comparison. */
export function parseValue(grammar: Grammar): Node {
  const sum = (): Node => arithmetic(grammar, ['+', '-'], () => arithmetic(grammar, ['*', '/'], () => signed(grammar)));
  const args = [sum()];
  while (grammar.tokens.take('||')) args.push(sum());
  return args.length === 1 ? args[0]! : { kind: 'call', name: 'concat', args, at: args[0]!.at };
}

function arithmetic({ tokens }: Grammar, operators: readonly ('+' | '-' | '*' | '/')[], operand: () => Node): Node {
  let left = operand();
  for (;;) {
    const { at } = tokens.peek();
    const operator = tokens.takeAny(operators);
    if (!operator) return left;
    left = { kind: 'arithmetic', operator, left, right: operand(), at };
  }
}

function signed(grammar: Grammar): Node {
  const { tokens } = grammar;
  const { at } = tokens.peek();
  const sign = tokens.takeAny(['+', '-']);
  if (!sign) return primary(grammar);
  if (tokens.peek().kind === 'number')
    return { kind: 'number', digits: (sign === '-' ? '-' : '') + tokens.next().text, at };
  const right = tokens.nested(() => signed(grammar));
  return { kind: 'arithmetic', operator: sign, left: { kind: 'number', digits: '0', at }, right, at };
}

function primary(grammar: Grammar): Node {
  const { tokens } = grammar;
  const { kind, key, text, at } = tokens.peek();
  if (startsSubquery(grammar)) return { kind: 'subquery', query: parseSubquery(grammar), at };
  if (key === '(') return inParentheses(grammar, () => grammar.expression());
  if (key === 'case') return tokens.nested(() => caseOf(grammar));
  const temporal = tokens.peek(1).kind === 'string' ? tokens.takeAny(TEMPORAL) : undefined;
  if (temporal) return { kind: 'string', value: tokens.next().text, storage: { kind: temporal }, at };

  const isCall = kind === 'word' && tokens.peek(1).key === '(' && key !== 'treat' && !RESERVED.has(key);
  if (kind === 'word' && !isCall && !KEYWORDS.has(key) && !CLOCKS.includes(key)) return parsePath(grammar);
  if (kind === 'symbol' || kind === 'end') throw tokens.unexpected('a value');
  tokens.next();
  if (isCall) return inParentheses(grammar, () => callOf(grammar, key, at));
  if (kind === 'string') return { kind, value: text, at };
  if (kind === 'number') return { kind, digits: text, at };
  if (kind === 'word') {
    return KEYWORDS.has(key)
      ? { kind: 'keyword', value: KEYWORDS.get(key) ?? null, at }
      : { kind: 'call', name: key, args: [], at };
  }
  grammar.parameters.add(text);
  return { kind, name: text, at };
}

function inParentheses({ tokens }: Grammar, parse: () => Node): Node {
  tokens.expect('(');
  const node = tokens.nested(parse);
  tokens.expect(')');
  return node;
}

/** `isEntity` allows a reserved word, as an entity may be called Order. */
export function parsePath(grammar: Grammar, isEntity = false): Node {
  const { tokens } = grammar;
  const { key, at } = tokens.peek();
  let path: Node;
  if (key === 'treat' && tokens.peek(1).key === '(') {
    tokens.next();
    path = inParentheses(grammar, () => {
      const operand = parsePath(grammar);
      tokens.expect('as');
      return { kind: 'treat', operand, entity: tokens.name('the name of an entity'), at };
    });
  } else {
    if (RESERVED.has(key) && !isEntity) throw tokens.unexpected('a value');
    path = { kind: 'name', ...tokens.name(isEntity ? 'the name of an entity' : 'a value') };
  }
  for (let steps = 1; ['.', '['].includes(tokens.peek().key); steps++) {
    if (steps > MAX_PATH_STEPS) throw tokens.text.errorAt(at, `A path may have at most ${MAX_PATH_STEPS} steps.`);
    const isIndex = tokens.next().key === '[';
    const next = tokens.peek();
    if (isIndex && next.kind !== 'number') throw tokens.unexpected('an index');
    path = {
      kind: 'step',
      from: path,
      step: isIndex ? Number(tokens.next().text) : tokens.name('a property').name,
      at: next.at,
    };
    if (isIndex) tokens.expect(']');
  }
  return path;
}

function caseOf(grammar: Grammar): Node {
  const { tokens } = grammar;
  const { at } = tokens.next();
  const subject = tokens.peek().key === 'when' ? undefined : parseValue(grammar);
  const branches: NodeOf<'case'>['branches'][number][] = [];
  tokens.expect('when');
  do {
    const when = grammar.expression();
    tokens.expect('then');
    branches.push({ when, then: grammar.expression() });
  } while (tokens.take('when'));
  const otherwise = tokens.take('else') ? grammar.expression() : undefined;
  tokens.expect('end');
  return { kind: 'case', subject, branches, otherwise, at };
}

/** What is between the parentheses of a function. */
function callOf(grammar: Grammar, name: string, at: number): Node {
  const { tokens } = grammar;
  if (name === 'cast') return castOf(grammar, at);
  if (name === 'trim') return trimOf(grammar, at);
  if (name === 'extract') {
    const part = tokens.takeAny(DATE_PARTS);
    if (!part) throw tokens.unexpected(`one of ${DATE_PARTS.join(', ')}`);
    tokens.expect('from');
    return { kind: 'call', name: part, args: [grammar.expression()], at };
  }
  const isEmpty = name === 'count' ? tokens.take('*') : tokens.peek().key === ')';
  const distinct = !isEmpty && tokens.take('distinct');
  return { kind: 'call', name, args: isEmpty ? [] : tokens.list(() => grammar.expression()), distinct, at };
}

function castOf(grammar: Grammar, at: number): Node {
  const { tokens } = grammar;
  const operand = grammar.expression();
  tokens.expect('as');
  const { name, at: typeAt } = tokens.name('a type');
  const storage = CAST_TYPES.get(name.toLowerCase());
  if (storage) return { kind: 'cast', operand, storage, at };
  throw tokens.text.errorAt(typeAt, `There is no type "${name}" to cast to. ${suggestName(name, CAST_TYPES.keys())}`);
}

/** `trim([[leading | trailing | both] [character] from] text)` */
function trimOf(grammar: Grammar, at: number): Node {
  const { tokens } = grammar;
  const isSide = !['.', ')'].includes(tokens.peek(1).key);
  const side = isSide ? tokens.takeAny(['leading', 'trailing', 'both']) : undefined;
  const character = tokens.peek(1).key === 'from' ? primary(grammar) : undefined;
  // Given more, some databases trim that text and others each of its characters.
  if (character && (character.kind !== 'string' || character.value.length !== 1)) {
    throw tokens.text.errorAt(character.at, 'What is trimmed is one character in quotes.');
  }
  if (!tokens.take('from') && side) throw tokens.unexpected('FROM');
  return {
    kind: 'call',
    name: TRIMS[side ?? 'both'],
    args: [grammar.expression(), ...(character ? [character] : [])],
    at,
  };
}
