import { InvalidQueryError } from '../errors/index.js';
import type { Lowering } from './lowering.js';
import type { Target } from './target.js';
import type { MaybeTerm } from './term.js';

export type CriterionNode =
  /** Made from the paths of one query, and good only in that query. */
  | { readonly kind: 'lowered'; readonly lowering: Lowering; readonly term: MaybeTerm }
  /** Examples and other front ends, which lower themselves. */
  | { readonly kind: 'custom'; readonly lower: (lowering: Lowering, target: Target) => MaybeTerm }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly unknown[] }
  | { readonly kind: 'not'; readonly operand: unknown }
  | { readonly kind: 'for-class'; readonly entityClass: { readonly name: string }; readonly where: unknown };

/** What every `Specification` and `Condition` is at run time. Combining is constant work; chains are flattened when they are lowered. */
export class Criterion {
  constructor(readonly node: CriterionNode) {}

  and(...others: unknown[]): Criterion {
    return new Criterion({ kind: 'and', operands: [this, ...others] });
  }

  or(...others: unknown[]): Criterion {
    return new Criterion({ kind: 'or', operands: [this, ...others] });
  }

  not(...unexpected: unknown[]): Criterion {
    if (unexpected.length > 0) throw new InvalidQueryError('.not() takes no argument. Write a.and(not(b)).');
    return new Criterion({ kind: 'not', operand: this });
  }
}

/** A condition of the running query. The query fails unless its filter ends up holding it. */
export function loweredCriterion(lowering: Lowering, term: MaybeTerm): Criterion {
  const node: CriterionNode = { kind: 'lowered', lowering, term };
  lowering.unused.add(node);
  return new Criterion(node);
}
