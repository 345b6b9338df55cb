import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Fixture } from '../database/fixture.js';
import { authorValues } from '../dataset.js';
import { showProgress } from '../report/progress.js';
import type { DatabaseResults, Timing } from '../results.js';
import type { Sample } from '../worker/protocol.js';
import { throwIfInterrupted } from './interruption.js';
import { compiledFolder, workerEnvironment } from './lane.js';

/** From the start of a process to its first result. The first round only fills the file cache. */
export async function measureColdStart(
  { database, url }: Fixture,
  rounds: number,
): Promise<DatabaseResults['coldStart']> {
  const empty = (): Timing => ({ wallMs: [], cpuMs: [], checksums: {} });
  const timings = { knex: empty(), perdure: empty() };
  const program = join(compiledFolder, 'worker/cold-start.js');
  for (let round = 0; round <= rounds; round++) {
    for (const [contender, timing] of Object.entries(timings)) {
      throwIfInterrupted();
      showProgress(`${database}, cold-start, round ${round}: ${contender}`);
      const env = { ...workerEnvironment, BENCH_SETUP: JSON.stringify({ contender, database, url }) };
      const { stdout } = await promisify(execFile)(process.execPath, [program], { env });
      const { wallMs, cpuMs, checksum } = JSON.parse(stdout) as Sample;
      if (checksum !== authorValues(1).name) throw new Error(`At its cold start, ${contender} found the wrong author.`);
      if (round === 0) continue;
      timing.wallMs.push(wallMs);
      timing.cpuMs.push(cpuMs);
    }
  }
  return timings;
}
