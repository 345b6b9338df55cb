import type { IdOf } from '@perdure/core';
import type { DataKeys, KindOf, Present, Unwrapped } from '@perdure/core/internal';

/** New values for some columns of a `T`. A to-one takes an entity or its id, and an embeddable some of its values. */
export type Changes<T> = { readonly [Key in DataKeys<T>]?: Change<Unwrapped<T[Key]>> };

type Change<Value> = KindOf<Value> extends 'to-one' ? Value | IdOf<Present<Value>> | Changes<Present<Value>> : Value;
