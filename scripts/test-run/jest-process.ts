import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { databaseNames } from '../../test/support/databases.js';
import type { TestCounts } from './summary.js';

/** What save-results.js writes for each test file. */
interface FileResult {
  /** It did not load, or an `afterAll` threw: a failure that belongs to no test. */
  readonly crashed: boolean;
  readonly tests: readonly { readonly status: string; readonly ancestorTitles: readonly string[] }[];
}

const stopSignals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A run of Jest that did not succeed always counts at least one failure. */
export async function runJest(args: readonly string[], env: NodeJS.ProcessEnv): Promise<TestCounts> {
  const folder = mkdtempSync(join(tmpdir(), 'perdure-results-'));
  const file = join(folder, 'results.json');
  const command = [
    require.resolve('jest/bin/jest'),
    `--testResultsProcessor=${join(__dirname, 'save-results.js')}`,
    ...args,
  ];
  const jest = spawn(process.execPath, command, { stdio: 'inherit', env: { ...env, PERDURE_TEST_RESULTS_FILE: file } });
  // Only Jest is stopped, so that this process lives to clean up.
  const forward = (signal: NodeJS.Signals): void => void jest.kill(signal);
  for (const signal of stopSignals) process.on(signal, forward);
  try {
    const [exitCode] = (await once(jest, 'exit')) as [number | null];
    const counts = count(existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as FileResult[]) : []);
    return exitCode === 0 ? counts : { ...counts, failed: Math.max(counts.failed, 1) };
  } finally {
    for (const signal of stopSignals) process.off(signal, forward);
    rmSync(folder, { recursive: true, force: true });
  }
}

function count(files: readonly FileResult[]): TestCounts {
  const counts = { passed: 0, failed: 0, skipped: 0, ranOn: { postgres: 0, mysql: 0, sqlite: 0 } };
  for (const { crashed, tests } of files) {
    if (crashed) counts.failed++;
    for (const { status, ancestorTitles } of tests) {
      if (status !== 'passed' && status !== 'failed') {
        counts.skipped++;
        continue;
      }
      counts[status]++;
      const database = databaseNames.find((name) => ancestorTitles.some((title) => title.endsWith(` on ${name}`)));
      if (database !== undefined) counts.ranOn[database]++;
    }
  }
  return counts;
}
