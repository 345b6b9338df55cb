export { checkSchema, diffSchema } from './check-schema.js';
export { defineConfig, type CliConfig } from './config.js';
export { createSchema, dropSchema } from './create-schema.js';
export { erDiagram, type DiagramOptions } from './diagram.js';
export { MigrationError, SchemaMismatchError, type SchemaDifference } from './errors.js';
export { introspect, type Introspection, type IntrospectOptions } from './introspection/introspect.js';
export type { MigrationRun } from './migrations/apply.js';
export { generateMigration, type GeneratedMigration, type GenerateOptions } from './migrations/generate.js';
export type { MigrationStatus } from './migrations/history.js';
export {
  migrateDown,
  migrateUp,
  migrationStatus,
  unlockMigrations,
  type MigrateOptions,
} from './migrations/migrate.js';
export type { MigrationOptions } from './migrations/options.js';
