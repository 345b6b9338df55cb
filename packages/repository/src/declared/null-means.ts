/**
 * What a null or undefined argument of a derived or declared query means: with `'is-null'`, a null matches nulls;
 * with `'ignored'`, its condition is dropped, as by `optional()`.
 */
export type NullMeans = 'is-null' | 'ignored';

export const NULL_MEANS = ['is-null', 'ignored'] as const;
