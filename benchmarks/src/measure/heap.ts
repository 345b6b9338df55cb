import { BOOKS_PER_AUTHOR } from '../dataset.js';
import { showProgress } from '../report/progress.js';
import { median } from '../report/statistics.js';
import type { DatabaseResults } from '../results.js';
import { workloads, type WorkloadName } from '../workloads.js';
import type { Lane } from './lane.js';
import { runRounds } from './rounds.js';

export async function weigh(lane: Lane, workload: WorkloadName, times: number): Promise<number> {
  showProgress(`${lane.fixture.database}, heap, ${workload}: ${lane.contender}`);
  const samples: number[] = [];
  while (samples.length < times) {
    samples.push(await lane.ask('weigh', workload));
    await lane.fixture.undo(workloads[workload].writes);
  }
  return median(samples);
}

export async function measureHeap(lanes: readonly Lane[]): Promise<DatabaseResults['heap']> {
  // This checks that all load the same, and keeps the code that a first run compiles out of the figure.
  await runRounds(lanes, 'reviews', { warmUps: 1, minRounds: 0, maxRounds: 0, seconds: 0 });
  const heap: DatabaseResults['heap'] = {};
  for (const lane of lanes) {
    const entities = lane.fixture.authors * BOOKS_PER_AUTHOR;
    const review = (await weigh(lane, 'reviews', 3)) / entities;
    heap[lane.contender] = { review, book: (await weigh(lane, 'load', 3)) / entities };
  }
  return heap;
}
