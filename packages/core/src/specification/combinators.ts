import { InvalidQueryError } from '../errors/index.js';
import type { EntityClass } from '../metamodel/entity-type.js';
import { Criterion, type CriterionNode } from './criterion.js';
import type { AppliesTo, Condition, Specification, Where } from './path-types.js';

const EVERYTHING = new Criterion({ kind: 'and', operands: [] });

/** The class is for the compiler too: `Specification` and `Condition` are two views of a `Criterion`. */
export function specificationOf<T>(node: CriterionNode): Specification<T> {
  return new Criterion(node) as unknown as Specification<T>;
}

/**
 * A filter that can be kept and combined. It also applies to subclasses, and under a relation to the class.
 * A function is called each time that a query uses it.
 *
 * @example
 * ```ts
 * const adult = spec(Author, (a) => a.age.gte(18));
 * await books.findAll((b) => b.author.is(adult));
 * ```
 */
export function spec<T extends object>(entityClass: EntityClass<T>, where: Where<NoInfer<T>>): Specification<T> {
  if (typeof entityClass !== 'function' || (where as unknown) === undefined) {
    throw new InvalidQueryError('spec() takes a class and a filter, as in spec(Author, (a) => a.age.gte(18)).');
  }
  return specificationOf({ kind: 'for-class', entityClass, where });
}

/**
 * Matches every row. As the whole filter of `updateWhere` or `deleteWhere`, it says that every row is meant.
 *
 * @example
 * ```ts
 * await sessions.deleteWhere(everything());
 * ```
 */
export function everything<T = unknown>(): Specification<T> {
  return EVERYTHING as unknown as Specification<T>;
}

/** Only `everything()` itself: as the seed of a chain whose other conditions were all dropped, it means nothing. */
export function isEverything(where: unknown): boolean {
  return where === EVERYTHING;
}

function junction(kind: 'and' | 'or', name: string, list: unknown, rest: readonly unknown[]): Criterion {
  if (!Array.isArray(list) || rest.length > 0) throw new InvalidQueryError(`${name}() takes one array of filters.`);
  return new Criterion({ kind, operands: [...(list as unknown[])] });
}

/**
 * Matches what all of the filters match. An empty list matches everything.
 *
 * @example
 * ```ts
 * await books.findAll((b) => allOf(words.map((word) => b.title.contains(word))));
 * ```
 */
export function allOf(filters: readonly Condition[]): Condition;
export function allOf<T>(filters: readonly (AppliesTo<T> | Where<NoInfer<T>>)[]): Specification<T>;
export function allOf(filters: unknown, ...rest: unknown[]): unknown {
  return junction('and', 'allOf', filters, rest);
}

/**
 * Matches what any of the filters matches. An empty list matches nothing.
 *
 * @example
 * ```ts
 * await books.findAll((b) => anyOf(words.map((word) => b.title.contains(word))));
 * ```
 */
export function anyOf(filters: readonly Condition[]): Condition;
export function anyOf<T>(filters: readonly (AppliesTo<T> | Where<NoInfer<T>>)[]): Specification<T>;
export function anyOf(filters: unknown, ...rest: unknown[]): unknown {
  return junction('or', 'anyOf', filters, rest);
}

/** {@link allOf}, with the filters as arguments. */
export function and(...filters: Condition[]): Condition;
export function and<T>(...filters: (AppliesTo<T> | Where<NoInfer<T>>)[]): Specification<T>;
export function and(...filters: unknown[]): unknown {
  return new Criterion({ kind: 'and', operands: filters });
}

/** {@link anyOf}, with the filters as arguments. */
export function or(...filters: Condition[]): Condition;
export function or<T>(...filters: (AppliesTo<T> | Where<NoInfer<T>>)[]): Specification<T>;
export function or(...filters: unknown[]): unknown {
  return new Criterion({ kind: 'or', operands: filters });
}

/**
 * Matches exactly what the filter does not, rows with nulls included.
 *
 * @example
 * ```ts
 * await authors.findAll((a) => not(a.email.endsWith('@example.com')));
 * ```
 */
export function not(filter: Condition): Condition;
export function not<T>(filter: AppliesTo<T> | Where<NoInfer<T>>): Specification<T>;
export function not(filter: unknown, ...rest: unknown[]): unknown {
  // `list.map(not)` passes an index and the list as well.
  if (rest.length > 0 && typeof rest[0] !== 'number') throw new InvalidQueryError('not() takes one filter.');
  return new Criterion({ kind: 'not', operand: filter });
}
