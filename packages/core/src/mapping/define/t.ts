import type { z } from 'zod';
import type { EntityClass } from '../../metamodel/entity-type.js';
import type { StorageType } from '../../metamodel/value-type.js';
import type { Conversion } from '../../values/custom.js';
import type { Field } from './field.js';
import { ToManyField, ToOneField } from './relation-fields.js';
import { ScalarField } from './scalar-field.js';
import { ElementsField, EmbeddedField } from './value-object-fields.js';

const DEFAULT_STRING_LENGTH = 255;

/** Bytes with a buffer of their own, spelled so that compilers before 5.7 understand it too. */
type OwnBytes = ReturnType<Uint8Array['slice']>;

function basic<Value, Gives = never>(storage: StorageType): ScalarField<Value, Gives> {
  return new ScalarField({ kind: 'scalar', type: { kind: 'basic', storage } });
}

/**
 * The field types, for the `fields` of a mapping.
 *
 * @example
 * ```ts
 * defineEntity(Book, {
 *   fields: { id: t.int().id().generated(), title: t.string(200), author: t.manyToOne(() => Author) },
 * });
 * ```
 */
export const t = Object.freeze({
  /** A whole number of 32 bits. */
  int: (): ScalarField<number> => basic({ kind: 'int' }),
  /** A finite number, in double precision. */
  float: (): ScalarField<number> => basic({ kind: 'float' }),
  /** A whole number of 64 bits. */
  bigint: (): ScalarField<bigint> => basic({ kind: 'bigint' }),
  /** An exact number as text: `precision` digits in all, `scale` of them after the point. */
  decimal: (precision: number, scale: number): ScalarField<string> => basic({ kind: 'decimal', precision, scale }),
  boolean: (): ScalarField<boolean> => basic({ kind: 'boolean' }),
  /** Text of at most `length` characters, 255 by default. */
  string: (length: number = DEFAULT_STRING_LENGTH): ScalarField<string> => basic({ kind: 'string', length }),
  /** Text in a `char(length)` column, without the spaces that pad it. */
  char: (length: number): ScalarField<string> => basic({ kind: 'char', length }),
  /** Text of any length. */
  text: (): ScalarField<string> => basic({ kind: 'text' }),
  /** A UUID as text, stored in lower case. */
  uuid: (): ScalarField<string> => basic({ kind: 'uuid' }),
  /** An instant, to the millisecond. */
  timestamp: (): ScalarField<Date, Date> => basic({ kind: 'timestamp' }),
  /** A day of the calendar: `'2024-03-10'`. */
  date: (): ScalarField<string> => basic({ kind: 'date' }),
  /** A time of day: `'13:05:00'` or `'13:05:00.25'`. */
  time: (): ScalarField<string> => basic({ kind: 'time' }),
  binary: (): ScalarField<Uint8Array, OwnBytes> => basic({ kind: 'binary' }),

  /** One of these strings. With `nativeName`, the column has a PostgreSQL enum type of that name. */
  enum: <const Value extends string>(
    values: readonly Value[],
    options?: { readonly nativeName?: string },
  ): ScalarField<NoInfer<Value>, NoInfer<Value>> => basic({ ...options, kind: 'enum', values }),

  /** Plain JSON data. The schema checks it before each write; it is stored and loaded as it is. */
  json: <Schema extends z.ZodType>(schema: Schema): ScalarField<z.output<Schema>> =>
    new ScalarField({ kind: 'scalar', type: { kind: 'json', schema } }),

  /** A PostgreSQL array: `t.array(t.int())`. */
  array: <Value, Gives>(element: ScalarField<Value, Gives>): ScalarField<readonly Value[], Gives[]> =>
    new ScalarField({ kind: 'scalar', type: { kind: 'array', element } }),

  /** A value of your own type, converted to and from the field type `column`. */
  custom: <Value, ColumnValue>(
    column: Field<ColumnValue, unknown>,
    conversion: Conversion<Value, NoInfer<ColumnValue>>,
  ): ScalarField<NoInfer<Value>, NoInfer<Value>> =>
    new ScalarField({
      kind: 'scalar',
      type: { kind: 'custom', base: column, conversion: conversion as Conversion<unknown, unknown> },
    }),

  /** A value object whose class is mapped by `defineEmbeddable`. */
  embedded: <Value extends object>(embeddable: () => EntityClass<Value>): EmbeddedField<Value> =>
    new EmbeddedField({ kind: 'embedded', target: embeddable }),

  /** An array of values or value objects: `t.elements(t.string())`, `t.elements(t.embedded(() => Address))`. */
  elements: <Value, Gives>(element: Field<Value, Gives>): ElementsField<NoInfer<Value>, NoInfer<Gives>> =>
    new ElementsField({ kind: 'elements', element }),

  manyToOne: <Target extends object>(target: () => EntityClass<Target>): ToOneField<Target> =>
    new ToOneField({ kind: 'manyToOne', target }),
  /** The side without `mappedBy` has the foreign key, which is unique. */
  oneToOne: <Target extends object>(target: () => EntityClass<Target>): ToOneField<Target> =>
    new ToOneField({ kind: 'oneToOne', target }),
  /** It needs one of `mappedBy`, `joinColumn` and `joinTable`. */
  oneToMany: <Target extends object>(target: () => EntityClass<Target>): ToManyField<Target> =>
    new ToManyField({ kind: 'oneToMany', target }),
  manyToMany: <Target extends object>(target: () => EntityClass<Target>): ToManyField<Target> =>
    new ToManyField({ kind: 'manyToMany', target }),
});
