import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ConfigurationError, type EntityDefinition, type NamingStrategy } from '@perdure/core';
import { createOrm, type Orm } from '@perdure/knex';
import { parse as parseEnv } from 'dotenv';
import { z } from 'zod';
import { sentenceOf } from '../errors.js';
import { loadModule, readText } from '../load-module.js';
import { LOCATION, type Location } from '../migrations/options.js';
import { parseOptions } from '../options.js';

export interface ProjectFlags {
  readonly config?: string;
  readonly url?: string;
}

const CONFIG_FILES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((ending) => `perdure.config.${ending}`);

// The mapping checks each entity, and `naming`.
const CONFIG = z.strictObject({
  entities: z.custom<EntityDefinition[]>(Array.isArray, 'expected a list of what defineEntity returns').optional(),
  naming: z.custom<NamingStrategy>().optional(),
  url: z.string().optional(),
  migrations: LOCATION().optional(),
});

type Config = z.output<typeof CONFIG>;

/** What the flags, the config file and the environment say together. */
export class Project {
  private constructor(
    private readonly flags: ProjectFlags,
    private readonly file: string | undefined,
    private readonly config: Config,
  ) {}

  static async load(flags: ProjectFlags): Promise<Project> {
    await loadEnvFile();
    const file = findConfig(flags.config);
    return new Project(flags, file, file === undefined ? {} : await readConfig(file));
  }

  get mappings(): { entities: EntityDefinition[]; naming: NamingStrategy | undefined } {
    const { entities, naming } = this.config;
    if (entities?.length) return { entities, naming };
    throw new ConfigurationError(
      this.file === undefined
        ? 'This command needs your entities. Create perdure.config.ts with "export default defineConfig({ entities })", or name a file with --config.'
        : `${this.file} lists no "entities", which this command needs.`,
    );
  }

  get migrations(): Location {
    const { directory, table } = this.config.migrations ?? LOCATION().parse({});
    return { directory: relative('.', resolve(dirname(this.file ?? '.'), directory)) || '.', table };
  }

  /** An empty `--url` is an unset variable in someone's script. To fall back on another database would be a hazard. */
  get url(): string {
    const url = (this.flags.url ?? this.config.url ?? process.env.DATABASE_URL)?.trim();
    if (url) return url;
    const empty = this.flags.url === undefined ? '' : '--url is empty. ';
    throw new ConfigurationError(
      `${empty}Name the database: with --url, with "url" in the config, or with DATABASE_URL in the environment or in .env.`,
    );
  }

  async withOrm<Result>(
    { mapped = false, mayBeNew = false }: { mapped?: boolean; mayBeNew?: boolean },
    work: (orm: Orm) => Promise<Result>,
  ): Promise<Result> {
    const [mappings, { url }] = [mapped ? this.mappings : { entities: [] }, this];
    // To open a SQLite file is to create it.
    const file = /^sqlite:(?:\/\/)?(?!:memory:$)([^?]+)$/is.exec(url)?.[1];
    if (!mayBeNew && file !== undefined && !existsSync(file)) {
      throw new ConfigurationError(`There is no SQLite database at ${resolve(file)}. Check the URL.`);
    }
    const orm = await createOrm({ url, ...mappings });
    try {
      return await work(orm);
    } finally {
      await orm.close();
    }
  }
}

/** The command is the whole program, so it may set the environment: the config file reads it from there. */
async function loadEnvFile(): Promise<void> {
  // Python's tools make a folder of this name.
  if (!statSync('.env', { throwIfNoEntry: false })?.isFile()) return;
  try {
    const variables = parseEnv((await readText('.env')).text);
    for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
  } catch (cause) {
    throw new ConfigurationError(`Could not read .env: ${sentenceOf(cause)}`, { cause });
  }
}

function findConfig(given: string | undefined): string | undefined {
  if (given !== undefined) {
    if (statSync(given, { throwIfNoEntry: false })?.isFile()) return join(given);
    throw new ConfigurationError(`There is no config file at ${resolve(given)}.`);
  }
  const [file, other] = CONFIG_FILES.filter((name) => existsSync(name));
  if (other === undefined) return file;
  throw new ConfigurationError(
    `There are two config files, ${file!} and ${other}. Keep one, or name it with --config.`,
  );
}

async function readConfig(file: string): Promise<Config> {
  let config: unknown;
  try {
    const exported = await loadModule(resolve(file));
    config = await ('default' in exported ? exported.default : exported);
  } catch (cause) {
    throw new ConfigurationError(`Could not load ${file}: ${sentenceOf(cause).replace(/\s*\n\s*/g, ' ')}`, { cause });
  }
  if (typeof config !== 'object' || config === null || Array.isArray(config)) {
    throw new ConfigurationError(`${file} must export an object, as in "export default defineConfig({ entities })".`);
  }
  return parseOptions(file, CONFIG, { ...config });
}
