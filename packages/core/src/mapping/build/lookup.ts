import { MappingError } from '../../errors/index.js';
import type { EntityClass, EntityType } from '../../metamodel/entity-type.js';
import type { Metamodel } from '../../metamodel/metamodel.js';
import { mistake, type Build, type Mapping } from './draft.js';
import { isClass } from './read-definitions.js';

/** The finished metamodel, which keeps nothing of the drafts. */
export function toMetamodel({ entities: drafts, mappings, tables, sequences }: Build): Metamodel {
  const entities: EntityType[] = [...drafts.values()].map(({ type }) => type);
  const byPrototype = new Map<unknown, EntityType>(entities.map((type) => [type.class.prototype, type]));
  const byClass = new Map(entities.map((type) => [type.class, type]));
  const byName = new Map(entities.map((type) => [type.name, type]));

  const typeOf = (entityClass: EntityClass): EntityType => {
    const type = byClass.get(entityClass);
    if (type) return type;
    throw notAnEntity(entityClass, mappings.get(entityClass));
  };

  return {
    entities,
    tables: tables.map(({ table }) => table),
    sequences: sequences.map(({ sequence }) => sequence),
    typeOf,
    typeOfInstance: (instance) =>
      typeof instance === 'object' && instance !== null ? byPrototype.get(Object.getPrototypeOf(instance)) : undefined,
    typeNamed: (name) => byName.get(name),
    typesBelow(entityClass) {
      if (mappings.get(entityClass)?.kind !== 'mapped superclass') return [typeOf(entityClass)];
      const isBelow = (type: EntityType | undefined): boolean => type?.class.prototype instanceof entityClass;
      const highest = entities.filter((type) => isBelow(type) && !isBelow(type.parent));
      if (highest.length > 0) return highest;
      throw mistake(
        { entity: entityClass.name },
        'is a mapped superclass that no entity extends. Add its subclasses to "entities".',
      );
    },
  };
}

function notAnEntity(given: unknown, mapping: Mapping | undefined): MappingError {
  if (!isClass(given))
    return new MappingError('Expected the class of an entity, such as Author, and got something else.');
  const site = { entity: given.name };
  if (mapping?.kind === 'embeddable')
    return mistake(site, 'is an embeddable, which has no rows. Use the entity that holds it.');
  if (mapping) return mistake(site, 'is a mapped superclass, which has no table. Use an entity that extends it.');
  return mistake(site, `is not mapped. Add defineEntity(${given.name}, { fields }) to the "entities" of createOrm.`);
}
