declare const notLoaded: unique symbol;

/** Stands for a relation that may not have been loaded. It exists only for the compiler. */
export interface NotLoaded {
  readonly [notLoaded]: true;
}

/**
 * Marks a relation, so that reading it compiles only on the result of a query that loaded it.
 *
 * @example
 * ```ts
 * class Book {
 *   tags: Lazy<Tag[]> = [];
 * }
 * ```
 */
export type Lazy<T> = T | NotLoaded;

/** What one column holds without any conversion. */
export type Scalar = string | number | bigint | boolean | Date | Uint8Array;

/** A property's type without the `Lazy` marker. */
export type Unwrapped<Value> = Exclude<Value, NotLoaded>;

/** A property's type without the `Lazy` marker, null and undefined. */
export type Present<Value> = Exclude<Value, NotLoaded | null | undefined>;

/** The member type of a collection, or else the type that is present. */
export type TargetOf<Value> = MemberOrSelf<Present<Value>>;

type MemberOrSelf<Value> = Value extends readonly (infer Member)[] ? Member : Value;

/**
 * What a property looks like to the compiler, which does not see the mapping: embeddables, JSON objects and values of
 * custom types pass for `'to-one'`, and element collections and array columns for `'to-many'`.
 */
// `Present` keeps a union whole. Wrapping it in a tuple as well would cost the compiler all of `Array` for each type.
export type KindOf<Value> = 0 extends 1 & Value
  ? 'value'
  : Present<Value> extends Scalar
    ? 'value'
    : Present<Value> extends readonly unknown[]
      ? 'to-many'
      : Present<Value> extends (...args: never[]) => unknown
        ? 'method'
        : Present<Value> extends object
          ? 'to-one'
          : 'value';

type KeysOfKind<T, Kind> = { [Key in keyof T]-?: KindOf<T[Key]> extends Kind ? Key : never }[keyof T] & string;

/** The names of all properties that are not methods. */
export type DataKeys<T> = KeysOfKind<T, 'value' | 'to-one' | 'to-many'>;
export type ValueKeys<T> = KeysOfKind<T, 'value'>;
export type ToOneKeys<T> = KeysOfKind<T, 'to-one'>;
export type ToManyKeys<T> = KeysOfKind<T, 'to-many'>;
export type RelationKeys<T> = KeysOfKind<T, 'to-one' | 'to-many'>;

/**
 * `Path` if it is a chain of relations from `T`; otherwise the paths that could have been meant. A path of type
 * `string` is checked only when it runs.
 *
 * @example
 * ```ts
 * function findAuthors<Path extends string = never>(load: readonly LoadPath<Author, Path>[]) {
 *   return authors.findAll({}, { load });
 * }
 * ```
 */
export type LoadPath<T, Path extends string> =
  Path extends NearestPaths<T, Path, ''> ? Path : NearestPaths<T, Path, ''>;

// Follows only the steps that are written, as a cyclic model has no end of paths.
type NearestPaths<T, Path extends string, Before extends string> = string extends Path
  ? string
  : Path extends `${infer Step extends RelationKeys<T>}.${infer Rest}`
    ? NearestPaths<TargetOf<T[Step]>, Rest, `${Before}${Step}.`>
    : [RelationKeys<T>] extends [never]
      ? Before extends `${infer Last}.`
        ? Last
        : never
      : `${Before}${RelationKeys<T>}`;

/**
 * A `T` whose `Lazy` relations along `Paths` can be read.
 *
 * @example
 * ```ts
 * function tagCount(book: Loaded<Book, 'tags'>): number {
 *   return book.tags.length;
 * }
 * ```
 */
// The loaded part comes first, so that its array methods are the overloads that the compiler tries first.
export type Loaded<T, Paths extends string> = LoadedPart<T, LazyPaths<T, Paths>> & T;

type FirstStep<Path> = Path extends `${infer Step}.${string}` ? Step : Path;
type StepsAfter<Path, Step> = Path extends `${Step & string}.${infer Rest}` ? Rest : never;

/** The paths that cross a `Lazy` relation. The others leave the type as it is. */
type LazyPaths<T, Path extends string> = Path extends unknown
  ? CrossesLazy<T, Path> extends true
    ? Path
    : never
  : never;

type CrossesLazy<T, Path> =
  FirstStep<Path> extends infer Step extends keyof T
    ? [Extract<T[Step], NotLoaded>] extends [never]
      ? Path extends `${string}.${infer Rest}`
        ? CrossesLazy<TargetOf<T[Step]>, Rest>
        : false
      : true
    : false;

type LoadedPart<T, Paths extends string> = [Paths] extends [never]
  ? unknown
  : { [Step in FirstStep<Paths> & keyof T]: LoadedValue<Unwrapped<T[Step]>, StepsAfter<Paths, Step>> };

type LoadedValue<Value, Paths extends string> = [Paths] extends [never]
  ? Value
  : Value extends (infer Member)[]
    ? Loaded<Member, Paths>[] & Value
    : Value extends readonly (infer Member)[]
      ? readonly Loaded<Member, Paths>[] & Value
      : Value extends object
        ? Loaded<Value, Paths>
        : Value;

/**
 * What identifies a `T`: the value of its id field or, with several, an object of them. A relation among them takes
 * the related entity or its id.
 *
 * @example
 * ```ts
 * await em.find(Author, 7);
 * await em.find(OrderLine, { order: 7, position: 1 });
 * ```
 */
export type IdOf<T> = 'id' extends keyof T
  ? NonNullable<T['id']> | (IdFields<T> & { readonly id: unknown })
  : Scalar | IdFields<T> | TargetOf<T[ToOneKeys<T>]>;

type IdFields<T> = {
  readonly [Key in ValueKeys<T> | ToOneKeys<T>]?: KindOf<T[Key]> extends 'value' ? Present<T[Key]> : Scalar | object;
};

/**
 * Plain data for some of the properties of a `T`, with related entities as nested data or as instances.
 *
 * @example
 * ```ts
 * const change: EntityData<Author> = { id: 7, version: 3, books: [{ id: 1, title: 'Notes' }] };
 * await em.merge(Author, change);
 * ```
 */
export type EntityData<T> = { [Key in DataKeys<T>]?: DataValue<Unwrapped<T[Key]>> | undefined };

type DataValue<Value> = Value extends Scalar
  ? Value
  : Value extends readonly (infer Member)[]
    ? readonly DataMember<Member>[]
    : DataMember<Value>;

type DataMember<Value> = Value extends Scalar | readonly unknown[]
  ? Value
  : Value extends object
    ? Value | EntityData<Value>
    : Value;
