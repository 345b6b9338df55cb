import type { ContenderName } from '../names.js';
import type { DatabaseResults } from '../results.js';
import { standardWorkloads, workloads, type WorkloadName } from '../workloads.js';

export type Clock = 'wallMs' | 'cpuMs';

export function quantile(values: readonly number[], share: number): number {
  const sorted = [...values].sort((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)]!;
  return below + (sorted[Math.ceil(position)]! - below) * (position % 1);
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

/** Half the distance between the quartiles, as a share of the median. */
export function spread(values: readonly number[]): number {
  return (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median(values);
}

/** The workloads that all contenders can run, which make up a mean. */
export const sharedWorkloads = standardWorkloads.filter((name) => !workloads[name].needsContext);

/** How many times as long one contender took as another, if both ran. */
export function ratio(
  results: DatabaseResults,
  workload: WorkloadName,
  [contender, base]: readonly [ContenderName, ContenderName],
  clock: Clock = 'wallMs',
): number | undefined {
  const { [contender]: timing, [base]: baseTiming } = results.workloads[workload] ?? {};
  return timing && baseTiming && median(timing[clock]) / median(baseTiming[clock]);
}

/** The geometric mean over the shared workloads that ran. */
export function meanRatio(
  results: DatabaseResults,
  pair: readonly [ContenderName, ContenderName],
  clock: Clock = 'wallMs',
): number | undefined {
  const ratios = sharedWorkloads.flatMap((workload) => ratio(results, workload, pair, clock) ?? []);
  if (ratios.length === 0) return undefined;
  return Math.exp(ratios.reduce((sum, value) => sum + Math.log(value), 0) / ratios.length);
}
