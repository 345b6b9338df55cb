import { InvalidQueryError } from '../errors/index.js';
import type {
  ElementsProperty,
  EmbeddedProperty,
  EntityType,
  Property,
  ScalarProperty,
  ToManyProperty,
} from '../metamodel/entity-type.js';
import type { ValueType } from '../metamodel/value-type.js';
import type { EntityPath, Expression } from '../query/model.js';
import { MAX_PATH_STEPS } from '../support/limits.js';
import { suggestName } from '../support/nearest-name.js';

/** What an error calls a target. Every property is one. */
export interface Subject {
  readonly holder: { readonly name: string };
  readonly path: readonly string[];
}

/** Where a property path has led. `nullable` takes in every step on the way. */
export type Target = EntityTarget | EmbeddedTarget | ValueTarget | JsonTarget | CollectionTarget;

export interface EntityTarget {
  readonly kind: 'entity';
  readonly subject: Subject;
  readonly path: EntityPath;
  readonly type: EntityType;
  readonly nullable: boolean;
}

export interface EmbeddedTarget {
  readonly kind: 'embedded';
  readonly subject: EmbeddedProperty;
  readonly parent: EntityTarget | EmbeddedTarget;
  readonly path: EntityPath;
  readonly nullable: boolean;
}

export interface ValueTarget {
  readonly kind: 'value';
  readonly subject: Subject;
  readonly expression: Expression;
  readonly type: ValueType;
  readonly nullable: boolean;
  readonly ignoreCase: boolean;
}

/** A JSON column, or a place inside one. It has no type until it is compared with something. */
export interface JsonTarget {
  readonly kind: 'json';
  readonly subject: Subject;
  readonly document: ValueTarget;
  readonly steps: readonly (string | number)[];
  readonly ignoreCase: boolean;
}

export interface CollectionTarget {
  readonly kind: 'collection';
  readonly subject: ToManyProperty | ElementsProperty;
  readonly holder: EntityPath;
}

/** The rows of one source of a query. */
export function sourceTarget(type: EntityType, source: number): EntityTarget {
  return { kind: 'entity', subject: { holder: type, path: [] }, path: { source, via: [] }, type, nullable: false };
}

export function valueTarget(subject: Subject, expression: Expression, type: ValueType, nullable: boolean): ValueTarget {
  return { kind: 'value', subject, expression, type, nullable, ignoreCase: false };
}

export function propertiesOf(target: EntityTarget | EmbeddedTarget): ReadonlyMap<string, Property> {
  return target.kind === 'entity' ? target.type.properties : target.subject.properties;
}

export function nameOf({ subject }: Pick<Target, 'subject'>): string {
  return [subject.holder.name, ...subject.path].join('.');
}

/** An error whose message starts with the target's name. */
export function refuse(target: Pick<Target, 'subject'>, problem: string): InvalidQueryError {
  const { holder, path } = target.subject;
  return new InvalidQueryError(`${nameOf(target)} ${problem}`, {
    entity: holder.name,
    property: path.length > 0 ? path.join('.') : undefined,
  });
}

export function stepTo(from: EntityTarget | EmbeddedTarget, property: Property): Target {
  const { path } = from;
  switch (property.kind) {
    case 'scalar': {
      const value = valueTarget(property, fieldOf(from, property), property.type, from.nullable || property.nullable);
      if (property.type.storage.kind !== 'json') return value;
      return { kind: 'json', subject: property, document: value, steps: [], ignoreCase: false };
    }
    case 'embedded':
      return { kind: 'embedded', subject: property, parent: from, path, nullable: from.nullable || property.nullable };
    case 'to-one':
      if (path.via.length >= MAX_PATH_STEPS) throw pathTooLong(from);
      return {
        kind: 'entity',
        subject: property,
        path: { source: path.source, via: [...path.via, property] },
        type: property.target,
        nullable: from.nullable || property.nullable || property.join.kind === 'target-columns',
      };
    default:
      return { kind: 'collection', subject: property, holder: path };
  }
}

/** An id is read from the key, which after an owning to-one needs no join. */
function fieldOf(from: EntityTarget | EmbeddedTarget, property: ScalarProperty): Expression {
  if (from.kind === 'entity') {
    const { parts } = from.type.key;
    const index = parts.findIndex((part) => part.property === property);
    // A composite foreign key that points at nothing may still have values in some of its columns.
    if (index >= 0 && (parts.length === 1 || !from.nullable)) return { kind: 'key', of: from.path, index };
  }
  return { kind: 'field', of: from.path, property };
}

export function stepByName(from: EntityTarget | EmbeddedTarget, name: string): Target {
  const property = propertiesOf(from).get(name);
  if (!property) throw unknownProperty(from, name);
  return stepTo(from, property);
}

export function stepIntoJson(from: JsonTarget, step: unknown): JsonTarget {
  if (typeof step !== 'string' && !(Number.isSafeInteger(step) && (step as number) >= 0)) {
    throw refuse(from, 'is JSON, so a step into it is a name or an index from 0.');
  }
  if (from.steps.length >= MAX_PATH_STEPS) throw pathTooLong(from);
  return { ...from, steps: [...from.steps, step as string | number] };
}

/** Follows `author.address.city` through to-ones and embeddables. `use` ends the sentence "it cannot be ...". */
export function followPath(root: EntityTarget, path: string, use: string): Target {
  const names = path.split('.', MAX_PATH_STEPS + 1);
  if (names.length > MAX_PATH_STEPS) throw pathTooLong(root);
  let target: Target = root;
  for (const name of names) {
    if (target.kind !== 'entity' && target.kind !== 'embedded') {
      throw refuse(target, `is one column, so nothing inside it can be ${use}.`);
    }
    target = stepByName(target, name);
    if (target.kind === 'collection') throw refuse(target, `has many values for each row, so it cannot be ${use}.`);
  }
  return target;
}

/** One target for each column of an entity's key. */
export function keyTargets(target: EntityTarget): ValueTarget[] {
  return target.type.key.parts.map((part, index) =>
    valueTarget(target.subject, { kind: 'key', of: target.path, index }, part.type, target.nullable),
  );
}

export function unknownProperty(
  from: EntityTarget | EmbeddedTarget,
  name: string,
  alsoKnown: readonly string[] = [],
): InvalidQueryError {
  const entity = from.kind === 'entity' ? from.type.name : from.subject.holder.name;
  const subtype = from.kind === 'entity' ? from.type.family.find((member) => member.properties.has(name)) : undefined;
  const advice = subtype
    ? `${subtype.name} has it: reach it with instanceOf(${subtype.class.name}, ...), or query ${subtype.name}.`
    : suggestName(name, [...propertiesOf(from).keys(), ...alsoKnown]);
  const owner = from.kind === 'entity' ? entity : nameOf(from);
  return new InvalidQueryError(`${owner} has no mapped property "${name}". ${advice}`, { entity, property: name });
}

function pathTooLong(target: Target): InvalidQueryError {
  return new InvalidQueryError(`A path may have at most ${MAX_PATH_STEPS} steps.`, {
    entity: target.subject.holder.name,
  });
}
