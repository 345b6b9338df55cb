import { contenderNames, contenderTitles, type ContenderName } from '../names.js';
import type { DatabaseResults } from '../results.js';
import { standardWorkloads, workloads, type WorkloadName } from '../workloads.js';
import { meanRatio, median, ratio, spread, type Clock } from './statistics.js';

/** Markdown that also reads well in a terminal. The first `textColumns` are aligned left, and the rest right. */
export function table(rows: readonly (readonly string[])[], textColumns = 1): string {
  const widths = rows[0]!.map((_, column) => Math.max(3, ...rows.map((row) => row[column]!.length)));
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (column < textColumns ? '-' : ':'));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!);
  return [rows[0]!, rule, ...rows.slice(1)].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n');
}

export const formatRatio = (value: number | undefined): string => value?.toFixed(2) ?? '';
export const formatCount = (value: number): string => Math.round(value).toLocaleString('en-US');
const formatMs = (samples: number[]): string => `${median(samples).toFixed(1)} ms`;
const formatSpread = (samples: number[]): string => `±${(spread(samples) * 100).toFixed(0)}%`;

export function contendersOf(results: DatabaseResults): ContenderName[] {
  return contenderNames.filter((name) => Object.values(results.workloads).some((timings) => name in timings));
}

export function workloadsOf(results: DatabaseResults): WorkloadName[] {
  return standardWorkloads.filter((name) => name in results.workloads);
}

/** The first contender's median, and each other's as a multiple of it. */
export function timingTable(results: DatabaseResults, clock: Clock): string {
  const contenders = contendersOf(results);
  const base = contenders[0]!;
  const rows = workloadsOf(results).map((workload) => {
    const timings = results.workloads[workload]!;
    const cells = contenders.map((contender) => {
      const samples = timings[contender]?.[clock];
      if (!samples) return '';
      const multiple = contender === base ? undefined : ratio(results, workload, [contender, base], clock);
      return `${multiple === undefined ? formatMs(samples) : formatRatio(multiple)} ${formatSpread(samples)}`;
    });
    return [workloads[workload].title, ...cells, String(Object.values(timings)[0]!.wallMs.length)];
  });
  const means = contenders.map((contender) => formatRatio(meanRatio(results, [contender, base], clock)));
  const header = [clock === 'wallMs' ? 'Wall time' : 'CPU time', ...contenders.map((name) => contenderTitles[name])];
  return table([[...header, 'Rounds'], ...rows, ['Geometric mean', ...means, '']]);
}

export function heapTable(heap: NonNullable<DatabaseResults['heap']>): string {
  const contenders = contenderNames.filter((name) => name in heap);
  return table([
    ['Bytes of heap for each entity', ...contenders.map((name) => contenderTitles[name])],
    ['Five fields', ...contenders.map((name) => formatCount(heap[name]!.review))],
    ['Five fields and two unloaded relations', ...contenders.map((name) => formatCount(heap[name]!.book))],
  ]);
}

export function coldStartTable({ knex, perdure }: NonNullable<DatabaseResults['coldStart']>): string {
  const row = (title: string, clock: Clock): string[] => [
    title,
    ...[knex, perdure].map((timing) => `${formatMs(timing[clock])} ${formatSpread(timing[clock])}`),
    formatRatio(median(perdure[clock]) / median(knex[clock])),
  ];
  return table([['Cold start', 'Knex', 'Perdure', 'Ratio'], row('Wall time', 'wallMs'), row('CPU time', 'cpuMs')]);
}

export const SCALE = 10;

/** The cost of a row in the larger dataset, as a multiple of that in the smaller. */
export function growthPerRow([smaller, larger]: readonly number[]): number {
  return larger! / SCALE / smaller!;
}

export function scalingTable({ smallerAuthors, growth }: NonNullable<DatabaseResults['scaling']>): string {
  const sizes = [smallerAuthors, smallerAuthors * SCALE].map((authors) => `${formatCount(authors)} authors`);
  const rows = growth.map(({ workload, timings, heapBytes }) => [
    `\`${workload}\``,
    ...timings.map(({ wallMs }) => `${formatMs(wallMs)} ${formatSpread(wallMs)}`),
    formatRatio(growthPerRow(timings.map(({ wallMs }) => median(wallMs)))),
    formatRatio(growthPerRow(timings.map(({ cpuMs }) => median(cpuMs)))),
    formatRatio(heapBytes && growthPerRow(heapBytes)),
  ]);
  return table([['Scaling', ...sizes, 'Wall time per row', 'CPU time per row', 'Heap per row'], ...rows]);
}
