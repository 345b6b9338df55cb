import { ConfigurationError } from '@perdure/core';
import { QueryDeclaration, type Methods, type MethodType, type QuerySite } from '@perdure/repository/internal';
import type {
  AnyParameters,
  ManyMethod,
  ModifyingMethod,
  OneMethod,
  PageMethod,
  RepositoryEntity,
  SliceMethod,
  StreamMethod,
} from './method-types.js';

export type ReadKind = 'list' | 'one' | 'page' | 'slice' | 'stream';
export type MethodKind = ReadKind | 'write';
export type Method = Methods[string];

/**
 * A query that still has to say what it gives. Each method takes the type of the arguments and, where the rows are
 * not the repository's entity, the type of a row.
 *
 * @example
 * ```ts
 * const names = query('select a.name from Author a where a.age > :age').many<{ age: number }, string>();
 * ```
 */
export class DeclaredQuery<DefaultRow = RepositoryEntity> {
  readonly #bind: (site: QuerySite, kind: MethodKind) => Method;

  /** @internal */
  constructor(bind: (site: QuerySite, kind: MethodKind) => Method) {
    this.#bind = bind;
  }

  /** Gives a list. */
  many<Params = AnyParameters, Row = DefaultRow>(): QueryDeclaration<ManyMethod<Params, Row>>;
  many(...extra: unknown[]): QueryDeclaration {
    return this.#declare('list', extra);
  }

  /** Gives one result or null, and throws a `NonUniqueResultError` for several. */
  one<Params = AnyParameters, Row = DefaultRow>(): QueryDeclaration<OneMethod<Params, Row>>;
  one(...extra: unknown[]): QueryDeclaration {
    return this.#declare('one', extra);
  }

  /** Gives a page with its total. The method takes a page request after the arguments. */
  page<Params = AnyParameters, Row = DefaultRow>(): QueryDeclaration<PageMethod<Params, Row>>;
  page(...extra: unknown[]): QueryDeclaration {
    return this.#declare('page', extra);
  }

  /** Gives a page without counting. */
  slice<Params = AnyParameters, Row = DefaultRow>(): QueryDeclaration<SliceMethod<Params, Row>>;
  slice(...extra: unknown[]): QueryDeclaration {
    return this.#declare('slice', extra);
  }

  /** Gives the results in chunks, for `for await`. */
  stream<Params = AnyParameters, Row = DefaultRow>(): QueryDeclaration<StreamMethod<Params, Row>>;
  stream(...extra: unknown[]): QueryDeclaration {
    return this.#declare('stream', extra);
  }

  /** Runs a write, and gives how many rows it reached. It flushes first, and leaves no stale instance. */
  modifying<Params = AnyParameters>(): QueryDeclaration<ModifyingMethod<Params>>;
  modifying(...extra: unknown[]): QueryDeclaration {
    return this.#declare('write', extra);
  }

  #declare(kind: MethodKind, extra: readonly unknown[]): QueryDeclaration {
    if (extra.length > 0) {
      throw new ConfigurationError('The options of a query go after its text, as in query(text, options).many().');
    }
    return new QueryDeclaration<MethodType>((site) => this.#bind(site, kind));
  }
}
