const inner = (...names: string[]): string[] => names.map((name) => `@perdure/${name}`);

/** What each folder of `packages/` may import, besides its own files and `node:` modules. Type imports count too. */
export const packageTable: Readonly<Record<string, readonly string[]>> = {
  core: ['zod'],
  knex: [...inner('core'), 'zod', 'knex', 'pg', 'mysql2', 'better-sqlite3'],
  repository: [...inner('core'), 'zod'],
  declared: inner('core', 'repository'),
  schema: [...inner('core', 'knex'), 'zod', 'knex', 'commander', 'dotenv', 'jiti'],
  testing: inner('core', 'knex'),
  http: inner('core'),
  nestjs: [...inner('core', 'knex', 'repository', 'http'), '@nestjs/common', '@nestjs/core'],
  opentelemetry: [...inner('core', 'knex'), '@opentelemetry/api'],
};
