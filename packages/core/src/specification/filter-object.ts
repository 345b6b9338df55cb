import { InvalidQueryError } from '../errors/index.js';
import { isPlainObject } from '../metamodel/keys.js';
import { equals } from './equality.js';
import type { Lowering } from './lowering.js';
import { propertiesOf, refuse, stepByName, type EmbeddedTarget, type EntityTarget } from './target.js';
import { combine, type MaybeTerm } from './term.js';

/** What people put into the first argument of a finder, as other libraries have them do. */
const FINDER_OPTIONS = ['where', 'sort', 'load', 'limit', 'page', 'size'];

/** Each property equals its value. A plain object for an embeddable names some of its properties in the same way. */
export function lowerFilter(
  lowering: Lowering,
  holder: EntityTarget | EmbeddedTarget,
  filter: Record<string, unknown>,
): MaybeTerm {
  const terms: MaybeTerm[] = [];
  // Not Object.keys: a key that it would pass over would be a condition lost.
  for (const name of Reflect.ownKeys(filter)) {
    if (typeof name === 'symbol') {
      throw new InvalidQueryError(
        'A filter object holds only properties and their values. For operators, use a function.',
      );
    }
    if (!propertiesOf(holder).has(name) && FINDER_OPTIONS.includes(name)) {
      throw refuse(
        holder,
        `has no mapped property "${name}". A finder takes the filter itself, or {} for all, and then its options.`,
      );
    }
    const target = stepByName(holder, name);
    const value = filter[name];
    const isNested = target.kind === 'embedded' && isPlainObject(value);
    terms.push(isNested ? lowerFilter(lowering, target, value) : equals(lowering, target, value));
  }
  return combine('and', terms);
}
