// For checks that run at start-up. The build copies just these parts into the bundle, so that all of Zod need not load.
import { en } from 'zod/locales';
import { safeParse, type ZodMiniType, type core } from 'zod/mini';

export {
  array,
  boolean,
  custom,
  enum,
  exactOptional,
  gte,
  int,
  int32,
  literal,
  lte,
  minLength,
  number,
  object,
  optional,
  partial,
  prettifyError,
  record,
  strictObject,
  string,
  union,
  unknown,
  type output,
  type ZodMiniType as Type,
} from 'zod/mini';

export type Issue = core.$ZodIssue;
export type RawIssue = core.$ZodRawIssue;

const { localeError } = en();

/** The language is given with each call, as Zod's own setting is global and belongs to the application. */
export function check<Schema extends ZodMiniType>(
  schema: Schema,
  value: unknown,
): core.util.SafeParseResult<core.output<Schema>> {
  return safeParse(schema, value, { error: localeError });
}
