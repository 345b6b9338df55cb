import { MappingError } from '../errors/index.js';
import type { Property } from '../metamodel/entity-type.js';
import { isPlainObject } from '../metamodel/keys.js';
import { suggestName } from '../support/nearest-name.js';

/** A user's choice of fields, one level of which has been checked. */
export type Choice = Readonly<Record<string, unknown>>;

/** A property, and the choice within it. Without one, it is taken whole. */
export type Chosen = readonly [property: Property, within: Choice | undefined];

export function wrongChoice(property: Property, sentence: string): MappingError {
  const details = { entity: property.holder.name, property: property.path.join('.') };
  return new MappingError(`${details.entity}.${details.property} ${sentence}`, details);
}

/** Checks one level of a choice against the properties of `owner`, an entity or an embeddable. */
export function readChoice(owner: string, properties: ReadonlyMap<string, Property>, choice: unknown): Chosen[] {
  if (!isPlainObject(choice)) {
    throw new MappingError(`The fields of ${owner} are chosen by an object, such as { name: true }.`, {
      entity: owner,
    });
  }
  return Object.entries(choice).map(([name, within]) => {
    const property = properties.get(name);
    if (!property) {
      throw new MappingError(
        `${owner} has no mapped field "${name}" to choose. ${suggestName(name, properties.keys())}`,
        {
          entity: owner,
          property: name,
        },
      );
    }
    const isValue = (property.kind === 'elements' ? property.element : property).kind === 'scalar';
    if (!isValue && isPlainObject(within)) return [property, within];
    if ('owning' in property) {
      const id = property.target.key.properties[0]!.name;
      throw wrongChoice(
        property,
        `is a relation. Choose fields of ${property.target.name} for it, as in ${name}: { ${id}: true }.`,
      );
    }
    if (within !== true) throw wrongChoice(property, 'is chosen by true, or else left out.');
    return [property, undefined];
  });
}
