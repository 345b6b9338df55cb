/**
 * A value in the one form that every database shares. Snapshots, keys, query parameters and write batches hold
 * this form; a store's codecs turn it into what its driver wants, and back.
 *
 * | Storage                           | Form                                                              |
 * | --------------------------------- | ----------------------------------------------------------------- |
 * | int, float                        | number                                                            |
 * | bigint                            | bigint                                                            |
 * | decimal                           | text with exactly `scale` decimals, no `+`, no `-0`               |
 * | string, char, text, enum          | text; char without its padding                                    |
 * | uuid                              | lower-case text                                                   |
 * | boolean                           | boolean                                                           |
 * | timestamp                         | milliseconds since the epoch; text only where marked as `verbatim` |
 * | date, time                        | `2024-03-10`, `13:05:00`                                          |
 * | json                              | JSON text                                                         |
 * | binary                            | a Uint8Array that nobody else holds                               |
 * | array                             | an array of the element's form                                    |
 */
export type StoredValue = null | boolean | number | bigint | string | Uint8Array | readonly StoredValue[];

/** A primary key: one stored value for each key column. */
export type Key = readonly StoredValue[];

/** What kind of column holds a value. */
export type StorageType =
  | { readonly kind: 'int' | 'float' | 'bigint' | 'boolean' | 'text' | 'uuid' }
  | { readonly kind: 'timestamp' | 'date' | 'time' | 'json' | 'binary' }
  /** Precision and scale are absent only for computed values, such as an average. */
  | { readonly kind: 'decimal'; readonly precision?: number; readonly scale?: number }
  | { readonly kind: 'string' | 'char'; readonly length: number }
  | { readonly kind: 'enum'; readonly values: readonly string[]; readonly nativeName?: string }
  | { readonly kind: 'array'; readonly element: StorageType };

/** Converts between what an entity holds and its stored form. No method is given null or undefined. */
export interface ValueType {
  readonly storage: StorageType;
  /** True where a valid value is its own stored form, so that `===` shows that it has not changed. */
  readonly plain: boolean;
  /** For a write. Throws {@link InvalidValue} if the value does not fit. */
  toStored(value: unknown): StoredValue;
  /**
   * For a comparison. Checks the type but not the size: text too long for the column, or a decimal with more
   * digits, is a fair thing to compare with. Throws {@link InvalidValue}.
   */
  toOperand(value: unknown): StoredValue;
  /** Returns a value that shares nothing mutable with `stored`. Throws {@link InvalidValue} if it makes none. */
  fromStored(stored: StoredValue): unknown;
  /** Never throws: a value that does not fit counts as changed. */
  isUnchanged(value: unknown, stored: StoredValue): boolean;
}

/** Why a value does not fit a type. The catcher knows the property and reports it. It never quotes the value. */
export class InvalidValue extends Error {
  constructor(readonly problems: readonly { readonly path: readonly (string | number)[]; readonly message: string }[]) {
    super(problems.map((problem) => problem.message).join('; '));
  }

  static because(message: string): InvalidValue {
    return new InvalidValue([{ path: [], message }]);
  }
}
