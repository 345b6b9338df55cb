import { Fixture } from '../database/fixture.js';
import type { Host } from '../database/scratch.js';
import { STANDARD_AUTHORS } from '../dataset.js';
import { contendersWithContext, databaseTitles } from '../names.js';
import type { Options } from '../options.js';
import { print } from '../report/progress.js';
import { coldStartTable, heapTable, SCALE, scalingTable, timingTable, workloadsOf } from '../report/tables.js';
import type { DatabaseResults } from '../results.js';
import { workloads } from '../workloads.js';
import { measureColdStart } from './cold-start.js';
import { measureHeap } from './heap.js';
import { Lane } from './lane.js';
import { runRounds } from './rounds.js';
import { measureScaling } from './scaling.js';

async function timeWorkloads(lanes: readonly Lane[], options: Options): Promise<DatabaseResults['workloads']> {
  const timed: DatabaseResults['workloads'] = {};
  for (const workload of options.workloads) {
    const able = lanes.filter(
      (lane) => !workloads[workload].needsContext || contendersWithContext.includes(lane.contender),
    );
    if (able.length === 0) continue;
    const timings = await runRounds(able, workload, options.pace);
    timed[workload] = Object.fromEntries(able.map((lane, index) => [lane.contender, timings[index]]));
  }
  return timed;
}

/** Measures and prints all that the options ask for. The checks that are not timed workloads run on the first database. */
export async function measureDatabase(host: Host, options: Options): Promise<DatabaseResults> {
  const { database } = host;
  const { contenders, pace, quick } = options;
  const checks = database === options.databases[0] ? options.checks : [];
  const hasPerdure = contenders.includes('perdure');

  const results = await Fixture.use(host, STANDARD_AUTHORS, async (fixture) => {
    const version = await fixture.version();
    const found: DatabaseResults = { database, version, ownServer: !(database in options.urls), workloads: {} };
    if (options.workloads.length > 0 || checks.includes('heap')) {
      await Lane.use(
        contenders.map((contender) => [contender, fixture]),
        async (lanes) => {
          Object.assign(found.workloads, await timeWorkloads(lanes, options));
          if (checks.includes('heap')) found.heap = await measureHeap(lanes);
        },
      );
    }
    if (hasPerdure && checks.includes('cold-start')) {
      found.coldStart = await measureColdStart(fixture, Math.min(pace.minRounds * 2, pace.maxRounds));
    }
    return found;
  });

  print(`${databaseTitles[database]} ${results.version}`);
  if (workloadsOf(results).length > 0) print(`${timingTable(results, 'wallMs')}\n\n${timingTable(results, 'cpuMs')}`);
  if (results.heap) print(heapTable(results.heap));
  if (results.coldStart) print(coldStartTable(results.coldStart));

  if (hasPerdure && checks.includes('scaling')) {
    const authors = quick ? STANDARD_AUTHORS / SCALE : STANDARD_AUTHORS;
    const minRounds = Math.min(pace.minRounds, 3);
    results.scaling = await measureScaling(host, authors, {
      ...pace,
      warmUps: 2,
      minRounds,
      seconds: pace.seconds / 2,
    });
    print(scalingTable(results.scaling!));
  }
  return results;
}
