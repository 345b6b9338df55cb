import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { createScratchDatabase } from '../../../test/support/scratch-database.js';
import { startServer } from '../../../test/support/servers/index.js';
import type { DatabaseName } from '../names.js';

export interface Scratch {
  readonly url: string;
  readonly sql: (text: string) => Promise<Record<string, unknown>[]>;
  readonly drop: () => Promise<void>;
}

/** Where empty databases come from. */
export interface Host {
  readonly database: DatabaseName;
  readonly createScratch: () => Promise<Scratch>;
  readonly stop: () => Promise<void>;
}

export async function openHost(database: DatabaseName, url: string | undefined): Promise<Host> {
  const nothing = async (): Promise<void> => {};
  if (database === 'sqlite') return { database, createScratch: async () => createSqliteFile(url), stop: nothing };
  const server = url === undefined ? await startServer(database) : { url, stop: nothing };
  return { database, createScratch: () => createScratchDatabase(database, server.url), stop: server.stop };
}

function createSqliteFile(url: string | undefined): Scratch {
  // In memory a sync costs nothing, as on the servers that the harness starts.
  const parent = url?.slice('sqlite:'.length) ?? (existsSync('/dev/shm') ? '/dev/shm' : tmpdir());
  const folder = mkdtempSync(join(parent, 'perdure-bench-'));
  const file = join(folder, 'bench.db');
  const connection = new Sqlite(file);
  connection.pragma('journal_mode = wal');
  return {
    url: `sqlite:${file}`,
    async sql(text) {
      const statement = connection.prepare<[], Record<string, unknown>>(text);
      if (statement.reader) return statement.all();
      statement.run();
      return [];
    },
    async drop() {
      connection.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
