import { InvalidQueryError, spec, type EntityClass, type Specification } from '@perdure/core';
import { isPlainObject, refuse, specificationOf } from '@perdure/core/internal';
import type { ExampleMatcher, Probe } from './example-types.js';
import { checkMatcherPaths, parseMatcher, propertiesOfFamily } from './matcher.js';
import { ProbeWalk } from './probe-walk.js';

/**
 * Matches the entities that are like `probe`, an instance or a partial object. A collection in it means "has a member
 * like each of these". An example without any value is dropped, as by `optional()`.
 *
 * @example
 * ```ts
 * await books.findAll(example(Book, { title: 'notes', author: { name: 'ad' } }, { strings: 'starting', ignoreCase: true }));
 * ```
 */
export function example<T extends object>(
  entityClass: EntityClass<T>,
  probe: NoInfer<T | Probe<T>>,
  matcher?: ExampleMatcher<NoInfer<T>>,
): Specification<T> {
  if (typeof entityClass !== 'function' || !(isPlainObject(probe) || (probe as unknown) instanceof entityClass)) {
    throw new InvalidQueryError('example() takes a class, and then an instance of it or a plain object of its values.');
  }
  const checked = parseMatcher(matcher);
  const like = specificationOf<T>({
    kind: 'custom',
    lower(lowering, target) {
      if (target.kind !== 'entity' && target.kind !== 'embedded')
        throw refuse(target, 'cannot be matched by an example.');
      const properties =
        target.kind === 'entity' ? propertiesOfFamily(target.type) : [...target.subject.properties.values()];
      checkMatcherPaths(checked, properties, entityClass.name);
      return new ProbeWalk(lowering, checked).lower(target, probe);
    },
  });
  return spec(entityClass, like);
}
