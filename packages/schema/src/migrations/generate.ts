import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { lazy, runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { z } from 'zod';
import { checkKeyLength } from '../description/size-limits.js';
import { reversed } from '../diff/changes.js';
import { compareSchema } from '../diff/compare-schema.js';
import { withEngine } from '../engines/connect.js';
import { listed, MigrationError, sentenceOf, type SchemaDifference } from '../errors.js';
import { parseOptions } from '../options.js';
import { namesIn, readStatus, refuseMissing } from './history.js';
import { LOCATION, type MigrationOptions } from './options.js';
import { planSteps } from './plan.js';
import { printMigration } from './print-migration.js';
import { withSession } from './session.js';

/** What `generateMigration` takes. */
export interface GenerateOptions extends MigrationOptions {
  /** A few words for the file's name. */
  readonly name: string;
  /** Lets the migration drop columns and narrow types. */
  readonly allowDataLoss?: boolean | undefined;
}

/** What `generateMigration` did. */
export interface GeneratedMigration {
  /** The path of the new file. Undefined if there was nothing to change. */
  readonly file: string | undefined;
  readonly differences: readonly SchemaDifference[];
  /** What to know before applying it. */
  readonly warnings: readonly string[];
}

const OPTIONS = lazy(() =>
  LOCATION().extend({
    name: z.string().regex(/[\p{L}\p{N}]/u, 'expected a few words, such as add-books'),
    allowDataLoss: z.boolean().default(false),
  }),
);

const LONGEST_NAME = 50;

/**
 * Compares the mappings with the database, and writes a Knex migration that takes the database there and back.
 *
 * @example
 * ```ts
 * const { file, warnings } = await generateMigration(orm, { name: 'add-books' });
 * ```
 */
export async function generateMigration(orm: Orm, options: GenerateOptions): Promise<GeneratedMigration> {
  const settings = parseOptions('generateMigration', OPTIONS(), options);
  const status = await withSession(orm, 'generateMigration', (session) => readStatus(session, settings));
  refuseMissing(status, settings);
  refuse(
    'These migrations are pending:',
    namesIn(status, 'pending'),
    'Apply or delete them first, or the new one would repeat them.',
  );

  const { metamodel } = runtimeOf(orm);
  return withEngine(orm, 'generateMigration', async (engine, run) => {
    for (const table of metamodel.tables) checkKeyLength(table, engine);
    const { change, findings } = await compareSchema(engine, run, metamodel);
    const { differences, losses, warnings } = findings;
    refuse('No migration can be generated:', findings.obstacles, 'Nothing was written.');
    if (!settings.allowDataLoss) {
      const cure =
        'If a column is renamed, say so with renamedFrom(). To go on, give --allow-data-loss (allowDataLoss in code).';
      refuse('The migration could lose data:', losses, cure);
    }
    const up = planSteps(engine, change);
    if (up.length === 0) return { file: undefined, differences, warnings };

    const notes = [...losses.map((loss) => `Can lose data: ${loss}`), ...warnings];
    const text = printMigration(engine, { up, down: planSteps(engine, reversed(change)), notes });
    const file = join(
      settings.directory,
      fileName(
        settings.name,
        status.map(({ name }) => name),
      ),
    );
    try {
      await mkdir(settings.directory, { recursive: true });
      await writeFile(file, text, { flag: 'wx' });
    } catch (cause) {
      throw new MigrationError(`Could not write the migration: ${sentenceOf(cause)}`, { cause });
    }
    return { file, differences, warnings };
  });
}

function refuse(heading: string, reasons: readonly string[], cure: string): void {
  if (reasons.length > 0) throw new MigrationError(`${heading}\n${listed(reasons)}\n${cure}`);
}

/** It starts with the time in UTC, as Knex's do, but always sorts after those that are there. */
function fileName(words: string, existing: readonly string[]): string {
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const stamp = Math.max(now, ...existing.map((name) => Number(/^\d{14}/.exec(name)?.[0] ?? 0) + 1));
  const slug = words.match(/[\p{L}\p{M}\p{N}_]+/gu)!.join('-');
  return `${stamp}_${Array.from(slug).slice(0, LONGEST_NAME).join('')}.cjs`;
}
