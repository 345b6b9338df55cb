// The long runs, one after another: npm run soak -- [part of a name...] [--minutes 10] [--seed 1] [--histories 10000]
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { databaseNames } from '../test/support/databases.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    minutes: { type: 'string', default: '10' },
    seed: { type: 'string', default: String(randomInt(2 ** 31)) },
    histories: { type: 'string', default: '10000' },
  },
});
for (const [option, value] of Object.entries(values)) {
  if (!/^[1-9]\d*$/.test(value)) throw new Error(`--${option} takes a positive whole number.`);
}
const timeLimitMs = Number(values.minutes) * 60_000;

/** The arguments for Node, by the name of the run. Each gets the time limit, and two more minutes to wind up. */
const runs: Record<string, string[]> = Object.fromEntries(
  databaseNames.map((name) => [
    `histories-${name}`,
    ['--import', 'tsx', 'test/histories/soak.ts', name, values.seed, values.histories, String(timeLimitMs)],
  ]),
);

/** These tests take their full size from PERDURE_SOAK, and start their own servers. */
function addTests(name: string, path: string, titles = ''): void {
  runs[name] = [require.resolve('jest/bin/jest'), '--runInBand', path, `--testNamePattern=${titles}`];
}
for (const name of ['postgres', 'mysql']) {
  for (const way of ['versions', 'locks', 'serializable']) {
    addTests(`transfers-${name}-${way}`, 'test/load/transfers', `on ${name} .* ${way}$`);
  }
}
for (const name of databaseNames) addTests(`service-${name}`, 'test/load/service', `on ${name}`);
addTests('hostile-input', 'test/limits/');
addTests('pgbouncer', 'test/pooler/');

const chosen = Object.entries(runs).filter(
  ([name]) => positionals.length === 0 || positionals.some((part) => name.includes(part)),
);
if (chosen.length === 0) throw new Error(`No run has such a name. There are: ${Object.keys(runs).join(', ')}.`);

for (const [name, args] of chosen) {
  console.log(`\n${name}`);
  const { status, error } = spawnSync(process.execPath, args, {
    cwd: join(__dirname, '..'),
    env: { ...process.env, PERDURE_SOAK: '1' },
    stdio: 'inherit',
    timeout: timeLimitMs + 120_000,
  });
  if (status === 0) continue;
  console.error(`${name} failed${error ? `: ${error.message}` : '.'}`);
  process.exitCode = 1;
}
