import type { NullMeans } from '@perdure/repository';

/** The options of `query` and `nativeQuery`. */
export interface QueryOptions {
  /** What a null or undefined argument means: for every parameter, or for some by name. */
  readonly nullMeans?: NullMeans | Readonly<Record<string, NullMeans | undefined>> | undefined;
  /** Beside `nullMeans: 'ignored'`, also drops the condition of `''` and of `[]`. */
  readonly blank?: boolean | Readonly<Record<string, boolean | undefined>> | undefined;
}

export const QUERY_OPTIONS: readonly string[] = ['nullMeans', 'blank'];
