import type { DataKeys, KindOf, Scalar, TargetOf, Unwrapped } from '../mapping/types.js';

/**
 * Chooses fields of `T`: `true` takes a value whole, and an object chooses within a relation or an embeddable.
 *
 * @example
 * ```ts
 * const summary = { name: true, books: { id: true, title: true } } satisfies FieldChoice<Author>;
 * ```
 */
export type FieldChoice<T> = {
  readonly [Key in DataKeys<T>]?: KindOf<TargetOf<T[Key]>> extends 'value'
    ? true
    : true | FieldChoice<TargetOf<T[Key]>>;
};

/** An inferred argument is not checked for surplus keys, so this names them. */
export type OnlyFieldsOf<T, Choice> = {
  readonly [Key in keyof Choice]: Key extends DataKeys<T>
    ? Choice[Key] extends true
      ? true
      : OnlyFieldsOf<TargetOf<T[Key]>, Choice[Key]>
    : never;
};

type Flat<T> = { [Key in keyof T]: T[Key] } & {};
type Stored<Value> = Exclude<Unwrapped<Value>, undefined>;
type NullableKeys<T, Choice> = { [Key in keyof Choice & keyof T]: null extends T[Key] ? Key : never }[keyof Choice &
  keyof T];

/** What the schema from `zodForCreate` gives. */
export type CreateData<T, Choice> = Flat<
  { [Key in Exclude<keyof Choice & keyof T, NullableKeys<T, Choice>>]: CreateValue<Stored<T[Key]>, Choice[Key]> } & {
    [Key in NullableKeys<T, Choice>]?: CreateValue<Stored<T[Key]>, Choice[Key]>;
  }
>;

type CreateValue<Value, Choice> = Choice extends true
  ? Value
  : Value extends null
    ? null
    : Value extends readonly (infer Member)[]
      ? CreateData<Member, Choice>[]
      : CreateData<Value, Choice>;

/** What the schema from `zodForPatch` gives. */
export type PatchData<T, Choice> = Flat<{ [Key in keyof Choice & keyof T]?: PatchValue<Stored<T[Key]>, Choice[Key]> }>;

type PatchValue<Value, Choice> = Choice extends true
  ? Value
  : Value extends null
    ? null
    : Value extends readonly (infer Member)[]
      ? PatchData<Member, Choice>[]
      : PatchData<Value, Choice>;

/**
 * What `serialize` gives for a `T`. Without a choice of fields every property is optional, since the compiler does
 * not know which are hidden or loaded.
 */
export type Serialized<T, Choice = undefined> = T extends null
  ? null
  : T extends readonly (infer Member)[]
    ? Serialized<Member, Choice>[]
    : Choice extends undefined
      ? { [Key in DataKeys<T>]?: AsJson<Stored<T[Key]>, 'partial'> }
      : Flat<{
          [Key in keyof Choice & keyof T]: Choice[Key] extends true
            ? AsJson<Stored<T[Key]>, 'whole'>
            : Serialized<Stored<T[Key]>, Choice[Key]>;
        }>;

type AsJson<Value, Extent extends 'whole' | 'partial'> = Value extends bigint | Date | Uint8Array
  ? string
  : Value extends Scalar | null | undefined
    ? Value
    : Value extends { toJSON(): infer Json extends string | number | boolean }
      ? Json
      : Value extends readonly (infer Member)[]
        ? AsJson<Member, Extent>[]
        : Value extends object
          ? Extent extends 'partial'
            ? Serialized<Value>
            : { [Key in keyof Value as KindOf<Value[Key]> extends 'method' ? never : Key]: AsJson<Value[Key], 'whole'> }
          : Value;
