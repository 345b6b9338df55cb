import type { EntityClass } from '../../metamodel/entity-type.js';
import type { EmbeddableOptions, EntityOptions, MappedSuperclassOptions } from './options.js';

export const OPTIONS: unique symbol = Symbol('options');

/** The mapping of one class, for the `entities` of `createOrm`, which checks it. */
export interface EntityDefinition {
  readonly kind: 'entity' | 'embeddable' | 'mapped superclass';
  readonly class: EntityClass;
  readonly [OPTIONS]: unknown;
}

const superclassOptions = new WeakMap<object, unknown>();

/**
 * Maps a class to a table. If a class above it is an entity too, the two form a hierarchy.
 *
 * @example
 * ```ts
 * const tags = defineEntity(Tag, { table: 'tags', fields: { id: t.int().id().generated(), label: t.string(40) } });
 * ```
 */
export function defineEntity<T extends object>(
  entityClass: EntityClass<T>,
  options: EntityOptions<NoInfer<T>>,
): EntityDefinition {
  return { kind: 'entity', class: entityClass, [OPTIONS]: options };
}

/**
 * Maps a value object, which has no id and no table, for use with `t.embedded`. List it in `entities`.
 *
 * @example
 * ```ts
 * const address = defineEmbeddable(Address, { fields: { street: t.string(), zip: t.string(10) } });
 * ```
 */
export function defineEmbeddable<T extends object>(
  embeddableClass: EntityClass<T>,
  options: EmbeddableOptions<NoInfer<T>>,
): EntityDefinition {
  return { kind: 'embeddable', class: embeddableClass, [OPTIONS]: options };
}

/**
 * Maps a base class that has no table: each entity below it gets its fields as its own. List it in `entities`.
 *
 * @example
 * ```ts
 * const base = defineMappedSuperclass(Stored, { fields: { id: t.int().id().generated(), version: t.int().version() } });
 * ```
 */
export function defineMappedSuperclass<T extends object>(
  baseClass: EntityClass<T>,
  options: MappedSuperclassOptions<NoInfer<T>>,
): EntityDefinition {
  if (typeof baseClass === 'function') superclassOptions.set(baseClass, options);
  return { kind: 'mapped superclass', class: baseClass, [OPTIONS]: options };
}

/** Only to notice a base class that was left out of `entities`, whose fields would silently not be stored. */
export function fieldsOnceDefinedFor(baseClass: object): string[] {
  const options = superclassOptions.get(baseClass) as MappedSuperclassOptions<object> | undefined;
  return Object.keys({ ...options?.fields, ...options?.privateFields });
}
