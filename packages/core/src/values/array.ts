import { InvalidValue, type StoredValue, type ValueType } from '../metamodel/value-type.js';
import { mismatch, problemsOf, type Problem } from './mismatch.js';

export interface ArrayValueType extends ValueType {
  readonly element: ValueType;
  readonly nullableElements: boolean;
}

export function arrayType(element: ValueType, nullableElements: boolean): ArrayValueType {
  const convert = (value: unknown, method: 'toStored' | 'toOperand'): StoredValue[] => {
    if (!Array.isArray(value)) throw mismatch('an array', value);
    const stored: StoredValue[] = [];
    const problems: Problem[] = [];
    for (const [index, member] of (value as unknown[]).entries()) {
      const found = problemsOf(() => {
        if (member === undefined || (member === null && !nullableElements)) throw mismatch('a value', member);
        stored.push(member === null ? null : element[method](member));
      });
      for (const { path, message } of found) problems.push({ path: [index, ...path], message });
    }
    if (problems.length > 0) throw new InvalidValue(problems);
    return stored;
  };
  const isSameMember = (member: unknown, stored: StoredValue): boolean =>
    member === null || member === undefined || stored === null
      ? member === stored
      : element.isUnchanged(member, stored);

  return {
    storage: { kind: 'array', element: element.storage },
    plain: false,
    element,
    nullableElements,
    toStored: (value) => convert(value, 'toStored'),
    toOperand: (value) => convert(value, 'toOperand'),
    fromStored: (stored) =>
      (stored as StoredValue[]).map((member) => (member === null ? null : element.fromStored(member))),
    isUnchanged(value, stored) {
      const before = stored as StoredValue[];
      return (
        Array.isArray(value) &&
        value.length === before.length &&
        before.every((member, index) => isSameMember(value[index], member))
      );
    },
  };
}
