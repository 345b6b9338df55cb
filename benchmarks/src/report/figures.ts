// The generated part of docs/performance.md.
import { contenderTitles, databaseTitles, type ContenderName } from '../names.js';
import type { DatabaseResults, Results } from '../results.js';
import { workloads } from '../workloads.js';
import { ratio } from './statistics.js';
import { coldStartTable, contendersOf, formatRatio, heapTable, scalingTable, table } from './tables.js';
import { timingTable, workloadsOf } from './tables.js';
import { targetsTable } from './targets.js';

function losses({ databases }: Results): string {
  const rows = databases.flatMap((results) =>
    workloadsOf(results).flatMap((workload) => {
      const over = (peer: ContenderName): number => ratio(results, workload, ['perdure', peer]) ?? 0;
      const faster = contendersOf(results).filter((peer) => peer !== 'driver' && over(peer) > 1);
      const list = faster.map((peer) => `${contenderTitles[peer]} ${formatRatio(over(peer))}`).join(', ');
      return faster.length === 0 ? [] : [[databaseTitles[results.database], workloads[workload].title, list]];
    }),
  );
  if (rows.length === 0) return 'In this run, no contender but the bare driver was faster on any workload.';
  return (
    'These are all the cases where a contender other than the bare driver had a lower median.\n\n' +
    table([['Database', 'Workload', 'Perdure’s time as a multiple of theirs'], ...rows], 3)
  );
}

function timings(results: DatabaseResults): string[] {
  if (workloadsOf(results).length === 0) return [];
  return [`### ${databaseTitles[results.database]}`, timingTable(results, 'wallMs'), timingTable(results, 'cpuMs')];
}

function checks({ database, heap, coldStart, scaling }: DatabaseResults): string[] {
  const tables = [heap && heapTable(heap), coldStart && coldStartTable(coldStart), scaling && scalingTable(scaling)];
  const present = tables.filter((text) => text !== undefined);
  return present.length === 0
    ? []
    : ['### Heap, cold start and scaling', `On ${databaseTitles[database]}.`, ...present];
}

function setting({ command, date, machine, versions, databases }: Results): string {
  const servers = databases.map(({ database, version, ownServer }) => {
    return `${databaseTitles[database]} ${version}${ownServer ? '' : ' (given by URL)'}`;
  });
  const packages = Object.entries(versions).map(([name, version]) => `\`${name}\` ${version}`);
  return [
    `- Command: \`${command}\`, on ${date}`,
    `- Machine: ${machine}`,
    `- Databases: ${servers.join(', ')}`,
    `- Packages: ${packages.join(', ')}`,
  ].join('\n');
}

export function figures(results: Results, chartFile: string | undefined): string {
  return [
    ...(chartFile
      ? [`![Each contender’s time as a multiple of the bare driver’s, as in the tables](${chartFile})`]
      : []),
    setting(results),
    ...results.databases.flatMap(timings),
    ...results.databases.flatMap(checks),
    '### Where Perdure loses',
    losses(results),
    '### Targets',
    targetsTable(results),
  ].join('\n\n');
}
