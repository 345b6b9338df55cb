import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSchema, diffSchema, generateMigration, migrateDown, migrateUp } from 'perdure';
import type { TestDatabase } from '../support/index.js';
import { tablesOf } from '../schema/catalog.js';
import { dumpSchema } from './dump-schema.js';

/** For suites that make their own tables. */
export const bare = { entities: [], schema: false, keepRows: true } as const;

export const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

export async function dropEverything(db: TestDatabase): Promise<void> {
  if (db.name === 'postgres') {
    const schemas = await db.sql(`select nspname from pg_namespace where nspname !~ '^(pg_|information_schema$)'`);
    await db.sql(
      `drop schema ${schemas.map((row) => quote(String(row.nspname))).join()} cascade; create schema public`,
    );
    return;
  }
  const isSqlite = db.name === 'sqlite';
  const views = await db.sql(
    isSqlite
      ? `select name from sqlite_schema where type = 'view'`
      : 'select table_name as name from information_schema.views where table_schema = database()',
  );
  for (const { name } of views) await db.sql(`drop view ${quote(String(name))}`);
  await db.sql(isSqlite ? 'pragma foreign_keys = off' : 'set foreign_key_checks = 0');
  for (const name of await tablesOf(db)) await db.sql(`drop table ${quote(name)}`);
  await db.sql(isSqlite ? 'pragma foreign_keys = on' : 'set foreign_key_checks = 1');
}

/** Gives each test an empty database and an empty folder. */
export function useWorkbench(db: TestDatabase) {
  const bench = {
    directory: '',
    write: (name: string, text: string) => writeFileSync(join(bench.directory, name), text),
    run: async (...statements: string[]) => {
      for (const sql of statements) await db.sql(sql);
    },
    async create(entities: any[]) {
      const orm = await db.openOrm({ entities });
      await createSchema(orm);
      return orm;
    },
    async differences(entities: any[]) {
      return (await diffSchema(await db.openOrm({ entities }))).map(({ message }) => message);
    },
    async generate(entities: any[], options: object = {}) {
      const orm = await db.openOrm({ entities });
      const result = await generateMigration(orm, { name: 'change', directory: bench.directory, ...options });
      return { ...result, orm, text: result.file ? readFileSync(result.file, 'utf8') : '' };
    },
    up: (options: object = {}) => migrateUp(db.orm, { directory: bench.directory, ...options }),
    down: (options: object = {}) => migrateDown(db.orm, { directory: bench.directory, ...options }),

    /** Generates and applies a migration, after which nothing differs. `revert` must restore the schema. */
    async migrate(entities: any[], options: object = {}) {
      const before = await dumpSchema(db);
      const generated = await bench.generate(entities, options);
      const [applied] = await bench.up();
      expect(await diffSchema(generated.orm)).toEqual([]);
      const revert = async () => {
        await bench.down();
        rmSync(generated.file!);
        expect(await dumpSchema(db)).toEqual(before);
      };
      return { ...generated, statements: applied!.statements, revert };
    },
  };
  beforeEach(() => void (bench.directory = mkdtempSync(join(tmpdir(), 'perdure-migrations-'))));
  afterEach(async () => {
    rmSync(bench.directory, { recursive: true, force: true });
    await dropEverything(db);
  });
  return bench;
}
