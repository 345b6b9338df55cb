import type { DataKeys, KindOf, Present, ToOneKeys, Unwrapped, ValueKeys } from '../mapping/types.js';

/**
 * A property of `T`, or one behind its to-ones and embeddables: `'title'`, `'author.address.city'`.
 * The compiler checks three names; any further ones are checked when the query runs.
 */
export type FieldPath<T> = FieldPaths<T, [unknown, unknown]>;

type FieldPaths<T, Steps> =
  | ValueKeys<T>
  | ToOneKeys<T>
  | {
      [
        Key in ToOneKeys<T>
      ]: `${Key}.${Steps extends [unknown, ...infer Rest] ? FieldPaths<Present<T[Key]>, Rest> : string}`;
    }[ToOneKeys<T>];

/** The type of the value at a path. It takes in null if a step on the way may be missing. */
export type ValueAt<T, Path> = Path extends `${infer Step extends DataKeys<T>}.${infer Rest}`
  ? KindOf<T[Step]> extends 'to-one'
    ? ValueAt<Present<T[Step]>, Rest> | NullIfMissing<T[Step]>
    : never
  : Path extends keyof T
    ? Exclude<Unwrapped<T[Path]>, undefined> | NullIfMissing<T[Path]>
    : never;

type NullIfMissing<Value> = [Extract<Value, null | undefined>] extends [never] ? never : null;

/** One key of a sort, written out. */
export interface SortOrder<Name extends string = string> {
  readonly by: Name;
  readonly desc?: boolean | undefined;
  /** By default, nulls go where the database puts them. */
  readonly nulls?: 'first' | 'last' | undefined;
  /** Has no effect on what is not text. */
  readonly ignoreCase?: boolean | undefined;
}

/** A sort by some of these names. */
export type SortBy<Name extends string> = readonly (Name | `-${Name}` | SortOrder<Name>)[];

/**
 * The order of a result. A `-` means descending. The id always breaks ties.
 *
 * @example
 * ```ts
 * const sort: Sort<Book> = ['-price', 'author.name', { by: 'title', ignoreCase: true }];
 * ```
 */
export type Sort<T> = SortBy<FieldPath<T>>;
