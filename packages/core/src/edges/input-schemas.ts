import type { z } from 'zod';
import type { EntityClass } from '../metamodel/entity-type.js';
import { runtimeOf } from '../session/runtime-port.js';
import { zodForRoot } from './input-shapes.js';
import type { CreateData, FieldChoice, OnlyFieldsOf, PatchData } from './types.js';

/**
 * A Zod schema for the JSON of a new entity. It accepts only the chosen fields, and needs those that are not nullable
 * and have no `default()`.
 *
 * @example
 * ```ts
 * const newAuthor = zodForCreate(orm, Author, { name: true, books: { title: true, price: true } });
 * const author = await em.create(Author, newAuthor.parse(request.body));
 * ```
 */
export function zodForCreate<T extends object, const Choice extends FieldChoice<T>>(
  orm: object,
  entityClass: EntityClass<T>,
  fields: Choice & NoInfer<OnlyFieldsOf<T, Choice>>,
): z.ZodType<CreateData<T, Choice>> {
  return zodForRoot(runtimeOf(orm).metamodel.typeOf(entityClass), fields, 'create') as z.ZodType<CreateData<T, Choice>>;
}

/**
 * A Zod schema for the JSON of a change to an entity. It accepts only the chosen fields, and of those needs only the
 * id and the version. What the input leaves out, the output leaves out.
 *
 * @example
 * ```ts
 * const change = zodForPatch(orm, Author, { version: true, name: true, books: { id: true, title: true } });
 * await em.merge(Author, { ...change.parse(request.body), id });
 * ```
 */
export function zodForPatch<T extends object, const Choice extends FieldChoice<T>>(
  orm: object,
  entityClass: EntityClass<T>,
  fields: Choice & NoInfer<OnlyFieldsOf<T, Choice>>,
): z.ZodType<PatchData<T, Choice>> {
  return zodForRoot(runtimeOf(orm).metamodel.typeOf(entityClass), fields, 'patch') as z.ZodType<PatchData<T, Choice>>;
}
