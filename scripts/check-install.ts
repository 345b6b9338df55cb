// Installs Perdure into empty folders in each way that the manual gives, and runs programs there. It needs the build.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createScratchDatabase } from '../test/support/scratch-database.js';
import { checkInstalls } from './install-check/check-installs.js';
import { provideServer } from './test-run/test-servers.js';

// PostgreSQL, as its driver needs no compiler.
async function main(): Promise<void> {
  const server = await provideServer('postgres');
  if (server.url === undefined) throw new Error(`There is no PostgreSQL: ${server.reason}`);
  const folder = mkdtempSync(join(tmpdir(), 'perdure-install-'));
  try {
    const database = await createScratchDatabase('postgres', server.url);
    await checkInstalls(folder, database.url).finally(() => database.drop());
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
