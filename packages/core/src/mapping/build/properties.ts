import type {
  EntityType,
  Property,
  Relation,
  ScalarProperty,
  ToManyProperty,
  ToOneProperty,
} from '../../metamodel/entity-type.js';
import { suggestName } from '../../support/nearest-name.js';
import type { FieldSpec, RelationSpec } from '../define/field.js';
import { mistake, siteOf, type Build, type Draft, type EntityDraft, type Site } from './draft.js';
import { addElements } from './elements.js';
import { addEmbedded, IN_ENTITY } from './embedded.js';
import { joinInverse } from './inverse.js';
import { addScalar, placementOn } from './scalars.js';
import { addMemberPosition, addToMany, joinOwningToMany } from './to-many.js';
import { addToOne } from './to-one.js';

/** Adds what is not part of the key, and gives the type its properties and its version. */
export function addProperties(build: Build, entity: EntityDraft): void {
  const { type, own, parent } = entity;
  const properties = new Map(parent?.type.properties);
  type.version = parent?.type.version;
  for (const [name, spec] of entity.fields) {
    const property = own.get(name) ?? addProperty(build, entity, name, spec);
    own.set(name, property);
    properties.set(name, property);
    if (spec.kind === 'scalar' && spec.version) setVersion(type, property as ScalarProperty);
  }
  type.properties = properties;
}

function addProperty(build: Build, entity: EntityDraft, name: string, spec: FieldSpec): Property {
  switch (spec.kind) {
    case 'scalar':
      return addScalar(build, placementOn(entity, name), spec);
    case 'embedded':
      return addEmbedded(build, placementOn(entity, name), spec, IN_ENTITY);
    case 'elements':
      return addElements(build, entity, name, spec);
    case 'manyToOne':
    case 'oneToOne':
      return addToOne(build, entity, name, spec);
    case 'oneToMany':
    case 'manyToMany':
      return addToMany(build, entity, name, spec);
  }
}

function setVersion(type: Draft<EntityType>, property: ScalarProperty): void {
  if (type.version) throw mistake(siteOf(property), `is a second version beside "${type.version.name}". Keep one.`);
  if (type.parent) {
    throw mistake(siteOf(property), `is a version, which a whole hierarchy shares. Map it on ${type.root.name}.`);
  }
  type.version = property;
}

/** Completes the relations that depend on the properties of other entities. */
export function joinRelations(build: Build): void {
  const relations: [Draft<ToOneProperty> | Draft<ToManyProperty>, RelationSpec][] = [];
  for (const { own, fields } of build.entities.values()) {
    for (const [name, spec] of fields) {
      const property = own.get(name)!;
      if ('owning' in property) relations.push([property as Draft<Relation>, spec as RelationSpec]);
    }
  }
  for (const [relation, spec] of relations) {
    if (relation.kind === 'to-many' && relation.owning) joinOwningToMany(build, relation, spec);
  }
  for (const [relation, spec] of relations) {
    if (spec.mappedBy !== undefined) joinInverse(build, relation, spec, spec.mappedBy);
    if (relation.kind !== 'to-many') continue;
    relation.orderBy = (spec.orderBy ?? []).map((term) => orderTerm(relation, term));
    if (spec.orderColumn && relation.join.kind === 'target-columns')
      addMemberPosition(build, relation, spec.orderColumn.name);
  }
}

function orderTerm(relation: ToManyProperty, term: string): ToManyProperty['orderBy'][number] {
  const desc = term.startsWith('-');
  const path = desc ? term.slice(1) : term;
  const property = propertyAt(siteOf(relation), 'orderBy()', relation.target, path);
  if (property.kind === 'scalar' && property.type.storage.kind !== 'json') return { property, desc };
  throw mistake(siteOf(relation), `cannot be ordered by "${path}". Name a plain field of ${relation.target.name}.`);
}

/** Follows a dotted path through embeddables. */
export function propertyAt(site: Site, usedIn: string, type: EntityType, path: string): Property {
  let choices: ReadonlyMap<string, Property> = type.properties;
  let property: Property | undefined;
  for (const name of path.split('.')) {
    if (property && property.kind !== 'embedded') {
      throw mistake(
        site,
        `has "${path}" in ${usedIn}, but a path leads only through embeddables. Name a field of ${type.name}.`,
      );
    }
    choices = property?.properties ?? choices;
    property = choices.get(name);
    if (!property) {
      throw mistake(
        site,
        `has "${path}" in ${usedIn}, which ${type.name} does not map. ${suggestName(name, choices.keys())}`,
      );
    }
  }
  return property!;
}
