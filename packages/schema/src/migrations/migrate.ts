import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lazy } from '@perdure/core/internal';
import { createOrm, type Orm } from '@perdure/knex';
import { z } from 'zod';
import { parseOptions } from '../options.js';
import { applyMigration, migratorConfig, type Direction, type MigrationRun } from './apply.js';
import { rehearse } from './dry-run.js';
import { loadMigration, type Migration } from './files.js';
import { namesIn, readStatus, refuseMissing, requireDirectory, type MigrationStatus } from './history.js';
import { withLock } from './lock.js';
import { LOCATION, type Location, type MigrationOptions } from './options.js';
import { withSession, type Session } from './session.js';

/** What `migrateUp` and `migrateDown` take. */
export interface MigrateOptions extends MigrationOptions {
  /** Only finds out which statements would be sent. */
  readonly dryRun?: boolean | undefined;
  /** Is called after each migration, so also for those before one that fails. */
  readonly onMigration?: ((run: MigrationRun) => void) | undefined;
}

const OPTIONS = lazy(() =>
  LOCATION().extend({
    dryRun: z.boolean().default(false),
    onMigration: z
      .custom<(run: MigrationRun) => void>((value) => typeof value === 'function', 'expected a function')
      .optional(),
  }),
);

type Settings = z.output<ReturnType<typeof OPTIONS>>;

/**
 * Applies the pending migrations, each in a transaction of its own. It waits for any other deployer to finish.
 *
 * @example
 * ```ts
 * for (const { name } of await migrateUp(orm, { directory: 'migrations' })) console.log(`Applied ${name}`);
 * ```
 */
export async function migrateUp(orm: Orm, options: MigrateOptions = {}): Promise<MigrationRun[]> {
  return migrate(orm, 'up', parseOptions('migrateUp', OPTIONS(), options));
}

/**
 * Reverts the migration that was applied last. What it added goes **with its data**. The list has one entry, or none.
 *
 * @example
 * ```ts
 * const [reverted] = await migrateDown(orm);
 * ```
 */
export async function migrateDown(orm: Orm, options: MigrateOptions = {}): Promise<MigrationRun[]> {
  return migrate(orm, 'down', parseOptions('migrateDown', OPTIONS(), options));
}

/**
 * Lists the migrations that are applied, then those that are pending. It changes nothing.
 *
 * @example
 * ```ts
 * const isCurrent = (await migrationStatus(orm)).every(({ state }) => state === 'applied');
 * ```
 */
export async function migrationStatus(orm: Orm, options: MigrationOptions = {}): Promise<MigrationStatus[]> {
  const location = parseOptions('migrationStatus', LOCATION(), options);
  return withSession(orm, 'migrationStatus', (session) => readStatus(session, location));
}

/**
 * Frees the lock that stays when a migration without a transaction, or any on MySQL, is cut short.
 *
 * @example
 * ```ts
 * await unlockMigrations(orm);
 * ```
 */
export async function unlockMigrations(orm: Orm, options: MigrationOptions = {}): Promise<void> {
  const location = parseOptions('unlockMigrations', LOCATION(), options);
  await withSession(orm, 'unlockMigrations', (session) =>
    withLock(session, location, () => session.knex.migrate.forceFreeMigrationsLock(migratorConfig(location))),
  );
}

async function migrate(orm: Orm, direction: Direction, settings: Settings): Promise<MigrationRun[]> {
  await requireDirectory(settings);
  return withSession(orm, 'A migration', async (session) => {
    const { copyTo } = session.engine.migrations;
    if (!settings.dryRun) return withLock(session, settings, () => runAll(session, direction, settings));
    if (!copyTo) return runAll(session, direction, settings);

    // A rebuild's statements depend on what those before it have done, so they are really run, on a copy.
    const folder = await mkdtemp(join(tmpdir(), 'perdure-'));
    try {
      const copy = await createOrm({ url: await copyTo(session.run, join(folder, 'dry-run.db')), entities: [] });
      return await migrate(copy, direction, { ...settings, dryRun: false }).finally(() => copy.close());
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  });
}

async function runAll(session: Session, direction: Direction, settings: Settings): Promise<MigrationRun[]> {
  const migrations = await migrationsToRun(session, direction, settings);
  if (migrations.size > 0 && !settings.dryRun) {
    // Has Knex make its tables, apart from the first migration's transaction.
    await session.transaction(() => session.knex.migrate.currentVersion(migratorConfig(settings)));
  }
  const runs: MigrationRun[] = [];
  for (const [name, migration] of migrations) {
    const run = await (settings.dryRun
      ? rehearse(session, name, migration, direction)
      : applyMigration(session, settings, name, migration, direction));
    if (!run) continue;
    runs.push(run);
    settings.onMigration?.(run);
  }
  return runs;
}

/** All are loaded before any runs, so that a broken file stops the deploy at its start. */
async function migrationsToRun(
  session: Session,
  direction: Direction,
  location: Location,
): Promise<Map<string, Migration>> {
  const status = await readStatus(session, location);
  refuseMissing(status, location);
  const names = direction === 'up' ? namesIn(status, 'pending') : namesIn(status, 'applied').slice(-1);
  const migrations = new Map<string, Migration>();
  for (const name of names) migrations.set(name, await loadMigration(session.engine, location.directory, name));
  return migrations;
}
