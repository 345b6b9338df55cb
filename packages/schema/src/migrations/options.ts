import { lazy } from '@perdure/core/internal';
import { z } from 'zod';

/** Where the migrations are. */
export interface MigrationOptions {
  /** The folder of their files. By default `migrations`. */
  readonly directory?: string | undefined;
  /** The table in which Knex records those that are applied. By default `knex_migrations`. */
  readonly table?: string | undefined;
}

const DEFAULT_DIRECTORY = 'migrations';
const DEFAULT_HISTORY_TABLE = 'knex_migrations';

export const LOCATION = lazy(() =>
  z.strictObject({
    directory: z.string().min(1).default(DEFAULT_DIRECTORY),
    table: z
      .string()
      .regex(/^\w{1,50}$/, 'expected at most 50 letters, digits and underscores')
      .default(DEFAULT_HISTORY_TABLE),
  }),
);

export type Location = z.output<ReturnType<typeof LOCATION>>;
