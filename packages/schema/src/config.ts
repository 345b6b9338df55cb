import type { EntityDefinition, NamingStrategy } from '@perdure/core';
import type { MigrationOptions } from './migrations/options.js';

/** What `perdure.config.ts` exports. */
export interface CliConfig {
  /** The same list as `createOrm` is given. */
  readonly entities?: readonly EntityDefinition[] | undefined;
  readonly naming?: NamingStrategy | undefined;
  /** `--url` goes before it, and `DATABASE_URL` after. */
  readonly url?: string | undefined;
  /** Its `directory` is taken from the folder of the config file. */
  readonly migrations?: MigrationOptions | undefined;
}

/**
 * Gives the config of the `perdure` command its type. The command checks it.
 *
 * @example
 * ```ts
 * export default defineConfig({ entities, migrations: { directory: 'db/migrations' } });
 * ```
 */
export function defineConfig(config: CliConfig): CliConfig {
  return config;
}
