import { containsMember, countOf, hasMember, isArrayColumn, isEmpty } from './collections.js';
import { equals, isIn, isNull } from './equality.js';
import type { Lowering } from './lowering.js';
import { isInstanceAnd, isPresentAnd } from './narrowing.js';
import { between, compare } from './ranges.js';
import { refuse, stepIntoJson, type Target } from './target.js';
import { negate, TRUE, type MaybeTerm } from './term.js';
import { ignoringCase, matchText } from './text-matching.js';

export interface Operator<Result> {
  /** The most arguments that it takes. */
  readonly arity: number;
  readonly apply: (lowering: Lowering, target: Target, args: readonly unknown[]) => Result;
}

function condition(arity: number, apply: Operator<MaybeTerm>['apply']): Operator<MaybeTerm> {
  return { arity, apply };
}

const some: Operator<MaybeTerm>['apply'] = (lowering, target, args) =>
  hasMember(lowering, target, (member) => (args.length === 0 ? TRUE : lowering.where(member, args[0])));

/** The methods of a path that give a condition. */
export const CONDITIONS = {
  eq: condition(1, (lowering, target, [value]) => equals(lowering, target, value)),
  ne: condition(1, (lowering, target, [value]) => negate(equals(lowering, target, value))),
  in: condition(1, (lowering, target, [list]) => isIn(lowering, target, list)),
  notIn: condition(1, (lowering, target, [list]) => negate(isIn(lowering, target, list))),
  isNull: condition(0, (_, target) => isNull(target)),
  isNotNull: condition(0, (_, target) => negate(isNull(target))),

  gt: condition(1, (lowering, target, [value]) => compare(lowering, target, '>', value)),
  gte: condition(1, (lowering, target, [value]) => compare(lowering, target, '>=', value)),
  lt: condition(1, (lowering, target, [value]) => compare(lowering, target, '<', value)),
  lte: condition(1, (lowering, target, [value]) => compare(lowering, target, '<=', value)),
  between: condition(2, (lowering, target, [low, high]) => between(lowering, target, low, high)),

  contains: condition(1, (lowering, target, [value]) =>
    target.kind === 'collection' || isArrayColumn(target)
      ? containsMember(lowering, target, value)
      : matchText(lowering, target, 'contains', value),
  ),
  startsWith: condition(1, (lowering, target, [text]) => matchText(lowering, target, 'startsWith', text)),
  endsWith: condition(1, (lowering, target, [text]) => matchText(lowering, target, 'endsWith', text)),
  like: condition(1, (lowering, target, [pattern]) => matchText(lowering, target, 'like', pattern)),
  matches: condition(1, (lowering, target, [pattern]) => matchText(lowering, target, 'matches', pattern)),

  some: condition(1, some),
  none: condition(1, (lowering, target, args) => negate(some(lowering, target, args))),
  every: condition(1, (lowering, target, [where]) =>
    negate(hasMember(lowering, target, (member) => negate(lowering.where(member, where)))),
  ),
  isEmpty: condition(0, isEmpty),

  is: condition(1, (lowering, target, [where]) => isPresentAnd(target, (present) => lowering.where(present, where))),
  instanceOf: condition(2, (lowering, target, args) =>
    isInstanceAnd(target, args[0], (narrowed) => (args.length < 2 ? TRUE : lowering.where(narrowed, args[1]))),
  ),
} as const;

/** The methods of a path that give another path. */
export const STEPS: Readonly<Record<string, Operator<Target>>> = {
  ignoreCase: { arity: 0, apply: (_, target) => ignoringCase(target) },
  count: { arity: 0, apply: countOf },
  at: {
    arity: 1,
    apply(_, target, [step]) {
      if (target.kind !== 'json') throw refuse(target, 'is not a JSON column, so at() does not apply to it.');
      return stepIntoJson(target, step);
    },
  },
};
