import { Fixture } from '../database/fixture.js';
import type { Host } from '../database/scratch.js';
import { showProgress } from '../report/progress.js';
import { SCALE } from '../report/tables.js';
import type { DatabaseResults, Growth } from '../results.js';
import { workloads, type WorkloadName } from '../workloads.js';
import { weigh } from './heap.js';
import { Lane } from './lane.js';
import { runRounds, type Pace } from './rounds.js';

const scaled: readonly WorkloadName[] = ['load', 'graph', 'idle-flush', 'loop', 'update', 'insert', 'delete'];

async function measureGrowth(lanes: readonly Lane[], pace: Pace): Promise<Growth[]> {
  const growth: Growth[] = [];
  for (const workload of scaled) {
    const timings = await runRounds(lanes, workload, pace);
    const { needsContext, writes } = workloads[workload];
    // The idle flush holds what the load does, and after a delete there is nothing left to hold.
    if (needsContext || writes === 'deletes') {
      growth.push({ workload, timings });
    } else {
      const heapBytes = [await weigh(lanes[0]!, workload, 3), await weigh(lanes[1]!, workload, 1)];
      growth.push({ workload, timings, heapBytes });
    }
  }
  return growth;
}

/** Runs Perdure on two datasets, one ten times the size of the other. */
export async function measureScaling(host: Host, authors: number, pace: Pace): Promise<DatabaseResults['scaling']> {
  showProgress(`${host.database}, scaling`);
  const growth = await Fixture.use(host, authors, (smaller) =>
    Fixture.use(host, authors * SCALE, (larger) =>
      Lane.use(
        [smaller, larger].map((fixture) => ['perdure', fixture]),
        (lanes) => measureGrowth(lanes, pace),
      ),
    ),
  );
  return { smallerAuthors: authors, growth };
}
