import { resolve } from 'node:path';
import { ConfigurationError } from '@perdure/core';
import { listed, MigrationError } from '../errors.js';
import { listMigrationFiles } from './files.js';
import type { Location } from './options.js';
import type { Session } from './session.js';

/** One migration, by the name of its file. A `missing` one is applied, and its file is gone. */
export interface MigrationStatus {
  readonly name: string;
  readonly state: 'applied' | 'pending' | 'missing';
}

/** Those that are applied, in the order in which they were, then the others. It creates nothing. */
export async function readStatus(session: Session, location: Location): Promise<MigrationStatus[]> {
  const files = (await listMigrationFiles(location.directory)) ?? [];
  const applied = await readApplied(session, location);
  return [
    ...applied.map((name): MigrationStatus => ({ name, state: files.includes(name) ? 'applied' : 'missing' })),
    ...files.filter((name) => !applied.includes(name)).map((name): MigrationStatus => ({ name, state: 'pending' })),
  ];
}

export async function readApplied({ engine, run, knex }: Session, { table }: Location): Promise<string[]> {
  if (!(await knex.schema.hasTable(table))) return [];
  const { rows } = await run(`select name from ${engine.syntax.quoteIdentifier(table)} order by id`);
  return rows.map(([name]) => String(name));
}

export function namesIn(status: readonly MigrationStatus[], wanted: MigrationStatus['state']): string[] {
  return status.filter(({ state }) => state === wanted).map(({ name }) => name);
}

/** A deploy that has lost its migrations must not pass for one that has none to apply. */
export async function requireDirectory({ directory }: Location): Promise<void> {
  if (await listMigrationFiles(directory)) return;
  throw new ConfigurationError(
    `There is no folder of migrations at ${resolve(directory)}. Generate the first migration, or name the right folder.`,
  );
}

export function refuseMissing(status: readonly MigrationStatus[], { directory }: Location): void {
  const missing = namesIn(status, 'missing');
  if (missing.length === 0) return;
  throw new MigrationError(
    `The database has migrations whose files are not in ${directory}:\n${listed(missing)}\n` +
      'Bring the files back, or use the release that has them.',
  );
}
