import type { EntityPath, Expression, Join, MaybeTerm, SortKey, Source, Target } from '@perdure/core/internal';

export interface SelectedItem {
  /** Its alias, or else the last name of its path. */
  readonly name: string | undefined;
  readonly target: Exclude<Target, { kind: 'collection' | 'json' }>;
  readonly at: number;
}

/** A relation that a fetch join asks to be loaded. */
export interface Fetch {
  readonly source: number;
  readonly at: number;
}

/** One level of a query in the terms of the model, before it is decided how its rows are selected. */
export interface LoweredSelect {
  readonly from: Source;
  readonly joins: readonly Join[];
  /** By id, with those of joins that only say what to load. */
  readonly sources: ReadonlyMap<number, Source>;
  readonly fetches: readonly Fetch[];
  readonly items: readonly SelectedItem[];
  readonly distinct: boolean;
  readonly where: MaybeTerm;
  /** It has a WHERE, and nothing is left of it. */
  readonly lostWhere: boolean;
  /** Undefined unless it has GROUP BY, HAVING or an aggregate. */
  readonly groups: Groups | undefined;
  readonly having: MaybeTerm;
  readonly order: readonly (SortKey & { readonly at: number })[];
}

export interface Groups {
  /** What tells the groups apart. */
  readonly keys: readonly Expression[];
  /** What else the query reads of the entities that it groups by. Some databases want that in GROUP BY too. */
  readonly dependent: readonly Expression[];
}

export function startsWithPath(path: EntityPath, prefix: EntityPath): boolean {
  return path.source === prefix.source && prefix.via.every((step, index) => step === path.via[index]);
}
