import { InvalidValue, type StoredValue, type ValueType } from '../metamodel/value-type.js';

/**
 * How a value of your own type is kept in a column. No function is given null.
 *
 * @example
 * ```ts
 * const link: Conversion<URL, string> = { toColumn: (url) => url.href, fromColumn: (text) => new URL(text) };
 * ```
 */
export interface Conversion<Value, ColumnValue> {
  /** Throw to refuse the value. */
  readonly toColumn: (value: Value) => ColumnValue;
  readonly fromColumn: (value: ColumnValue) => Value;
  /** Says that nothing needs to be written. By default, two values are equal if their column values are. */
  readonly equals?: (left: Value, right: Value) => boolean;
}

export interface CustomValueType extends ValueType {
  readonly base: ValueType;
  readonly conversion: Conversion<unknown, unknown>;
}

export function customType(base: ValueType, conversion: Conversion<unknown, unknown>): CustomValueType {
  const toColumn = (value: unknown): unknown => {
    try {
      return conversion.toColumn(value);
    } catch (error) {
      const reason = (error as Partial<Error> | null | undefined)?.message ?? String(error);
      throw InvalidValue.because(`was refused by toColumn: ${reason}`);
    }
  };
  const fromStored = (stored: StoredValue): unknown => conversion.fromColumn(base.fromStored(stored));

  return {
    storage: base.storage,
    plain: false,
    base,
    conversion,
    toStored: (value) => base.toStored(toColumn(value)),
    toOperand: (value) => base.toOperand(toColumn(value)),
    fromStored,
    isUnchanged(value, stored) {
      try {
        if (conversion.equals) return conversion.equals(value, fromStored(stored));
        const now = toColumn(value);
        // A conversion may read several spellings and write one; loading the others is not an edit.
        return base.isUnchanged(now, stored) || base.isUnchanged(now, base.toOperand(toColumn(fromStored(stored))));
      } catch {
        return false;
      }
    },
  };
}
