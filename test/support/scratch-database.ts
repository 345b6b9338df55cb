import { randomBytes } from 'node:crypto';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SqlRow } from './connections/connection.js';
import { connectToServer, runOnServer } from './connections/server.js';
import { connectToSqlite } from './connections/sqlite.js';
import { configuredServerUrl, urlVariables, type DatabaseName, type ServerName } from './databases.js';

/** Marks the scratch databases of one run of the tests, as several runs may share a server. */
export const runId = process.env.PERDURE_TEST_RUN_ID ?? randomBytes(4).toString('hex');
const prefix = `perdure_test_${runId}_`;

export interface ScratchDatabase {
  readonly name: DatabaseName;
  readonly url: string;
  /**
   * Runs plain SQL on a connection of its own, with `?` placeholders and `"quoted"` identifiers.
   * Integers are numbers, or text beyond 2^53. Booleans are 0 or 1. Decimals, dates, times and JSON are text.
   */
  readonly sql: (text: string, bindings?: readonly unknown[]) => Promise<SqlRow[]>;
  /** Deletes every row of every table. Identity columns go on from where they were. */
  readonly emptyTables: () => Promise<void>;
  /** Drops the database, even while others are connected to it. */
  readonly drop: () => Promise<void>;
}

/** Makes an empty database with a unique name, on the configured server or on the one at `serverUrl`. */
export async function createScratchDatabase(name: DatabaseName, serverUrl?: string): Promise<ScratchDatabase> {
  if (name === 'sqlite') return createFile();
  const url = serverUrl ?? configuredServerUrl(name);
  if (url === undefined) throw new Error(`There is no ${name} server to test on. Set ${urlVariables[name]}.`);
  return createOnServer(name, url);
}

/** Drops what this run has left, because it was interrupted or a test crashed. */
export async function dropLeftovers(...[name, serverUrl]: ['sqlite'] | [ServerName, string]): Promise<void> {
  const isOurs = (database: string): boolean => database.startsWith(prefix);
  if (name === 'sqlite') {
    const folders = (await readdir(tmpdir())).filter(isOurs);
    for (const folder of folders) await rm(join(tmpdir(), folder), { recursive: true, force: true });
  } else {
    const databases = (await listDatabases(name, serverUrl)).filter(isOurs);
    for (const database of databases) await dropDatabase(name, serverUrl, database);
  }
}

export async function listDatabases(name: ServerName, serverUrl: string): Promise<string[]> {
  const rows = await runOnServer(
    name,
    serverUrl,
    name === 'postgres' ? 'select datname from pg_database' : 'show databases',
  );
  return rows.map((row) => String(Object.values(row)[0]));
}

async function createFile(): Promise<ScratchDatabase> {
  const folder = await mkdtemp(join(tmpdir(), prefix));
  const file = join(folder, 'scratch.db');
  const { sql, emptyTables, close } = connectToSqlite(file);
  const drop = (): Promise<void> => close().finally(() => rm(folder, { recursive: true, force: true }));
  return { name: 'sqlite', url: `sqlite:${file}`, sql, emptyTables, drop };
}

async function createOnServer(name: ServerName, serverUrl: string): Promise<ScratchDatabase> {
  const database = prefix + randomBytes(6).toString('hex');
  const url = new URL(serverUrl);
  url.pathname = `/${database}`;
  const encoding = name === 'postgres' ? `template template0 encoding 'UTF8'` : 'character set utf8mb4';
  await runOnServer(name, serverUrl, `create database ${database} ${encoding}`);
  try {
    const { sql, emptyTables, close } = await connectToServer(name, url.href);
    const drop = (): Promise<void> => close().finally(() => dropDatabase(name, serverUrl, database));
    return { name, url: url.href, sql, emptyTables, drop };
  } catch (error) {
    await dropDatabase(name, serverUrl, database);
    throw error;
  }
}

async function dropDatabase(name: ServerName, serverUrl: string, database: string): Promise<void> {
  const server = await connectToServer(name, serverUrl);
  try {
    if (name === 'mysql') {
      // A transaction that a failed test left open would make the drop wait for ever.
      const sessions = await server.sql('select id from information_schema.processlist where db = ?', [database]);
      // A session may have ended since it was listed.
      for (const { id } of sessions) await server.sql('kill ?', [id]).catch(() => undefined);
    }
    await server.sql(`drop database if exists ${database}${name === 'postgres' ? ' with (force)' : ''}`);
  } finally {
    await server.close();
  }
}
