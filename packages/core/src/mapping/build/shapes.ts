import { suggestName } from '../../support/nearest-name.js';
import * as mini from '../../support/zod-mini.js';
import { isZodSchema } from '../../values/zod-problems.js';
import type { FieldSpec } from '../define/field.js';
import { mistake, type Mapping, type Site } from './draft.js';

// What the compiler promises about mappings, checked again for callers that it does not see.

const text = mini.string().check(mini.minLength(1));
const texts = mini.array(text).check(mini.minLength(1));
const names = mini.union([text, texts], 'expected a name or a list of names');
const callback = mini.custom((value) => typeof value === 'function', 'expected a function');
const zodSchema = mini.custom(isZodSchema, 'expected a Zod schema');
const fieldRecord = mini.record(mini.string(), mini.unknown());

/** All the keys are optional, and an unknown one is answered with the nearest. */
function options(shape: Record<string, mini.Type>): mini.Type {
  const error = (issue: mini.RawIssue): string | undefined => {
    if (issue.code !== 'unrecognized_keys') return undefined;
    const unknown = issue.keys[0] ?? '';
    return `there is no option "${unknown}". ${suggestName(unknown, Object.keys(shape))}`;
  };
  return mini.partial(mini.strictObject(shape, { error }));
}

export const HOOKS: mini.Type = options({
  beforePersist: callback,
  afterPersist: callback,
  beforeUpdate: callback,
  afterUpdate: callback,
  beforeRemove: callback,
  afterRemove: callback,
  afterLoad: callback,
});

export const NAMING: mini.Type = options({ table: callback, column: callback });

const fieldOptions = { fields: fieldRecord, privateFields: fieldRecord };
const index = mini.strictObject({ fields: texts, name: mini.optional(text) });
const unique = mini.strictObject({ ...index.shape, deferrable: mini.optional(mini.boolean()) });
const check = mini.strictObject({ sql: text, name: mini.optional(text) });
const inheritedOptions = {
  ...fieldOptions,
  uniques: mini.array(mini.union([texts, unique], 'expected a list of fields, or { fields, name, deferrable }')),
  indexes: mini.array(mini.union([texts, index], 'expected a list of fields, or { fields, name }')),
  checks: mini.array(mini.union([text, check], 'expected SQL, or { sql, name }')),
  hooks: HOOKS,
  validate: mini.union([zodSchema, callback], 'expected a Zod schema or a function'),
  events: text,
  isNew: callback,
};

export const OPTIONS_OF: Readonly<Record<Mapping['kind'], mini.Type>> = {
  embeddable: options({ ...fieldOptions, create: callback }),
  'mapped superclass': options(inheritedOptions),
  entity: options({
    ...inheritedOptions,
    create: callback,
    name: text,
    table: text,
    schema: text,
    renamedFrom: text,
    view: mini.union([text, mini.literal(true)], 'expected the SQL of a query, or true'),
    inheritance: mini.enum(['single-table', 'joined']),
    discriminatorColumn: text,
    discriminatorValue: mini.union([text, mini.int32()], 'expected text or a whole number'),
    abstract: mini.boolean(),
    keyColumn: names,
  }),
};

const target = mini.custom((value) => typeof value === 'function', 'expected a function such as () => Book');
const tableOptions = { name: text, schema: text, column: names, renamedFrom: text };
const orderColumn = mini.object({ name: mini.optional(text) });

/** A modifier that was called with `undefined` is a mistake, not one that is absent. */
function modifiers(shape: Record<string, mini.Type>): mini.Type {
  return mini.object(
    Object.fromEntries(Object.entries(shape).map(([name, schema]) => [name, mini.exactOptional(schema)])),
  );
}

const relation = modifiers({
  target,
  mappedBy: text,
  column: texts,
  renamedFrom: texts,
  joinColumn: mini.array(text),
  joinTable: options({ ...tableOptions, inverseColumn: names }),
  cascade: mini.array(mini.enum(['all', 'persist', 'merge', 'remove', 'refresh', 'detach'])).check(mini.minLength(1)),
  orderBy: texts,
  orderColumn,
  onDelete: mini.enum(['no action', 'restrict', 'cascade', 'set null']),
});

export const MODIFIERS_OF: Readonly<Record<FieldSpec['kind'], mini.Type>> = {
  scalar: modifiers({
    generated: mini.object({
      strategy: mini.optional(mini.enum(['identity', 'sequence', 'uuid'])),
      sequence: mini.optional(options({ name: text, schema: text })),
    }),
    column: text,
    renamedFrom: text,
    defaultSql: text,
    computed: text,
    formula: text,
    validate: mini.array(zodSchema),
  }),
  manyToOne: relation,
  oneToOne: relation,
  oneToMany: relation,
  manyToMany: relation,
  embedded: modifiers({ target, prefix: mini.string(), columns: mini.record(mini.string(), text) }),
  elements: modifiers({ joinTable: options(tableOptions), orderColumn }),
};

export const CONVERSION: mini.Type = mini.object({
  toColumn: callback,
  fromColumn: callback,
  equals: mini.optional(callback),
});

export function checkShape(site: Site, shape: mini.Type, value: unknown, what: string): void {
  const issue = mini.check(shape, value).error?.issues[0];
  if (!issue) return;
  const place = issue.path.length > 0 ? `"${issue.path.map(String).join('.')}" in ${what}` : what;
  const reason = issue.message.replace(/^Invalid (input|option): /, '');
  throw mistake(site, `has a mistake in ${place}: ${reason}${/[.?]$/.test(reason) ? '' : '.'}`);
}
