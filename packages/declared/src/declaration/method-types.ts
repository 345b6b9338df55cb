import type { FindOptions, Loaded, LoadOptions } from '@perdure/core';
import type { Scalar, SortBy } from '@perdure/core/internal';
import type { Page, PageRequest, Slice, StreamOptions } from '@perdure/repository';
import type { MethodType } from '@perdure/repository/internal';

declare const repositoryEntity: unique symbol;

/** Stands for the entity of the repository that a query will be given to. */
export interface RepositoryEntity {
  readonly [repositoryEntity]: true;
}

export type AnyParameters = Readonly<Record<string, unknown>>;

type RowIn<Method extends MethodType, Row> = 0 extends 1 & Row
  ? Row
  : [Row] extends [RepositoryEntity]
    ? Method['entity']
    : Row;

/** The arguments may be left out where none is required. */
type CallWith<Params, Options> =
  Partial<Params> extends Params ? [params?: Params, options?: Options] : [params: Params, options?: Options];

/** A bare value has no properties, so the name to sort it by is checked only when the query runs. */
type OptionsFor<Row, Options> = [NonNullable<Row>] extends [Scalar]
  ? Omit<Options, 'sort' | 'load'> & ('sort' extends keyof Options ? { readonly sort?: SortBy<string> } : unknown)
  : Options;

/** What `.many()` declares. It has a name so that declaration files can refer to it. */
export interface ManyMethod<Params, Row> extends MethodType {
  readonly method: Many<Params, RowIn<this, Row>>;
}

type Many<Params, Row> = <Load extends string = never>(
  ...args: CallWith<Params, OptionsFor<Row, FindOptions<Row, Load>>>
) => Promise<Loaded<Row, Load>[]>;

/** What `.one()` declares. It has a name so that declaration files can refer to it. */
export interface OneMethod<Params, Row> extends MethodType {
  readonly method: One<Params, RowIn<this, Row>>;
}

type One<Params, Row> = <Load extends string = never>(
  ...args: CallWith<Params, OptionsFor<Row, LoadOptions<Row, Load>>>
) => Promise<Loaded<Row, Load> | null>;

/** What `.page()` declares. It has a name so that declaration files can refer to it. */
export interface PageMethod<Params, Row> extends MethodType {
  readonly method: Paged<Params, RowIn<this, Row>>;
}

type Paged<Params, Row> = <Load extends string = never>(
  params: Params,
  request: OptionsFor<Row, PageRequest<Row, Load>>,
) => Promise<Page<Loaded<Row, Load>>>;

/** What `.slice()` declares. It has a name so that declaration files can refer to it. */
export interface SliceMethod<Params, Row> extends MethodType {
  readonly method: Sliced<Params, RowIn<this, Row>>;
}

type Sliced<Params, Row> = <Load extends string = never>(
  params: Params,
  request: OptionsFor<Row, PageRequest<Row, Load>>,
) => Promise<Slice<Loaded<Row, Load>>>;

/** What `.stream()` declares. It has a name so that declaration files can refer to it. */
export interface StreamMethod<Params, Row> extends MethodType {
  readonly method: Streamed<Params, RowIn<this, Row>>;
}

type Streamed<Params, Row> = <Load extends string = never>(
  ...args: CallWith<Params, OptionsFor<Row, StreamOptions<Row, Load>>>
) => AsyncIterableIterator<Loaded<Row, Load>>;

/** What `.modifying()` declares. It has a name so that declaration files can refer to it. */
export interface ModifyingMethod<Params> extends MethodType {
  readonly method: (...args: Partial<Params> extends Params ? [params?: Params] : [params: Params]) => Promise<number>;
}
