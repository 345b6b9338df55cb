import fc from 'fast-check';
import { runHistory, type Target } from './driver/run-history.js';
import type { Tally } from './driver/user.js';
import { histories } from './history.js';

export interface Limits {
  readonly seed: number;
  readonly count: number;
  /** Stops early, without failing, once this time has passed. */
  readonly timeLimitMs?: number;
}

/** Runs random histories and counts what happened in them. The first that differs from the model is shrunk and thrown. */
export async function checkHistories(target: Target, { seed, count, timeLimitMs = Infinity }: Limits): Promise<Tally> {
  const deadline = Date.now() + timeLimitMs;
  const tally: Tally = new Map();
  const property = fc.asyncProperty(histories, async (history) => {
    if (Date.now() > deadline) return;
    await runHistory(target, history, tally);
    tally.set('histories', (tally.get('histories') ?? 0) + 1);
  });
  const result = await fc.check(property, { seed, numRuns: count });
  if (result.counterexample === null) return tally;
  const { message, cause } = result.errorInstance as Error;
  throw new Error(`History ${result.numRuns} of seed ${seed} differs from the model: ${message}`, { cause });
}

export function formatTally(tally: Tally): string {
  return [...tally.keys()]
    .sort()
    .map((what) => `${String(tally.get(what)).padStart(8)}  ${what}`)
    .join('\n');
}
