import type { z } from 'zod';
import { isPlainObject } from '../metamodel/keys.js';
import { InvalidValue, type StoredValue, type ValueType } from '../metamodel/value-type.js';
import { describeKind } from './mismatch.js';
import { textProblem } from './text.js';
import { zodProblems } from './zod-problems.js';

/** MySQL's limit. */
const MAX_DEPTH = 100;

export interface JsonValueType extends ValueType {
  readonly schema: z.ZodType | undefined;
}

export function jsonType(schema?: z.ZodType): JsonValueType {
  return {
    storage: { kind: 'json' },
    plain: false,
    schema,
    toStored(value) {
      const text = toJsonText(value);
      const problems = schema ? zodProblems(schema, value) : [];
      if (problems.length > 0) throw new InvalidValue(problems);
      return text;
    },
    toOperand: toJsonText,
    fromStored: parse,
    // Texts cannot be compared, as databases reorder keys and add spaces.
    isUnchanged(value, stored) {
      try {
        return isSameData(value, JSON.parse(stored as string));
      } catch {
        return false;
      }
    },
  };
}

/** The parser's own error would quote the text. */
function parse(stored: StoredValue): unknown {
  try {
    return JSON.parse(stored as string);
  } catch {
    throw InvalidValue.because('holds text that is not JSON; correct the row, or map it with t.text()');
  }
}

interface Place {
  readonly value: unknown;
  readonly step: string | number;
  readonly parent: Place | undefined;
  readonly depth: number;
}

/** Refuses what `JSON.stringify` would silently alter. A property that is `undefined` counts as absent. */
function toJsonText(document: unknown): string {
  const pending: Place[] = [{ value: document, step: '', parent: undefined, depth: 1 }];
  for (let place = pending.pop(); place; place = pending.pop()) {
    const { value } = place;
    const message = (typeof place.step === 'string' ? textProblem(place.step) : undefined) ?? problemOf(value);
    if (message !== undefined) throw new InvalidValue([{ path: pathTo(place), message }]);
    if (typeof value !== 'object' || value === null) continue;
    if (place.depth > MAX_DEPTH) throw tooDeep(place);

    const isArray = Array.isArray(value);
    for (const [step, member] of isArray ? (value as unknown[]).entries() : Object.entries(value)) {
      if (isArray || member !== undefined) pending.push({ value: member, step, parent: place, depth: place.depth + 1 });
    }
  }
  return JSON.stringify(document);
}

function problemOf(value: unknown): string | undefined {
  if (typeof value === 'string') return textProblem(value);
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return undefined;
  if (Array.isArray(value) || isPlainObject(value)) return undefined;
  const kind = describeKind(value);
  return `expected plain JSON data, got ${kind === 'an object' ? 'an instance of a class' : kind}`;
}

function pathTo(place: Place): (string | number)[] {
  const path: (string | number)[] = [];
  for (let at = place; at.parent; at = at.parent) path.unshift(at.step);
  return path;
}

function tooDeep(place: Place): InvalidValue {
  const seen = new Set<unknown>();
  for (let at: Place | undefined = place; at; at = at.parent) {
    if (seen.has(at.value)) return InvalidValue.because('contains itself, which JSON cannot express');
    seen.add(at.value);
  }
  return InvalidValue.because(`is nested more than ${MAX_DEPTH} deep`);
}

/** The walk follows `parsed`, so it ends even if `value` has a cycle. */
function isSameData(value: unknown, parsed: unknown): boolean {
  const pending: [unknown, unknown][] = [[value, parsed]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [now, before] = pair;
    if (Array.isArray(before)) {
      if (!Array.isArray(now) || now.length !== before.length) return false;
      before.forEach((member, index) => pending.push([now[index], member]));
    } else if (isPlainObject(before)) {
      if (!isPlainObject(now)) return false;
      const names = Object.keys(now).filter((name) => now[name] !== undefined);
      if (names.length !== Object.keys(before).length) return false;
      for (const name of names) {
        if (!Object.hasOwn(before, name)) return false;
        pending.push([now[name], before[name]]);
      }
    } else if (now !== before) {
      return false;
    }
  }
  return true;
}
