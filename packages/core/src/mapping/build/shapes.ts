import { z } from 'zod';
import { suggestName } from '../../support/nearest-name.js';
import { isZodSchema } from '../../values/zod-problems.js';
import type { FieldSpec } from '../define/field.js';
import { mistake, type Mapping, type Site } from './draft.js';

// What the compiler promises about mappings, checked again for callers that it does not see.

const text = z.string().min(1);
const texts = z.array(text).min(1);
const names = z.union([text, texts], 'expected a name or a list of names');
const callback = z.custom((value) => typeof value === 'function', 'expected a function');
const zodSchema = z.custom(isZodSchema, 'expected a Zod schema');
const fieldRecord = z.record(z.string(), z.unknown());

/** All the keys are optional, and an unknown one is answered with the nearest. */
function options(shape: z.ZodRawShape): z.ZodType {
  const error = (issue: z.core.$ZodRawIssue): string | undefined => {
    if (issue.code !== 'unrecognized_keys') return undefined;
    const unknown = issue.keys[0] ?? '';
    return `there is no option "${unknown}". ${suggestName(unknown, Object.keys(shape))}`;
  };
  return z.strictObject(shape, { error }).partial();
}

export const HOOKS: z.ZodType = options({
  beforePersist: callback,
  afterPersist: callback,
  beforeUpdate: callback,
  afterUpdate: callback,
  beforeRemove: callback,
  afterRemove: callback,
  afterLoad: callback,
});

export const NAMING: z.ZodType = options({ table: callback, column: callback });

const fieldOptions = { fields: fieldRecord, privateFields: fieldRecord };
const index = z.strictObject({ fields: texts, name: text.optional() });
const unique = index.extend({ deferrable: z.boolean().optional() });
const check = z.strictObject({ sql: text, name: text.optional() });
const inheritedOptions = {
  ...fieldOptions,
  uniques: z.array(z.union([texts, unique], 'expected a list of fields, or { fields, name, deferrable }')),
  indexes: z.array(z.union([texts, index], 'expected a list of fields, or { fields, name }')),
  checks: z.array(z.union([text, check], 'expected SQL, or { sql, name }')),
  hooks: HOOKS,
  validate: z.union([zodSchema, callback], 'expected a Zod schema or a function'),
  events: text,
  isNew: callback,
};

export const OPTIONS_OF: Readonly<Record<Mapping['kind'], z.ZodType>> = {
  embeddable: options({ ...fieldOptions, create: callback }),
  'mapped superclass': options(inheritedOptions),
  entity: options({
    ...inheritedOptions,
    create: callback,
    name: text,
    table: text,
    schema: text,
    renamedFrom: text,
    view: z.union([text, z.literal(true)], 'expected the SQL of a query, or true'),
    inheritance: z.enum(['single-table', 'joined']),
    discriminatorColumn: text,
    discriminatorValue: z.union([text, z.int32()], 'expected text or a whole number'),
    abstract: z.boolean(),
    keyColumn: names,
  }),
};

const target = z.custom((value) => typeof value === 'function', 'expected a function such as () => Book');
const tableOptions = { name: text, schema: text, column: names, renamedFrom: text };
const orderColumn = z.object({ name: text.optional() });

/** A modifier that was called with `undefined` is a mistake, not one that is absent. */
function modifiers(shape: Record<string, z.ZodType>): z.ZodType {
  return z.object(Object.fromEntries(Object.entries(shape).map(([name, schema]) => [name, schema.exactOptional()])));
}

const relation = modifiers({
  target,
  mappedBy: text,
  column: texts,
  renamedFrom: texts,
  joinColumn: z.array(text),
  joinTable: options({ ...tableOptions, inverseColumn: names }),
  cascade: z.array(z.enum(['all', 'persist', 'merge', 'remove', 'refresh', 'detach'])).min(1),
  orderBy: texts,
  orderColumn,
  onDelete: z.enum(['no action', 'restrict', 'cascade', 'set null']),
});

export const MODIFIERS_OF: Readonly<Record<FieldSpec['kind'], z.ZodType>> = {
  scalar: modifiers({
    generated: z.object({
      strategy: z.enum(['identity', 'sequence', 'uuid']).optional(),
      sequence: options({ name: text, schema: text }).optional(),
    }),
    column: text,
    renamedFrom: text,
    defaultSql: text,
    computed: text,
    formula: text,
    validate: z.array(zodSchema),
  }),
  manyToOne: relation,
  oneToOne: relation,
  oneToMany: relation,
  manyToMany: relation,
  embedded: modifiers({ target, prefix: z.string(), columns: z.record(z.string(), text) }),
  elements: modifiers({ joinTable: options(tableOptions), orderColumn }),
};

export const CONVERSION: z.ZodType = z.object({
  toColumn: callback,
  fromColumn: callback,
  equals: callback.optional(),
});

export function checkShape(site: Site, shape: z.ZodType, value: unknown, what: string): void {
  const issue = shape.safeParse(value).error?.issues[0];
  if (!issue) return;
  const place = issue.path.length > 0 ? `"${issue.path.map(String).join('.')}" in ${what}` : what;
  const reason = issue.message.replace(/^Invalid (input|option): /, '');
  throw mistake(site, `has a mistake in ${place}: ${reason}${/[.?]$/.test(reason) ? '' : '.'}`);
}
