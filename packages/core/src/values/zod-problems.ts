import { z } from 'zod';
import type { Problem } from './mismatch.js';

/** What a schema objects to. Its output is dropped: a value is stored as it was given. */
export function zodProblems(schema: z.ZodType, value: unknown): Problem[] {
  try {
    const result = schema.safeParse(value);
    return result.success ? [] : result.error.issues.map(toProblem);
  } catch (error) {
    if (!(error instanceof z.core.$ZodAsyncError)) throw error;
    return [
      { path: [], message: 'its Zod schema is asynchronous; do that check in a beforePersist or beforeUpdate hook' },
    ];
  }
}

function toProblem({ path, message }: z.core.$ZodIssue): Problem {
  return { path: path.map((step) => (typeof step === 'symbol' ? String(step) : step)), message };
}

export function isZodSchema(value: unknown): value is z.ZodType {
  return typeof (value as Partial<z.ZodType> | null | undefined)?.safeParse === 'function';
}
