import type { QueryText } from '../../declaration/query-text.js';
import type { Grammar } from './grammar.js';
import { parseExpression } from './parse-condition.js';
import { parsePath } from './parse-value.js';
import { RESERVED, Tokens } from './tokens.js';
import type { JoinClause, Name, Node, OrderItem, ParsedQuery, Range, Select, SelectItem, Write } from './tree.js';

const CLAUSE_WORDS = ['where', 'group', 'having', 'order', 'join', 'inner', 'left', 'fetch', 'between', 'like', 'desc'];

const USE_LIMIT = 'Pass "limit" or a page request when calling the method.';
const USE_NATIVE = 'Use nativeQuery for that.';
const UNSUPPORTED = new Map([
  ...['limit', 'offset', 'fetch'].map((word) => [word, USE_LIMIT] as const),
  ...['union', 'intersect', 'except'].map((word) => [word, USE_NATIVE] as const),
  ...['right', 'full'].map((word) => [word, 'Turn it into a left join, or use nativeQuery.'] as const),
]);

/** Reads a whole query in one pass, with no backtracking. */
export function parseQuery(text: QueryText): ParsedQuery {
  const tokens = new Tokens(text);
  const grammar: Grammar = {
    tokens,
    parameters: new Set(),
    tested: new Set(),
    expression: () => parseExpression(grammar),
    select: () => parseSelect(grammar),
  };
  const verbs = ['select', 'from', 'update', 'delete'];
  if (!verbs.includes(tokens.peek().key)) throw tokens.unexpected('SELECT, FROM, UPDATE or DELETE', verbs);
  const kind = tokens.takeAny(['update', 'delete']);
  const statement = kind ? parseWrite(grammar, kind) : parseSelect(grammar);
  tokens.take(';');
  if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the query', CLAUSE_WORDS);
  return { statement, parameters: [...grammar.parameters], tested: grammar.tested };
}

function parseSelect(grammar: Grammar): Select {
  const { tokens } = grammar;
  const { at } = tokens.peek();
  const selects = tokens.take('select');
  const distinct = selects && tokens.take('distinct');
  const items = selects ? tokens.list(() => selectItem(grammar)) : [];
  tokens.expect('from');
  const from = rangeOf(grammar);
  const joins: JoinClause[] = [];
  for (let join = joinOf(grammar); join; join = joinOf(grammar)) joins.push(join);
  const where = clause(grammar, 'where');
  const groupBy = tokens.take('group') ? listAfterBy(grammar, () => grammar.expression()) : [];
  const having = clause(grammar, 'having');
  const orderBy = tokens.take('order') ? listAfterBy(grammar, () => orderItem(grammar)) : [];

  const next = tokens.peek();
  const advice = UNSUPPORTED.get(next.key);
  if (advice) throw tokens.text.errorAt(next.at, `An entity query has no ${next.key.toUpperCase()} here. ${advice}`);
  return { kind: 'select', at, distinct, items, from, joins, where, groupBy, having, orderBy };
}

function parseWrite(grammar: Grammar, kind: Write['kind']): Write {
  const { tokens } = grammar;
  if (kind === 'delete') tokens.take('from');
  const from = rangeOf(grammar);
  if (kind === 'update') tokens.expect('set');
  const assignment = (): Write['set'][number] => {
    const target = parsePath(grammar);
    tokens.expect('=');
    return { target, value: grammar.expression() };
  };
  return { kind, from, set: kind === 'update' ? tokens.list(assignment) : [], where: clause(grammar, 'where') };
}

function clause(grammar: Grammar, keyword: string): Node | undefined {
  return grammar.tokens.take(keyword) ? grammar.expression() : undefined;
}

function listAfterBy<Item>({ tokens }: Grammar, parse: () => Item): Item[] {
  tokens.expect('by');
  return tokens.list(parse);
}

function selectItem(grammar: Grammar): SelectItem {
  const { tokens } = grammar;
  const { key, at } = tokens.peek();
  if (key === '*') throw tokens.text.errorAt(at, 'Select an entity by its alias, as in "select a from Author a".');
  if (key === 'new' && tokens.peek(1).kind === 'word' && ['(', '.'].includes(tokens.peek(2).key)) {
    throw tokens.text.errorAt(at, 'Rows are plain objects. List the values, and name them with AS.');
  }
  return { value: grammar.expression(), alias: aliasOf(grammar) };
}

function aliasOf({ tokens }: Grammar): Name | undefined {
  const isAnnounced = tokens.take('as');
  const { kind, key } = tokens.peek();
  if (kind === 'word' && !RESERVED.has(key)) return tokens.name('a name');
  if (isAnnounced) throw tokens.unexpected('a name that is not a keyword');
  return undefined;
}

function rangeOf(grammar: Grammar): Range {
  return { source: parsePath(grammar, true), alias: aliasOf(grammar) };
}

function joinOf(grammar: Grammar): JoinClause | undefined {
  const { tokens } = grammar;
  if (tokens.take(',') || tokens.take('cross', 'join')) {
    return { type: 'cross', fetch: false, ...rangeOf(grammar), on: undefined };
  }
  const side = tokens.takeAny(['inner', 'left']);
  if (side === 'left') tokens.take('outer');
  if (side) tokens.expect('join');
  else if (!tokens.take('join')) return undefined;

  const fetch = tokens.take('fetch');
  const range = rangeOf(grammar);
  const on = clause(grammar, 'on') ?? clause(grammar, 'with');
  return { type: side ?? 'inner', fetch, ...range, on };
}

function orderItem(grammar: Grammar): OrderItem {
  const { tokens } = grammar;
  const value = grammar.expression();
  const desc = tokens.takeAny(['asc', 'desc']) === 'desc';
  if (!tokens.take('nulls')) return { value, desc, nulls: undefined };
  const nulls = tokens.takeAny(['first', 'last']);
  if (!nulls) throw tokens.unexpected('FIRST or LAST', ['first', 'last']);
  return { value, desc, nulls };
}
