import type { Fixture } from '../database/fixture.js';
import { showProgress } from '../report/progress.js';
import type { Timing } from '../results.js';
import { workloads, type WorkloadName } from '../workloads.js';
import type { Lane } from './lane.js';

export interface Pace {
  readonly warmUps: number;
  readonly minRounds: number;
  readonly maxRounds: number;
  /** Once `minRounds` are done, no round starts that would end later than this after the warm-up. */
  readonly seconds: number;
}

/** Contenders prepare statements on their first or second run, so both ways of writing are checked. */
const RUNS_WITH_STORED_CHECK = 2;

/** Remembers the first checksum of each kind on a fixture, and throws at any other. */
class Referee {
  readonly #first = new Map<Fixture, Record<string, { checksum: string; from: string }>>();

  constructor(private readonly workload: WorkloadName) {}

  check({ fixture, contender }: Lane, kind: string, checksum: string): void {
    if (!this.#first.has(fixture)) this.#first.set(fixture, {});
    const first = (this.#first.get(fixture)![kind] ??= { checksum, from: contender });
    if (first.checksum === checksum) return;
    throw new Error(
      `In ${this.workload} on ${fixture.database}, the ${kind} of ${contender} (${checksum}) ` +
        `differ from those of ${first.from} (${first.checksum}).`,
    );
  }
}

/** Runs a workload on each lane in turn, round after round, so that a slow moment of the machine hits all alike. */
export async function runRounds(lanes: readonly Lane[], workload: WorkloadName, pace: Pace): Promise<Timing[]> {
  const { writes } = workloads[workload];
  const timings = lanes.map((): Timing => ({ wallMs: [], cpuMs: [], checksums: {} }));
  const referee = new Referee(workload);
  let deadline = Infinity;
  let lastRoundMs = 0;

  for (let round = 0; round < pace.warmUps + pace.maxRounds; round++) {
    const start = performance.now();
    const counted = round - pace.warmUps;
    if (counted === 0) deadline = start + pace.seconds * 1000;
    if (counted >= pace.minRounds && start + lastRoundMs > deadline) break;
    for (const index of orderOf(round, lanes.length)) {
      const lane = lanes[index]!;
      const { fixture } = lane;
      const timing = timings[index]!;
      const stage = counted < 0 ? 'warm-up' : `round ${counted + 1}`;
      showProgress(`${fixture.database}, ${workload}, ${stage}: ${lane.contender}`);
      const { wallMs, cpuMs, checksum } = await lane.ask('time', workload);
      if (writes !== 'inserts') {
        referee.check(lane, 'results', (timing.checksums.results = checksum));
      } else if (checksum !== (await fixture.insertedChecksum())) {
        throw new Error(`On ${fixture.database}, the ids that ${lane.contender} read back are not the stored ones.`);
      }
      if (writes && round < RUNS_WITH_STORED_CHECK) {
        referee.check(lane, 'stored rows', (timing.checksums.stored = await fixture.storedChecksum()));
      }
      await fixture.undo(writes);
      if (counted < 0) continue;
      timing.wallMs.push(wallMs);
      timing.cpuMs.push(cpuMs);
    }
    lastRoundMs = performance.now() - start;
  }
  for (const fixture of new Set(lanes.map((lane) => lane.fixture))) await fixture.assertSeeded(workload);
  return timings;
}

/** A Williams design: over `count` rounds, each lane has every place, and follows each other lane, equally often. */
function orderOf(round: number, count: number): number[] {
  return Array.from({ length: count }, (_, place) => {
    const offset = place % 2 === 1 ? (place + 1) / 2 : count - place / 2;
    return (round + offset) % count;
  });
}
