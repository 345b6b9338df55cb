import type { StorageType, StoredValue, ValueType } from '../metamodel/value-type.js';

type Check = (value: unknown) => StoredValue;

function same(stored: StoredValue): StoredValue {
  return stored;
}

/** A type whose valid values are their own stored form. */
export function plainType(storage: StorageType, toStored: Check, toOperand: Check = toStored): ValueType {
  return {
    storage,
    plain: true,
    toStored,
    toOperand,
    fromStored: same,
    isUnchanged: (value, stored) => value === stored,
  };
}

/** A type whose values are text with several spellings, of which one is stored. */
export function respelledType(storage: StorageType, toStored: Check, toOperand: Check = toStored): ValueType {
  const isUnchanged = (value: unknown, stored: StoredValue): boolean => {
    if (value === stored) return true;
    try {
      return toOperand(value) === stored;
    } catch {
      return false;
    }
  };
  return { storage, plain: false, toStored, toOperand, fromStored: same, isUnchanged };
}
