import type { Condition, FieldPath, Path } from '@perdure/core';
import type { SortBy, ValueAt } from '@perdure/core/internal';

/** The paths that may lead to a number. A decimal is text to the compiler, so text is checked when the query runs. */
type NumericPath<T> =
  FieldPath<T> extends infer Candidate
    ? Candidate extends string
      ? NonNullable<ValueAt<T, Candidate>> extends number | bigint | string
        ? Candidate
        : never
      : never
    : never;

/** One figure over the rows of a group. `{ count: '*' }` counts rows; the others pass over nulls. */
export type Measure<T> =
  | { readonly count: '*' | FieldPath<T>; readonly distinct?: boolean }
  | { readonly sum: NumericPath<T>; readonly distinct?: boolean }
  | { readonly avg: NumericPath<T>; readonly distinct?: boolean }
  | { readonly min: FieldPath<T> }
  | { readonly max: FieldPath<T> };

type Summed<Value> = Value extends number ? number : Value extends bigint ? bigint : string;

type MeasureValue<T, Given> = Given extends { readonly count: unknown }
  ? number
  : Given extends { readonly sum: infer Name }
    ? Summed<NonNullable<ValueAt<T, Name>>> | null
    : Given extends { readonly avg: infer Name }
      ? (NonNullable<ValueAt<T, Name>> extends number ? number : string) | null
      : Given extends { readonly min: infer Name } | { readonly max: infer Name }
        ? ValueAt<T, Name> | null
        : never;

/** A plain row with each path of `groupBy` and each measure. */
export type Aggregated<T, Measures, Groups extends string = never> = {
  -readonly [Name in Groups | keyof Measures]: Name extends keyof Measures
    ? MeasureValue<T, Measures[Name]>
    : ValueAt<T, Name>;
};

/** How `aggregate` groups. `having` and `sort` speak of the properties of its rows. */
export interface GroupOptions<T, Measures, Groups extends string> {
  readonly groupBy: readonly Groups[];
  readonly having?: NoInfer<Having<Aggregated<T, Measures, Groups>>> | undefined;
  /** The paths of `groupBy` break ties, and are the default. */
  readonly sort?: SortBy<NoInfer<Groups | (keyof Measures & string)>> | undefined;
  readonly limit?: number | undefined;
}

type Having<Row> = (group: { readonly [Name in keyof Row]: Path<Row[Name]> }) => Condition;
