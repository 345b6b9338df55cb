import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { databaseNames } from '../../test/support/databases.js';
import type { TestCounts } from './summary.js';

interface JestResults {
  readonly testResults: readonly {
    readonly status: string;
    readonly assertionResults: readonly { readonly status: string; readonly ancestorTitles: readonly string[] }[];
  }[];
}

const stopSignals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A run of Jest that did not succeed always counts at least one failure. */
export async function runJest(args: readonly string[], env: NodeJS.ProcessEnv): Promise<TestCounts> {
  const folder = mkdtempSync(join(tmpdir(), 'perdure-results-'));
  const file = join(folder, 'results.json');
  const command = [require.resolve('jest/bin/jest'), '--json', `--outputFile=${file}`, ...args];
  const jest = spawn(process.execPath, command, { stdio: 'inherit', env });
  // Only Jest is stopped, so that this process lives to clean up.
  const forward = (signal: NodeJS.Signals): void => void jest.kill(signal);
  for (const signal of stopSignals) process.on(signal, forward);
  try {
    const [exitCode] = (await once(jest, 'exit')) as [number | null];
    const counts = count(
      existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as JestResults) : { testResults: [] },
    );
    return exitCode === 0 ? counts : { ...counts, failed: Math.max(counts.failed, 1) };
  } finally {
    for (const signal of stopSignals) process.off(signal, forward);
    rmSync(folder, { recursive: true, force: true });
  }
}

function count({ testResults }: JestResults): TestCounts {
  const counts = { passed: 0, failed: 0, skipped: 0, ranOn: { postgres: 0, mysql: 0, sqlite: 0 } };
  for (const file of testResults) {
    // A file that does not load, or whose `afterAll` throws, fails without a failed test.
    if (file.status === 'failed' && !file.assertionResults.some(({ status }) => status === 'failed')) counts.failed++;
    for (const { status, ancestorTitles } of file.assertionResults) {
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
