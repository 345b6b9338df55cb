import type { StorageType, ValueType } from '../metamodel/value-type.js';
import { arrayType } from './array.js';
import { binaryType } from './binary.js';
import { decimalType } from './decimal.js';
import { jsonType } from './json.js';
import { bigintType, booleanType, floatType, intType } from './numbers.js';
import { dateType, timestampType, timeType } from './temporal.js';
import { charType, enumType, stringType, textType, uuidType } from './text.js';

const WITHOUT_PARAMETERS = {
  int: intType,
  float: floatType,
  bigint: bigintType,
  boolean: booleanType,
  text: textType,
  uuid: uuidType,
  timestamp: timestampType,
  date: dateType,
  time: timeType,
  json: jsonType(),
  binary: binaryType,
};

/** The type of a value that has a storage type but no field, such as a sum or the result of a function. */
export function valueTypeFor(storage: StorageType): ValueType {
  switch (storage.kind) {
    case 'decimal':
      return decimalType(storage);
    case 'string':
      return stringType(storage.length);
    case 'char':
      return charType(storage.length);
    case 'enum':
      return enumType(storage);
    case 'array':
      return arrayType(valueTypeFor(storage.element), true);
    default:
      return WITHOUT_PARAMETERS[storage.kind];
  }
}
