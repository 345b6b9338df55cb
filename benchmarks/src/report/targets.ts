import { databaseTitles, type ContenderName, type DatabaseName } from '../names.js';
import type { DatabaseResults, Results } from '../results.js';
import { standardWorkloads, type WorkloadName } from '../workloads.js';
import { meanRatio, median, ratio, sharedWorkloads } from './statistics.js';
import { formatCount, growthPerRow, table } from './tables.js';

type Pair = readonly [ContenderName, ContenderName];

interface Figure {
  readonly value: number;
  /** The workload that it is from, if it is the worst of several. */
  readonly from?: WorkloadName;
  /** Whether workloads that belong in it were not run. */
  readonly partial?: boolean;
}

interface Target {
  readonly title: string;
  readonly goal: readonly [keyof typeof comparisons, number];
  /** Left out, any database will do. */
  readonly database?: DatabaseName;
  readonly figure: (results: DatabaseResults) => Figure | undefined;
}

const comparisons = {
  'at most': (value: number, goal: number): boolean => value <= goal,
  'at least': (value: number, goal: number): boolean => value >= goal,
  above: (value: number, goal: number): boolean => value > goal,
};

const exactly = (value: number | undefined): Figure | undefined => (value === undefined ? undefined : { value });
const highest = (figures: Figure[]): Figure | undefined => figures.sort((a, b) => b.value - a.value)[0];
const lowest = (figures: Figure[]): Figure | undefined => figures.sort((a, b) => a.value - b.value)[0];

function mean(pair: Pair): Target['figure'] {
  return (results) => {
    const value = meanRatio(results, pair);
    return value === undefined
      ? undefined
      : { value, partial: sharedWorkloads.some((name) => !results.workloads[name]) };
  };
}

function worst(pair: Pair, choose: typeof highest, among: readonly WorkloadName[] = sharedWorkloads): Target['figure'] {
  return (results) => {
    const figures = among.flatMap((from) => {
      const value = ratio(results, from, pair);
      return value === undefined ? [] : { value, from };
    });
    return figures.length === 0 ? undefined : { ...choose(figures)!, partial: figures.length < among.length };
  };
}

function growth(of: 'time' | 'heap', loop: boolean): Target['figure'] {
  return ({ scaling }) => {
    const chosen = (scaling?.growth ?? []).filter(({ workload }) => (workload === 'loop') === loop);
    return highest(
      chosen.flatMap(({ workload, timings, heapBytes }) => {
        const costs = of === 'time' ? timings.map(({ wallMs }) => median(wallMs)) : heapBytes;
        return costs ? { value: growthPerRow(costs), from: loop ? undefined : workload } : [];
      }),
    );
  };
}

const overDriver: Pair = ['perdure', 'driver'];
const mikro: Pair = ['mikro-orm', 'perdure'];
const typeorm: Pair = ['typeorm', 'perdure'];

const on = (
  database: DatabaseName | undefined,
  title: string,
  goal: Target['goal'],
  figure: Target['figure'],
): Target => ({
  database,
  title: database === undefined ? title : `${databaseTitles[database]}: ${title}`,
  goal,
  figure,
});

/** Each group has a number, by its place. */
const groups: readonly (readonly Target[])[] = [
  [
    on('postgres', 'Perdure / driver, mean', ['at most', 1.3], mean(overDriver)),
    on('postgres', 'Perdure / driver, highest', ['at most', 1.7], worst(overDriver, highest)),
  ],
  [
    on('postgres', 'MikroORM / Perdure, lowest', ['at least', 2], worst(mikro, lowest, standardWorkloads)),
    on('postgres', 'MikroORM / Perdure, mean', ['at least', 3.5], mean(mikro)),
    on('postgres', 'TypeORM / Perdure, lowest', ['above', 1], worst(typeorm, lowest)),
    on('postgres', 'Drizzle / Perdure, mean', ['above', 1], mean(['drizzle', 'perdure'])),
    on('postgres', 'MikroORM / Perdure, idle flush', ['at least', 20], (results) =>
      exactly(ratio(results, 'idle-flush', mikro)),
    ),
  ],
  [
    on('mysql', 'Perdure / driver, mean', ['at most', 1.5], mean(overDriver)),
    ...(['mysql', 'sqlite'] as const).flatMap((database) => [
      on(database, 'MikroORM / Perdure, mean', ['at least', 2], mean(mikro)),
      on(database, 'TypeORM / Perdure, mean', ['above', 1], mean(typeorm)),
    ]),
  ],
  [
    on(undefined, 'Bytes for a managed entity of five fields', ['at most', 600], ({ heap }) =>
      exactly(heap?.perdure?.review),
    ),
    on(undefined, 'Cold start, Perdure / Knex', ['at most', 1.4], ({ coldStart }) =>
      exactly(coldStart && median(coldStart.perdure.wallMs) / median(coldStart.knex.wallMs)),
    ),
  ],
  [
    on(undefined, 'Time per row at ten times the rows, highest', ['at most', 1.3], growth('time', false)),
    on(undefined, 'Heap per row at ten times the rows, highest', ['at most', 1.3], growth('heap', false)),
    on(undefined, 'Time per step in a loop ten times as long', ['at most', 1.3], growth('time', true)),
    on(undefined, 'Heap per step in a loop ten times as long', ['at most', 1.3], growth('heap', true)),
  ],
];

function judge({ database, figure, goal: [comparison, goal] }: Target, { databases }: Results): [string, string] {
  const [found] = databases.flatMap(
    (results) => ((database ?? results.database) === results.database && figure(results)) || [],
  );
  if (!found) return ['', 'not run'];
  const { value, from, partial } = found;
  const verdict = comparisons[comparison](value, goal) ? 'met' : 'missed';
  const shown = goal >= 100 ? formatCount(value) : value.toFixed(2);
  return [from ? `${shown} (\`${from}\`)` : shown, partial ? `${verdict} on the workloads that ran` : verdict];
}

export function targetsTable(results: Results): string {
  const rows = groups.flatMap((targets, index) =>
    targets.map((target) => [String(index + 1), target.title, target.goal.join(' '), ...judge(target, results)]),
  );
  return table([['No.', 'Target', 'Goal', 'Figure', 'Result'], ...rows], 5);
}
