import { readFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { table } from './tables.js';

const SHOWN = 30;

/** The functions of a CPU profile in which most time was spent, not counting what they called. */
export function hotFunctionsTable(file: string): string {
  const { nodes, samples, timeDeltas, startTime, endTime } = JSON.parse(readFileSync(file, 'utf8')) as Profiler.Profile;
  const names = new Map(
    nodes.map(({ id, callFrame: { functionName, url, lineNumber } }) => {
      const place = url === '' ? '' : ` ${url.replace(/.*(node_modules|benchmarks)\//, '')}:${lineNumber + 1}`;
      return [id, (functionName || '(anonymous)') + place];
    }),
  );
  const times = new Map<string, number>();
  samples!.forEach((id, index) => times.set(names.get(id)!, (times.get(names.get(id)!) ?? 0) + timeDeltas![index]!));
  const hottest = [...times].sort((a, b) => b[1] - a[1]).slice(0, SHOWN);
  const rows = hottest.map(([name, time]) => [name, `${((time / (endTime - startTime)) * 100).toFixed(1)}%`]);
  return table([['Function', 'Self time'], ...rows]);
}
