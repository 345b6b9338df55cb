import type { TargetOf } from '../mapping/types.js';
import { runtimeOf } from '../session/runtime-port.js';
import { GraphWriter } from './graph-writer.js';
import type { FieldChoice, OnlyFieldsOf, Serialized } from './types.js';

/**
 * Gives an entity, a list of entities or null as JSON data: all that is mapped and loaded, but for hidden fields.
 * An entity appears in full once, at its place nearest the top, and elsewhere as its id fields alone.
 *
 * @example
 * ```ts
 * response.json(serialize(orm, author));
 * ```
 */
export function serialize<T extends object | null>(orm: object, entities: T): Serialized<T>;
/**
 * Gives exactly the chosen fields as JSON data. One that is not loaded is a `NotLoadedError`.
 *
 * @example
 * ```ts
 * response.json(serialize(orm, books, { id: true, title: true, author: { name: true } }));
 * ```
 */
export function serialize<T extends object | null, const Choice extends FieldChoice<TargetOf<T>>>(
  orm: object,
  entities: T,
  fields: Choice & NoInfer<OnlyFieldsOf<TargetOf<T>, Choice>>,
): Serialized<T, Choice>;
export function serialize(orm: object, entities: unknown, fields?: object): unknown {
  return new GraphWriter(runtimeOf(orm).metamodel).write(entities, fields);
}
