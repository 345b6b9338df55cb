import type { EntityTarget, Expression, Lowering, MaybeTerm, Metamodel, Target } from '@perdure/core/internal';
import type { Arguments, QueryParameters } from '../../declaration/parameters.js';
import type { QueryText } from '../../declaration/query-text.js';
import type { Node, Select } from '../syntax/tree.js';
import type { Operand } from './operand.js';
import type { LoweredSelect } from './select-types.js';

/** One entity query, parsed and checked. */
export interface QuerySource {
  readonly text: QueryText;
  readonly metamodel: Metamodel;
  readonly parameters: QueryParameters;
  readonly tested: ReadonlySet<string>;
}

/** A column that a grouped query reads outside an aggregate. */
export interface Read {
  readonly target: Target;
  readonly at: number;
}

/** The names that one level of a query declares, and what has been seen at that level. */
export interface Scope {
  readonly outer: Scope | undefined;
  readonly aliases: Map<string, Target>;
  /** An entity without an alias, whose properties go by their names alone. */
  implicit?: EntityTarget;
  /** The selected values by their names, where those may be used. */
  results?: ReadonlyMap<string, () => Operand> | undefined;
  /** Set where aggregates are allowed. */
  reads?: Read[] | undefined;
  /** Tells whether a computed value is one that the query groups by. */
  isGroupKey?: (expression: Expression) => boolean;
  hasAggregate?: boolean;
}

/** What the parameters of one comparison have turned out to be. */
export interface Leaf {
  hasAbsent: boolean;
  /** Those that are null, and that nothing has yet given a meaning. */
  readonly nulls: Set<Node>;
}

/** Where in the query the lowering is. */
export interface Place {
  readonly scope: Scope;
  /** Why an optional parameter cannot be left out here. */
  readonly obstacle: string | undefined;
  readonly leaf: Leaf | undefined;
  /** In SET, where a parameter is required whatever its rule. */
  readonly assigns: boolean;
  /** How many arithmetic operators are above. The parser does not limit that, as it reads a chain in a loop. */
  readonly operators: number;
  /** How many times the SQL will spell out what is here. */
  readonly copies: number;
}

/** The state of one lowering. Its parts call one another through it, as the grammar is recursive. */
export interface Context extends QuerySource {
  readonly lowering: Lowering;
  /** Undefined at start-up, when the text is checked without values. */
  readonly args: Arguments | undefined;
  /** The ids of the sources that something refers to. */
  readonly used: Set<number>;
  /** The ids of the sources that are a collection with an order column. */
  readonly ordered: Set<number>;
  /** The parameters that are bound so far. A database must see the same one in SELECT and in GROUP BY. */
  readonly bound: Map<string, Extract<Expression, { kind: 'param' }>>;
  /** A subquery has lost all its conditions to absent arguments. */
  lostFilter: boolean;
  place: Place;
  operand(node: Node): Operand;
  condition(node: Node): MaybeTerm;
  subquery(query: Select): LoweredSelect;
}

/** A lowering that has thrown is never used again, so this needs no `finally`. */
export function within<Result>(context: Context, changes: Partial<Place>, run: () => Result): Result {
  const { place } = context;
  context.place = { ...place, ...changes };
  const result = run();
  context.place = place;
  return result;
}

const MAX_COPIES = 1000;

/** Lowers something that the SQL spells out several times. Nested, those would multiply without end. */
export function repeated<Result>(context: Context, node: Node, times: number, run: () => Result): Result {
  const { copies } = context.place;
  if (copies > 1 && copies * times > MAX_COPIES) {
    throw errorAt(context, node, `The SQL would repeat this over ${MAX_COPIES} times. Nest less deeply here.`);
  }
  return within(context, { copies: copies * times }, run);
}

export function errorAt(context: Context, { at }: { readonly at: number }, problem: string): Error {
  return context.text.errorAt(at, problem);
}
