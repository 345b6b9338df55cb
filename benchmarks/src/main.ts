import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openHost } from './database/scratch.js';
import { describeRun } from './measure/environment.js';
import { watchForInterruption } from './measure/interruption.js';
import { measureDatabase } from './measure/measure-database.js';
import { recordProfile } from './measure/profile.js';
import { parseOptions } from './options.js';
import { drawChart } from './report/chart.js';
import { print, showProgress } from './report/progress.js';
import { targetsTable } from './report/targets.js';

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  const results = describeRun(process.argv.slice(2));
  const jsonFile = join(options.out, 'results.json');
  mkdirSync(options.out, { recursive: true });
  watchForInterruption();

  for (const database of options.databases) {
    showProgress(`${database}, setting up`);
    const host = await openHost(database, options.urls[database]);
    try {
      if (options.profile) return await recordProfile(host, options);
      results.databases.push(await measureDatabase(host, options));
    } finally {
      await host.stop();
    }
    // Written each time, so that a failure on a later database loses nothing.
    writeFileSync(jsonFile, JSON.stringify(results));
  }
  const chart = drawChart(results);
  const chartFile = join(options.out, 'chart.svg');
  if (chart === undefined) rmSync(chartFile, { force: true });
  else writeFileSync(chartFile, chart);
  print(`Wrote ${jsonFile}${chart === undefined ? '' : ` and ${chartFile}`}.`);
  print(targetsTable(results));
}

main().catch((error: Error) => {
  console.error(`\n${error.message}`);
  process.exitCode = 1;
});
