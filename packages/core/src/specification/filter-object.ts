import { InvalidQueryError } from '../errors/index.js';
import { isPlainObject } from '../metamodel/keys.js';
import { equals } from './equality.js';
import type { Lowering } from './lowering.js';
import { stepByName, type EmbeddedTarget, type EntityTarget } from './target.js';
import { combine, type MaybeTerm } from './term.js';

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
    const target = stepByName(holder, name);
    const value = filter[name];
    const isNested = target.kind === 'embedded' && isPlainObject(value);
    terms.push(isNested ? lowerFilter(lowering, target, value) : equals(lowering, target, value));
  }
  return combine('and', terms);
}
