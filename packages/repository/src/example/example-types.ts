import type { DataKeys, Present, RelationKeys, Scalar, TargetOf, Unwrapped } from '@perdure/core/internal';

/** Some of the values of a `T`, at any depth. An instance is one. */
export type Probe<T> = { readonly [Key in DataKeys<T>]?: ProbeValue<Unwrapped<T[Key]>> | null | undefined };

type ProbeValue<Value> = Value extends Scalar
  ? Value
  : Value extends readonly (infer Member)[]
    ? readonly ProbeValue<Member>[]
    : Value extends object
      ? Value | Probe<Value>
      : Value;

/** The compiler checks two names of a path; any further ones are checked when the query runs. */
type ProbePath<T> =
  DataKeys<T> | { [Key in RelationKeys<T>]: `${Key}.${PathsBelow<TargetOf<T[Key]>>}` }[RelationKeys<T>];

type PathsBelow<T> = [T] extends [Scalar] ? never : DataKeys<T> | `${RelationKeys<T>}.${string}`;

type ProbeValueAt<T, Path> = Path extends `${infer Step extends keyof T & string}.${infer Rest}`
  ? ProbeValueAt<TargetOf<T[Step]>, Rest>
  : Path extends keyof T
    ? Present<T[Path]>
    : never;

/** How the values at a path, and below it, are compared. */
export interface MatchRules {
  /** Whether all of the values must match, which is the default, or one is enough. */
  readonly match?: 'all' | 'any' | undefined;
  /** The default is `'exact'`. It applies to text, but not to enums, UUIDs, decimals, dates or custom types. */
  readonly strings?: 'exact' | 'starting' | 'ending' | 'containing' | 'regex' | undefined;
  readonly ignoreCase?: boolean | undefined;
  /** With `'include'`, a null in the probe matches only null. By default it is ignored, as `undefined` always is. */
  readonly nulls?: 'ignore' | 'include' | undefined;
}

/** How a probe is compared. */
export interface ExampleMatcher<T> extends MatchRules {
  readonly ignorePaths?: readonly ProbePath<T>[] | undefined;
  /** Other rules for single paths. */
  readonly paths?:
    | {
        readonly [Path in ProbePath<T>]?: MatchRules & {
          /** Replaces a value that is not null. Returning `undefined` ignores it. */
          readonly transform?: (value: ProbeValueAt<T, Path>) => unknown;
        };
      }
    | undefined;
}
