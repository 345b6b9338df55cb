// Runs a program once for each of the three databases, with an empty one in DATABASE_URL. Each must succeed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import { databaseNames, type DatabaseName } from '../test/support/databases.js';
import { createScratchDatabase } from '../test/support/scratch-database.js';
import { provideServer } from './test-run/test-servers.js';

const HANG_MS = 120_000;

async function runIn(program: string, name: DatabaseName, serverUrl?: string): Promise<void> {
  const database = await createScratchDatabase(name, serverUrl);
  try {
    const env = { ...process.env, DATABASE_URL: database.url };
    const child = spawn(process.execPath, [program], { env, stdio: 'inherit', timeout: HANG_MS });
    const [status] = await once(child, 'exit');
    if (status !== 0) throw new Error(`${basename(program)} failed on ${name}.`);
    console.log(`${basename(program)} ran to its end on ${name}.`);
  } finally {
    await database.drop();
  }
}

async function runOn(program: string, name: DatabaseName): Promise<void> {
  if (name === 'sqlite') return runIn(program, name);
  const server = await provideServer(name);
  if (server.url === undefined) throw new Error(`There is no ${name} to run on: ${server.reason}`);
  await runIn(program, name, server.url).finally(() => server.stop());
}

async function main(program: string): Promise<void> {
  for (const name of databaseNames) {
    await runOn(program, name).catch((error: unknown) => {
      console.error(String(error));
      process.exitCode = 1;
    });
  }
}

void main(process.argv[2]!);
