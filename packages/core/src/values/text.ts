import { InvalidValue, type StorageType, type ValueType } from '../metamodel/value-type.js';
import { mismatch } from './mismatch.js';
import { plainType, respelledType } from './primitive-type.js';

const NUL_OR_SURROGATE = /[\0\ud800-\udfff]/;
// With the `u` flag a surrogate pair is one character, so only a lone half matches.
const LONE_SURROGATE = /\p{Surrogate}/u;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** Why some database would refuse or alter this text. */
export function textProblem(text: string): string | undefined {
  if (!NUL_OR_SURROGATE.test(text)) return undefined;
  if (text.includes('\0')) return 'contains the NUL character, which not every database can store';
  return LONE_SURROGATE.test(text) ? 'contains half of a surrogate pair, which is not Unicode text' : undefined;
}

/** A regular expression for this would take quadratic time. */
export function trimEnd(text: string, character: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === character) end--;
  return text.slice(0, end);
}

function anyText(value: unknown): string {
  if (typeof value !== 'string') throw mismatch('a string', value);
  const problem = textProblem(value);
  if (problem !== undefined) throw InvalidValue.because(problem);
  return value;
}

/** Databases count code points, and JavaScript counts some of those twice. */
function textOfAtMost(length: number, value: unknown): string {
  const text = anyText(value);
  if (text.length > length && (text.length > 2 * length || Array.from(text).length > length)) {
    throw InvalidValue.because(`is longer than ${length} characters`);
  }
  return text;
}

export const textType: ValueType = plainType({ kind: 'text' }, anyText);

export function stringType(length: number): ValueType {
  return plainType({ kind: 'string', length }, (value) => textOfAtMost(length, value), anyText);
}

export function charType(length: number): ValueType {
  const toStored = (value: unknown): string => {
    const text = textOfAtMost(length, value);
    if (text.endsWith(' ')) throw InvalidValue.because('ends with a space, which a char column does not keep');
    return text;
  };
  return plainType({ kind: 'char', length }, toStored, (value) => trimEnd(anyText(value), ' '));
}

export const uuidType: ValueType = respelledType({ kind: 'uuid' }, (value) => {
  if (typeof value !== 'string') throw mismatch('a UUID as text', value);
  if (!UUID.test(value)) throw InvalidValue.because('expected a UUID: hexadecimal digits in groups of 8-4-4-4-12');
  return value.toLowerCase();
});

export function enumType(storage: Extract<StorageType, { kind: 'enum' }>): ValueType {
  const members = new Set<unknown>(storage.values);
  return plainType(storage, (value) => {
    if (!members.has(value)) throw InvalidValue.because(`must be one of: ${storage.values.join(', ')}`);
    return value as string;
  });
}
