import { chinookPath } from '../../test/support/chinook.js';
import { urlVariables } from '../../test/support/databases.js';
import { dropLeftovers, runId } from '../../test/support/scratch-database.js';
import { runJest } from './jest-process.js';
import { summarize, type TestCounts } from './summary.js';
import { provideServer } from './test-servers.js';

/** Runs Jest with `args` on every database that can be had, and returns the exit code. */
export async function runTests(args: readonly string[]): Promise<number> {
  const [postgres, mysql] = await Promise.all([provideServer('postgres'), provideServer('mysql')]);
  const env: NodeJS.ProcessEnv = { ...process.env, PERDURE_TEST_RUN_ID: runId };
  for (const { name, url } of [postgres, mysql]) env[urlVariables[name]] = url;

  let counts: TestCounts;
  try {
    counts = await runJest(args, env);
  } finally {
    await dropLeftovers('sqlite');
    for (const server of [postgres, mysql]) {
      if (server.url === undefined) continue;
      await dropLeftovers(server.name, server.url).catch((error: unknown) => {
        console.error(`Scratch databases may be left on ${server.name}: ${String(error)}`);
      });
      await server.stop();
    }
  }

  const requireAll = process.env.PERDURE_TEST_REQUIRE_ALL === '1';
  const { lines, ok } = summarize(counts, { postgres, mysql, sqlite: { description: 'embedded' } }, requireAll);
  console.log();
  if (chinookPath === undefined) console.log('Tests on the Chinook data are skipped: set PERDURE_CHINOOK to run them.');
  console.log(lines.join('\n'));
  return ok ? 0 : 1;
}
