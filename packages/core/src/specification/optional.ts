import { booleanOption, checkOptions } from './options.js';

/** A value whose condition is dropped if it is absent. Made by {@link optional}. */
export class Optional<Value> {
  readonly #value: Value | undefined;

  constructor(value: Value | undefined) {
    this.#value = value;
  }

  /** `undefined` if the condition is to be dropped. */
  get value(): Value | undefined {
    return this.#value;
  }
}

/**
 * Drops the condition that it is given to when `value` is null or undefined. With `blank`, also when it is `''` or
 * `[]`, as a form sends for an empty field.
 *
 * @example
 * ```ts
 * await authors.findAll((a) => a.name.contains(optional(form.name, { blank: true })).and(a.age.gte(optional(form.age))));
 * ```
 */
export function optional<const Value>(
  value: Value | null | undefined,
  options?: { readonly blank?: false | undefined },
): Optional<Value>;
export function optional<const Value>(
  value: Value | '' | null | undefined,
  options: { readonly blank: boolean },
): Optional<Value>;
export function optional(value: unknown, options?: { readonly blank?: boolean | undefined }): Optional<unknown> {
  const blank = booleanOption('blank', checkOptions('optional', options, ['blank']).blank);
  const given: unknown = value instanceof Optional ? value.value : value;
  const isBlank = given === '' || (Array.isArray(given) && given.length === 0);
  return new Optional(given === null || (blank && isBlank) ? undefined : given);
}

export function isDropped(value: unknown): boolean {
  return value instanceof Optional && value.value === undefined;
}

export function unwrapOptional(value: unknown): unknown {
  return value instanceof Optional ? value.value : value;
}
