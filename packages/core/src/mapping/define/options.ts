import type { z } from 'zod';
import type { HookEvent, HookName } from '../../metamodel/entity-type.js';
import type { NotLoaded } from '../types.js';
import type { Field } from './field.js';
import type { FieldPath } from './relation-fields.js';

type FieldFor<Value> = Field<Value, Value>;

/** A field for any of the properties of `T`. A property that is left out is not stored. */
export type Fields<T> = { readonly [Key in keyof T]?: FieldFor<Exclude<T[Key], NotLoaded | undefined>> };

/**
 * Functions that run around the writes and after the load of an entity. Each may return a promise.
 *
 * @example
 * ```ts
 * const hooks: EntityHooks<Article> = { beforePersist: (article) => (article.slug = slugOf(article.title)) };
 * ```
 */
export type EntityHooks<T = object> = {
  readonly [Name in HookName]?: ((entity: T, event: HookEvent) => unknown) | undefined;
};

/** Why an entity is not valid: a message, or a message with the way to the value that it is about. */
export type EntityProblem = string | { readonly path: readonly (string | number)[]; readonly message: string };

interface FieldOptions<T> {
  readonly fields?: Fields<T>;
  /** Fields for properties that are `private` or `protected`, which the compiler cannot check. */
  readonly privateFields?: Readonly<Record<string, Field<never, unknown>>>;
}

/** The second argument of `defineEmbeddable`. */
export interface EmbeddableOptions<T> extends FieldOptions<T> {
  /** Makes a blank instance to load into, for a class with `#private` state. */
  readonly create?: () => T;
}

interface IndexOptions<T> {
  readonly fields: readonly FieldPath<T>[];
  readonly name?: string;
}

/** The second argument of `defineMappedSuperclass`. Every entity below the class inherits all of it. */
export interface MappedSuperclassOptions<T> extends FieldOptions<T> {
  /** Each is a list of fields whose values, together, no two rows share. A deferrable one is checked at commit. */
  readonly uniques?: readonly (readonly FieldPath<T>[] | (IndexOptions<T> & { readonly deferrable?: boolean }))[];
  readonly indexes?: readonly (readonly FieldPath<T>[] | IndexOptions<T>)[];
  /** Conditions in SQL, over column names, that every row must meet. */
  readonly checks?: readonly (string | { readonly sql: string; readonly name?: string })[];
  readonly hooks?: EntityHooks<T>;
  /** Checks the whole entity before it is written: a Zod schema, or a function that returns what is wrong. */
  readonly validate?: z.ZodType | ((entity: T) => EntityProblem | readonly EntityProblem[] | undefined);
  /** The array property, itself not mapped, in which an entity collects the events to publish after the commit. */
  readonly events?: (keyof T & string) | (string & {});
  /** Says whether an instance that no context has seen has yet to be inserted. */
  readonly isNew?: (entity: T) => boolean;
}

/** The second argument of `defineEntity`. */
export interface EntityOptions<T> extends MappedSuperclassOptions<T>, EmbeddableOptions<T> {
  /** For queries, messages and default names. By default the class's name, so minified code must set it. */
  readonly name?: string;
  readonly table?: string;
  /** The PostgreSQL schema of the table. */
  readonly schema?: string;
  /** The table's earlier name, so that a migration renames it and keeps its data. */
  readonly renamedFrom?: string;
  /** The entity is only read, from a view: the view's query, or `true` if something else creates it. */
  readonly view?: string | true;
  /** On the top entity of a hierarchy: one table for all its classes, or one for each. */
  readonly inheritance?: 'single-table' | 'joined';
  /** On the top entity of a hierarchy: the column that says which class a row has. */
  readonly discriminatorColumn?: string;
  /** What that column holds for rows of exactly this class. */
  readonly discriminatorValue?: string | number;
  /** No row has exactly this class, so it needs no `discriminatorValue`. */
  readonly abstract?: boolean;
  /** On a joined subclass: its table's key columns, if they are not named as its parent's are. */
  readonly keyColumn?: string | readonly string[];
}
