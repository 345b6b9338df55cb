import { NotLoadedError } from '../errors/index.js';
import type { Property } from '../metamodel/entity-type.js';
import { memoize } from '../support/memoize.js';
import { recordOf, UNKNOWN } from './entity-record.js';

/*
 * An unloaded property is an own accessor that is not enumerable. So the instance keeps its class's prototype,
 * reading throws, and JSON, spread and console.log pass over it.
 */

const unloadedGetters = new WeakSet<object>();

const descriptorOf = memoize<Property, PropertyDescriptor>((property) => {
  function get(this: object): never {
    throw notLoaded(this, property);
  }
  function set(this: object, value: unknown): void {
    setLoaded(this, property, value);
    const snapshot = recordOf(this)?.snapshot;
    if (!snapshot) return;
    for (const { slot } of property.kind === 'embedded' ? property.leaves : [property]) snapshot[slot] = UNKNOWN;
  }
  unloadedGetters.add(get);
  return { get, set, enumerable: false, configurable: true };
});

export function setUnloaded(instance: object, property: Property): void {
  Object.defineProperty(instance, property.name, descriptorOf(property));
}

/** Gives an unloaded property its value. */
export function setLoaded(instance: object, property: Property, value: unknown): void {
  const fields = instance as Record<string, unknown>;
  if (Object.prototype.propertyIsEnumerable.call(instance, property.name)) {
    // It holds a placeholder.
    fields[property.name] = value;
  } else if (property.name in (Object.getPrototypeOf(instance) as object)) {
    // The class has an accessor of its own, which must get the value.
    Reflect.deleteProperty(instance, property.name);
    fields[property.name] = value;
  } else {
    Object.defineProperty(instance, property.name, { value, writable: true, enumerable: true, configurable: true });
  }
}

/**
 * Whether a property can be read, or would throw `NotLoadedError`.
 *
 * @example
 * ```ts
 * const titles = isLoaded(author, 'books') ? author.books.map((book) => book.title) : undefined;
 * ```
 */
export function isLoaded<T extends object>(instance: T, property: keyof T & string): boolean;
export function isLoaded(instance: object, property: string): boolean;
export function isLoaded(instance: object, property: string): boolean {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- only its identity is used
  const getter = Object.getOwnPropertyDescriptor(instance, property)?.get;
  return getter === undefined || !unloadedGetters.has(getter);
}

function notLoaded(instance: object, property: Property): NotLoadedError {
  const record = recordOf(instance);
  const entity = (record?.type ?? property.holder).name;
  const isPath = property.kind !== 'scalar' && property.kind !== 'embedded';
  const step = record?.origin && [record.origin.holder.name, record.origin.name];
  let advice: string;
  if (record?.loaded !== false) {
    advice = `Add '${property.name}' to the "load" option, or call em.load(entity, ['${property.name}']).`;
  } else if (step) {
    const path = isPath ? `${step[1]}.${property.name}` : step[1];
    advice = `This ${entity} is a reference that knows only its id. Add '${path}' to the "load" option where the ${step[0]} is read.`;
  } else {
    const paths = isPath ? `['${property.name}']` : '[]';
    advice = `This ${entity} is a reference that knows only its id. Call em.load(entity, ${paths}) first.`;
  }
  return new NotLoadedError(`${entity}.${property.name} is not loaded. ${advice}`, { entity, property: property.name });
}
