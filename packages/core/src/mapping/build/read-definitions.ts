import { MappingError } from '../../errors/index.js';
import type { EntityClass } from '../../metamodel/entity-type.js';
import { OPTIONS, type EntityDefinition } from '../define/define.js';
import { specOf, type FieldSpec } from '../define/field.js';
import type { EntityOptions } from '../define/options.js';
import { mistake, type Mapping, type Site } from './draft.js';
import { checkShape, MODIFIERS_OF, OPTIONS_OF } from './shapes.js';

/** Checks each definition by itself. One that is listed twice counts once. */
export function readDefinitions(definitions: readonly unknown[]): Map<EntityClass, Mapping> {
  const mappings = new Map<EntityClass, Mapping>();
  for (const definition of new Set(definitions)) {
    const mapping = readDefinition(definition, definitions.indexOf(definition));
    if (mappings.has(mapping.class)) {
      throw mistake({ entity: mapping.name }, 'has two definitions in "entities". Keep one.');
    }
    mappings.set(mapping.class, mapping);
  }
  return mappings;
}

export function isClass(value: unknown): value is EntityClass {
  return typeof value === 'function' && typeof value.prototype === 'object';
}

/** The classes that `subclass` extends, nearest first. */
export function superclassesOf(subclass: EntityClass): EntityClass[] {
  const found: EntityClass[] = [];
  for (let above: unknown = Object.getPrototypeOf(subclass); isClass(above); above = Object.getPrototypeOf(above)) {
    found.push(above);
  }
  return found;
}

function readDefinition(definition: unknown, position: number): Mapping {
  if (isClass(definition)) {
    throw mistake(
      { entity: definition.name },
      `is in "entities" as a bare class. List what defineEntity(${definition.name}, { fields }) returns.`,
    );
  }
  if (typeof definition !== 'object' || definition === null || !(OPTIONS in definition)) {
    throw new MappingError(
      `entities[${position}] is not a definition. List what defineEntity, defineEmbeddable and defineMappedSuperclass return.`,
    );
  }
  const { kind, class: mappedClass, [OPTIONS]: given } = definition as EntityDefinition;
  if (!isClass(mappedClass)) {
    throw new MappingError(
      `entities[${position}] was defined for something that is not a class. If that is undefined, two modules import ` +
        'each other: define the mappings in a module that no class imports.',
    );
  }
  checkShape({ entity: mappedClass.name }, OPTIONS_OF[kind], given, 'its options');
  const options = given as EntityOptions<object>;
  const name = options.name ?? mappedClass.name;
  if (name === '' && kind === 'entity') {
    throw new MappingError(`The class of entities[${position}] has no name. Give one with the "name" option.`);
  }
  return { kind, class: mappedClass, name, options, fields: readFields(name, options) };
}

function readFields(entity: string, options: EntityOptions<object>): Map<string, FieldSpec> {
  const fields = new Map<string, FieldSpec>();
  for (const [property, field] of [
    ...Object.entries(options.fields ?? {}),
    ...Object.entries(options.privateFields ?? {}),
  ]) {
    const site = { entity, property };
    if (fields.has(property)) throw mistake(site, 'is in both "fields" and "privateFields". Keep one.');
    if (property === '' || property.includes('.') || property.startsWith('#') || property in Object.prototype) {
      throw mistake(
        site,
        'cannot be mapped under this name. Map a plain property, or a getter and setter, in its place.',
      );
    }
    fields.set(property, readField(site, field));
  }
  return fields;
}

export function readField(site: Site, field: unknown): FieldSpec {
  const spec = specOf(field);
  if (!spec) {
    const advice =
      typeof field === 'function' ? 'Call the function, as in t.int().id()' : 'Use one from t, such as t.int()';
    throw mistake(site, `is not given a field type. ${advice}.`);
  }
  checkShape(site, MODIFIERS_OF[spec.kind], spec, 'its field');
  return spec;
}

/** Loading assigns the property, which a method or a lone getter would not survive. */
export function checkAssignable(site: Site, holder: EntityClass, name: string): void {
  for (const each of [holder, ...superclassesOf(holder)]) {
    const descriptor = Object.getOwnPropertyDescriptor(each.prototype, name);
    if (!descriptor) continue;
    if (typeof descriptor.value === 'function') throw mistake(site, 'is a method. Leave it out of the mapping.');
    if ((descriptor.get === undefined) !== (descriptor.set === undefined)) {
      throw mistake(site, 'needs both a getter and a setter. Add the other, or map the property behind it.');
    }
    return;
  }
}

/** Without `create`, an instance is made from the prototype alone, so an accessor for a `#private` member would throw. */
export function checkReadableWhenBlank(site: Site, holder: EntityClass, name: string): void {
  try {
    Reflect.get(Object.create(holder.prototype as object) as object, name);
  } catch (error) {
    if (!/private (member|field)/.test(String(error))) return;
    throw mistake(
      site,
      `uses a #private member, which only a constructor adds. Give ${holder.name} the option create: () => new ${holder.name}().`,
      error,
    );
  }
}

/** Calls the `() => Class` of a relation or an embedded field. */
export function classBehind(site: Site, target: () => unknown): EntityClass {
  let found: unknown;
  try {
    found = target();
  } catch (error) {
    throw mistake(site, 'could not get its class. Give a function that returns it, as in () => Book.', error);
  }
  if (isClass(found)) return found;
  throw mistake(
    site,
    'has a function that returns no class. Write it as () => Book, and check what Book is imported from.',
  );
}

/** The mapping's `create`, tried once so that a wrong one fails now and not on the first load. */
export function checkedCreate({ name, class: mappedClass, options: { create } }: Mapping): (() => object) | undefined {
  if (!create) return undefined;
  const site = { entity: name };
  let instances: unknown[];
  try {
    instances = [create(), create()];
  } catch (error) {
    throw mistake(site, 'has a "create" that throws. It must return a blank instance.', error);
  }
  const [first, second] = instances;
  if (!first || Object.getPrototypeOf(first) !== mappedClass.prototype || first === second) {
    throw mistake(site, `has a "create" that does not return a new instance of exactly the class ${mappedClass.name}.`);
  }
  return create;
}
