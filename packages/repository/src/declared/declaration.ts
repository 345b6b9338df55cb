import type { EntityType, OrmRuntime } from '@perdure/core/internal';
import type { Methods } from '../reading/finders.js';
import type { Enhancer } from './enhancer.js';
import type { NullMeans } from './null-means.js';

/** The options of a repository that its derived and declared queries inherit. */
export interface QueryDefaults {
  /** As the repository gave it. An `'ignored'` from here must reach only lists, pages and counts. */
  readonly nullMeans: NullMeans | undefined;
  readonly blank: boolean | undefined;
  readonly enhancer: Enhancer | undefined;
}

/** Where a declaration becomes a method. */
export interface QuerySite {
  readonly runtime: OrmRuntime;
  readonly type: EntityType;
  /** The method's name. */
  readonly name: string;
  readonly defaults: QueryDefaults;
  /** The built-in methods, without the user's overrides. */
  readonly builtIn: Readonly<Methods>;
}

/**
 * A function on types. A declaration extends it and computes `method` from `this['entity']`, `this['name']`,
 * `this['nullMeans']` and `this['blank']`, which the repository fills in.
 */
export interface MethodType {
  readonly entity: unknown;
  readonly name: unknown;
  /** The repository's option, or `undefined`. */
  readonly nullMeans: unknown;
  /** The repository's option, or `undefined`. */
  readonly blank: unknown;
  readonly method: unknown;
}

declare const methodType: unique symbol;

/** One entry of a repository's `queries`: what `derived()`, `query()` and `nativeQuery()` lead to. */
export class QueryDeclaration<Type extends MethodType = MethodType> {
  declare readonly [methodType]: Type;
  readonly #bind: (site: QuerySite) => Methods[string];

  /** @internal `bind` runs in `createRepository`, so whatever it throws is a start-up error. */
  constructor(bind: (site: QuerySite) => Methods[string]) {
    this.#bind = bind;
  }

  /** @internal */
  static methodOf(declaration: QueryDeclaration, site: QuerySite): Methods[string] {
    return declaration.#bind(site);
  }
}

export type DeclaredMethods<T, Queries, Nulls, Blank> = {
  readonly [Name in keyof Queries]: Queries[Name] extends QueryDeclaration<infer Type>
    ? (Type & { readonly entity: T; readonly name: Name; readonly nullMeans: Nulls; readonly blank: Blank })['method']
    : never;
};
