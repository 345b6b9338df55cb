import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import type { Knex } from 'knex';
import type { Engine } from '../engines/engine.js';
import { MigrationError, sentenceOf } from '../errors.js';
import { loadModule } from '../load-module.js';

export interface Migration {
  readonly up: (knex: Knex) => unknown;
  readonly down: (knex: Knex) => unknown;
  readonly config?: {
    readonly transaction?: boolean;
    /** It has `transaction: false` only to open one itself, with foreign keys off. Perdure's are like that anyway. */
    readonly ownTransaction?: boolean;
    /** The Knex client that its SQL is for. */
    readonly client?: string;
  };
}

/** In the order in which they are applied. Undefined if the folder does not exist. */
export async function listMigrationFiles(directory: string): Promise<string[] | undefined> {
  try {
    const names = await readdir(directory);
    return names.filter((name) => /^[^.].*\.[cm]?[jt]s$/.test(name) && !/\.d\.[cm]?ts$/.test(name)).sort();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new MigrationError(`Could not read the folder of migrations: ${sentenceOf(cause)}`, { cause });
  }
}

export async function loadMigration(engine: Engine, directory: string, name: string): Promise<Migration> {
  const file = resolve(directory, name);
  let exported: Record<string, unknown>;
  try {
    exported = await (name.endsWith('.cjs') ? loadCommonJs(file) : loadModule(file));
  } catch (cause) {
    throw new MigrationError(`Could not load the migration ${name}: ${sentenceOf(cause)}`, { cause, migration: name });
  }
  const migration = ('up' in exported ? exported : exported.default) as Partial<Migration> | undefined;
  if (typeof migration?.up !== 'function' || typeof migration.down !== 'function') {
    throw new MigrationError(`The migration ${name} must export the functions "up" and "down".`, { migration: name });
  }
  const client = migration.config?.client ?? engine.client;
  if (client !== engine.client) {
    throw new MigrationError(
      `The migration ${name} is for the client "${client}", and this database is ${engine.features.databaseName}. ` +
        'Each kind of database needs its own folder of migrations.',
      { migration: name },
    );
  }
  return migration as Migration;
}

/** Not by `require`, whose cache would hide an edit from a process that tries again. */
async function loadCommonJs(file: string): Promise<Record<string, unknown>> {
  const module = { exports: {} };
  const source = (await readFile(file, 'utf8')).replace(/^\ufeff/, '');
  const scope = {
    exports: module.exports,
    require: createRequire(file),
    module,
    __filename: file,
    __dirname: dirname(file),
  };
  Reflect.apply(compileFunction(source, Object.keys(scope), { filename: file }), module.exports, Object.values(scope));
  return module.exports;
}
