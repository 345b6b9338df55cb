import { z } from 'zod';
import type { ScalarProperty } from '../metamodel/entity-type.js';
import type { ValueType } from '../metamodel/value-type.js';
import type { ArrayValueType } from '../values/array.js';
import type { CustomValueType } from '../values/custom.js';
import type { JsonValueType } from '../values/json.js';
import { problemsOf } from '../values/mismatch.js';

// The JSON form of each field type, in both directions: what `toJson` gives, `zodForScalar` reads.

function isCustom(type: ValueType): type is CustomValueType {
  return 'conversion' in type;
}

export function toJson(type: ValueType, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (isCustom(type)) return toJson(type.base, type.conversion.toColumn(value));
  switch (type.storage.kind) {
    case 'bigint':
      return (value as bigint).toString();
    case 'timestamp':
      return (value as Date).toJSON();
    case 'binary':
      return Buffer.from(value as Uint8Array).toString('base64');
    case 'json':
      return JSON.parse(JSON.stringify(value));
    case 'array':
      return (value as unknown[]).map((member) => toJson((type as ArrayValueType).element, member));
    default:
      return value;
  }
}

/** Reads a value that is not null, and refuses what a flush would. */
export function zodForScalar({ type, validate }: ScalarProperty): z.ZodType {
  return checked(fromJson(type), (value) => {
    type.toStored(value);
    validate?.(value);
  });
}

/** A transform, since a refinement would also run on a value that an earlier check has refused. */
function checked(schema: z.ZodType, check: (value: unknown) => unknown): z.ZodType {
  return schema.transform((value, context) => {
    for (const { path, message } of problemsOf(() => check(value)))
      context.addIssue({ code: 'custom', path: [...path], message });
    return value;
  });
}

const WHOLE_NUMBER = 'expected a whole number as text';

function fromJson(type: ValueType): z.ZodType {
  if (isCustom(type)) return customFromJson(type);
  const { storage } = type;
  switch (storage.kind) {
    case 'int':
    case 'float':
      return z.number();
    case 'boolean':
      return z.boolean();
    case 'enum':
      return z.enum(storage.values);
    case 'bigint':
      return z
        .union([z.string().regex(/^-?\d{1,19}$/, WHOLE_NUMBER), z.int()], WHOLE_NUMBER)
        .transform((digits) => BigInt(digits));
    case 'timestamp':
      return z.iso.datetime({ offset: true }).transform((text) => new Date(text));
    case 'binary':
      return z.base64().transform((text) => new Uint8Array(Buffer.from(text, 'base64')));
    case 'json': {
      // In front of the user's schema, this keeps a default there from filling a field that a patch left out.
      const present = z.unknown().refine((value) => value !== undefined && value !== null, 'expected a value');
      // The size and depth are checked first, as a recursive schema would overflow the stack.
      return checked(present, (value) => type.toOperand(value)).pipe((type as JsonValueType).schema ?? z.unknown());
    }
    case 'array': {
      const { element, nullableElements } = type as ArrayValueType;
      return z.array(nullableElements ? fromJson(element).nullable() : fromJson(element));
    }
    default:
      return z.string();
  }
}

function customFromJson({ base, conversion }: CustomValueType): z.ZodType {
  return checked(fromJson(base), (value) => base.toStored(value)).transform((value, context) => {
    try {
      // Through the stored form, so that `fromColumn` sees only the spelling that a load would give it.
      return conversion.fromColumn(base.fromStored(base.toStored(value)));
    } catch {
      context.addIssue({ code: 'custom', message: 'is not a valid value for this field' });
      return z.NEVER;
    }
  });
}
