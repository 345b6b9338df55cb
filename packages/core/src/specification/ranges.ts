import { compareSides } from './equality.js';
import type { Lowering } from './lowering.js';
import { sidesOf } from './operands.js';
import { isDropped, unwrapOptional } from './optional.js';
import { refuse, type Target } from './target.js';
import { combine, type MaybeTerm } from './term.js';

export function compare(
  lowering: Lowering,
  target: Target,
  operator: '<' | '<=' | '>' | '>=',
  argument: unknown,
): MaybeTerm {
  if (target.kind !== 'json' && (target.kind !== 'value' || target.type.storage.kind === 'array')) {
    throw refuse(target, 'has no order. Compare one of its values instead.');
  }
  if (isDropped(argument)) return undefined;
  return compareSides(operator, sidesOf(lowering, target, unwrapOptional(argument)));
}

/** Both bounds are included, and each may be dropped alone. */
export function between(lowering: Lowering, target: Target, low: unknown, high: unknown): MaybeTerm {
  return combine('and', [compare(lowering, target, '>=', low), compare(lowering, target, '<=', high)]);
}
