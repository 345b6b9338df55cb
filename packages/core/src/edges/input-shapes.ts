import { z } from 'zod';
import type { EmbeddedProperty, EntityType, Property, Relation } from '../metamodel/entity-type.js';
import { readChoice, wrongChoice, type Choice, type Chosen } from './choice.js';
import { zodForScalar } from './json-values.js';

// The recursion here follows the user's choice of fields, not the data.

export type Purpose = 'create' | 'patch';

export function zodForRoot(type: EntityType, choice: unknown, purpose: Purpose): z.ZodType {
  const chosen = readChoice(type.name, type.properties, choice);
  if (purpose === 'create') return zodForNew(type, chosen);
  return strictObject(chosen, 'patch', (property) => isKey(type, property) || property === type.version);
}

function isKey(type: EntityType, property: Property): boolean {
  return type.key.properties.some((each) => each === property);
}

function zodForNew(type: EntityType, chosen: readonly Chosen[]): z.ZodType {
  for (const [property] of chosen) {
    if (property === type.version || (type.key.generator && isKey(type, property))) {
      throw wrongChoice(property, `is given to a new ${type.name} when it is stored. Leave it out of zodForCreate.`);
    }
  }
  return strictObject(chosen, 'create');
}

function zodForRelated(relation: Relation, choice: Choice | undefined, purpose: Purpose): z.ZodType {
  const { target, cascade } = relation;
  const chosen = readChoice(target.name, target.properties, choice);
  const keys = chosen.flatMap(([property]) => (isKey(target, property) ? [property] : []));
  const edited = chosen.find(([property]) => !keys.includes(property));
  if (!edited) return strictObject(chosen, 'patch', () => true);

  const operation = purpose === 'create' ? 'persist' : 'merge';
  if (!cascade.merge && !cascade[operation]) {
    throw wrongChoice(
      relation,
      `does not cascade ${operation}, so "${edited[0].name}" would not be stored. Add cascade('${operation}'), or choose only the id.`,
    );
  }
  if (purpose === 'create') return zodForNew(target, chosen);

  // With assigned ids, only the database knows whether a child is new.
  if (!target.key.generator)
    return strictObject(chosen, 'patch', (property) => keys.includes(property) && isNeeded(property));

  const others = chosen.map(([property]) => property).filter((property) => !keys.includes(property));
  const forEdited = others.filter((property) => property === target.version);
  const forNew = others.filter((property) => property !== target.version && isNeeded(property));
  return strictObject(chosen, 'patch').superRefine((data, context) => {
    const isGiven = ({ name }: Property): boolean => data[name] !== undefined;
    const exists = keys.some(isGiven);
    if (exists && !others.some(isGiven)) return;
    for (const { name } of (exists ? forEdited : forNew).filter((property) => !isGiven(property))) {
      const message = `is needed ${exists ? 'to change an existing' : 'for a new'} ${target.name}`;
      context.addIssue({ code: 'custom', path: [name], message });
    }
  });
}

/** Whether a new entity cannot do without it. */
function isNeeded(property: Property): boolean {
  if (!('nullable' in property) || property.nullable) return false;
  return property.kind !== 'scalar' || (!property.initialValue && property.readBack === 'never');
}

function strictObject(
  chosen: readonly Chosen[],
  purpose: Purpose,
  isRequired: (property: Property) => boolean = () => false,
): z.ZodType<Record<string, unknown>> {
  const shape = chosen.map(([property, within]): [string, z.ZodType] => {
    const value = zodForProperty(property, within, purpose);
    const schema = 'nullable' in property && property.nullable ? value.nullable() : value;
    if (isRequired(property)) return [property.name, schema];
    return [property.name, purpose === 'patch' ? schema.optional() : withDefault(property, schema)];
  });
  return z.strictObject(Object.fromEntries(shape));
}

function withDefault(property: Property, schema: z.ZodType): z.ZodType {
  if (!('nullable' in property)) return schema.default(() => []);
  if (property.kind === 'scalar' && property.initialValue) {
    // Zod's own `default` would hand on a shallow copy, which for a value of a class is not the same.
    const { initialValue } = property;
    return schema.optional().transform((value) => (value === undefined ? initialValue() : value));
  }
  return property.nullable ? schema.optional() : schema;
}

function zodForProperty(property: Property, within: Choice | undefined, purpose: Purpose): z.ZodType {
  switch (property.kind) {
    case 'scalar':
      if (!property.writable) throw wrongChoice(property, 'is never written, so input cannot set it. Leave it out.');
      if (property.audit)
        throw wrongChoice(property, `is set by ${property.audit}(), so input cannot set it. Leave it out.`);
      return zodForScalar(property);
    case 'embedded':
      return strictObject(partsOf(property, within), purpose);
    case 'elements':
      // Elements have no identity to patch them by, so each is given in full.
      return z.array(zodForProperty(property.element, within, 'create'));
    case 'to-one':
      return zodForRelated(property, within, purpose);
    case 'to-many':
      return z.array(zodForRelated(property, within, purpose));
  }
}

function partsOf(embedded: EmbeddedProperty, within: Choice | undefined): Chosen[] {
  if (within) return readChoice(embedded.class.name, embedded.properties, within);
  return [...embedded.properties.values()]
    .filter((part) => part.kind !== 'scalar' || part.writable)
    .map((part) => [part, undefined]);
}
