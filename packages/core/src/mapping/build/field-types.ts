import { isDeepStrictEqual } from 'node:util';
import type { StorageType, ValueType } from '../../metamodel/value-type.js';
import { arrayType } from '../../values/array.js';
import { customType } from '../../values/custom.js';
import { jsonType } from '../../values/json.js';
import { textProblem } from '../../values/text.js';
import { valueTypeFor } from '../../values/value-type-for.js';
import { isZodSchema } from '../../values/zod-problems.js';
import type { ScalarSpec, TypeSpec } from '../define/field.js';
import { mistake, type Build, type Site } from './draft.js';
import { checkIdentifier, requireFeature } from './identifiers.js';
import { readField } from './read-definitions.js';
import { checkShape, CONVERSION } from './shapes.js';

export function resolveType(build: Build, site: Site, spec: TypeSpec): ValueType {
  switch (spec.kind) {
    case 'basic':
      return valueTypeFor(checkedStorage(build, site, spec.storage));
    case 'json':
      if (isZodSchema(spec.schema)) return jsonType(spec.schema);
      throw mistake(site, 'needs a Zod schema for its JSON. To allow any, write t.json(z.unknown()).');
    case 'custom':
      checkShape(site, CONVERSION, spec.conversion, 'its conversion');
      return customType(resolveType(build, site, innerField(site, spec.base, 'custom', []).type), spec.conversion);
    case 'array': {
      requireFeature(build, site, 'arrays', 'Use t.json() or t.elements().');
      const inner = innerField(site, spec.element, 'array', ['nullable']);
      const element = resolveType(build, site, inner.type);
      if (element.storage.kind === 'array') throw mistake(site, 'is an array of arrays. Use t.json() for that.');
      return arrayType(element, inner.nullable === true);
    }
  }
}

function innerField(site: Site, field: unknown, outer: string, allowed: readonly string[]): ScalarSpec {
  const spec = readField(site, field);
  if (spec.kind !== 'scalar')
    throw mistake(site, `needs the type of one column inside t.${outer}(), such as t.string().`);
  const modifier = Object.keys(spec).find((key) => !['kind', 'type', ...allowed].includes(key));
  if (modifier === undefined) return spec;
  throw mistake(site, `has ${modifier}() inside t.${outer}(), where it has no effect. Put it after t.${outer}(...).`);
}

function isWithin(value: number | undefined, least: number, most: number): value is number {
  return value !== undefined && Number.isInteger(value) && value >= least && value <= most;
}

function checkedStorage(build: Build, site: Site, storage: StorageType): StorageType {
  if (storage.kind === 'enum') return checkedEnum(build, site, storage);
  if ('length' in storage && !isWithin(storage.length, 1, Infinity)) {
    throw mistake(
      site,
      `needs a length of at least 1, as in t.${storage.kind}(40). For text of any length, use t.text().`,
    );
  }
  if (storage.kind === 'decimal') {
    const { precision, scale } = storage;
    const { databaseName, maxDecimalPrecision, maxDecimalScale } = build.features;
    if (!isWithin(precision, 1, Infinity) || !isWithin(scale, 0, precision)) {
      throw mistake(site, 'needs its number of digits, and how many of those are decimals, as in t.decimal(10, 2).');
    }
    if (precision > maxDecimalPrecision || scale > maxDecimalScale) {
      throw mistake(
        site,
        `is wider than a decimal in ${databaseName}. Use at most ${maxDecimalPrecision} digits and ${maxDecimalScale} decimals.`,
      );
    }
  }
  return storage;
}

function checkedEnum(build: Build, site: Site, storage: Extract<StorageType, { kind: 'enum' }>): StorageType {
  const given: unknown = storage.values;
  const isMember = (value: unknown): value is string => typeof value === 'string' && textProblem(value) === undefined;
  if (!Array.isArray(given) || given.length === 0 || !given.every(isMember) || new Set(given).size < given.length) {
    throw mistake(
      site,
      `needs a list of different strings, as in t.enum(['draft', 'sent']) or t.enum(Object.values(Status)).`,
    );
  }
  const values = [...given];
  const { nativeName } = storage;
  if (nativeName === undefined) return { kind: 'enum', values };

  requireFeature(build, site, 'nativeEnums', 'Remove "nativeName".');
  if (typeof nativeName !== 'string' || nativeName === '') throw mistake(site, 'needs text as its "nativeName".');
  checkIdentifier(build, site, 'enum', nativeName);
  for (const value of values) checkIdentifier(build, site, 'enum value', value);
  if (!isDeepStrictEqual(build.nativeEnums.get(nativeName) ?? values, values)) {
    throw mistake(
      site,
      `gives the enum type "${nativeName}" other values than another field does. Use one list for both.`,
    );
  }
  build.nativeEnums.set(nativeName, values);
  return { kind: 'enum', values, nativeName };
}
