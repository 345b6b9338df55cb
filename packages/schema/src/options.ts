import { ConfigurationError } from '@perdure/core';
import { suggestName } from '@perdure/core/internal';
import type { z } from 'zod';

/** Gives the options with their defaults. `subject` starts each sentence of the error: `migrateUp`, or a file's name. */
export function parseOptions<Schema extends z.ZodObject>(
  subject: string,
  schema: Schema,
  given: unknown,
): z.output<Schema> {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const sentences = result.error.issues.flatMap((issue) => {
    const path = issue.path.map(String);
    if (issue.code === 'unrecognized_keys') {
      const known = keysAt(schema, path);
      return issue.keys.map(
        (key) => `${subject} has no option "${[...path, key].join('.')}". ${suggestName(key, known)}`,
      );
    }
    if (path.length === 0) return `${subject} needs an object of options.`;
    return `${subject} has a wrong "${path.join('.')}": ${issue.message.replace(/^Invalid input: /, '')}.`;
  });
  throw new ConfigurationError(sentences.join(' '));
}

function keysAt(schema: z.ZodObject, path: readonly string[]): string[] {
  let object = schema;
  for (const key of path) {
    const field = object.shape[key] as z.ZodObject | z.ZodOptional<z.ZodObject>;
    object = 'unwrap' in field ? field.unwrap() : field;
  }
  return Object.keys(object.shape);
}
