import { memoize, type EmbeddedProperty, type EntityType, type Property } from '@perdure/core/internal';
import { capitalize } from './words.js';

/** What has properties. */
export type Holder = EntityType | EmbeddedProperty;

export interface Spelling {
  readonly word: string;
  readonly property: Property;
}

/** What a path goes on with after this property, if it can. */
export function holderBehind(property: Property): Holder | undefined {
  const reached = property.kind === 'elements' ? property.element : property;
  if (reached.kind === 'scalar') return undefined;
  return reached.kind === 'embedded' ? reached : reached.target;
}

/** The properties as a name spells them, longest first. */
export const spellingsOf: (holder: Holder) => readonly Spelling[] = memoize((holder) =>
  Array.from(holder.properties, ([name, property]) => ({ word: capitalize(name), property })).sort(
    (left, right) => right.word.length - left.word.length,
  ),
);
