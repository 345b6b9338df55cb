import { isUint8Array } from 'node:util/types';
import type { ValueType } from '../metamodel/value-type.js';
import { mismatch } from './mismatch.js';

function copyBytes(value: unknown): Uint8Array {
  if (!isUint8Array(value)) throw mismatch('a Uint8Array', value);
  return new Uint8Array(value);
}

export const binaryType: ValueType = {
  storage: { kind: 'binary' },
  plain: false,
  toStored: copyBytes,
  toOperand: copyBytes,
  fromStored: copyBytes,
  isUnchanged: (value, stored) => isUint8Array(value) && isUint8Array(stored) && Buffer.compare(value, stored) === 0,
};
