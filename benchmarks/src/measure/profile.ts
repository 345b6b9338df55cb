import { join } from 'node:path';
import { Fixture } from '../database/fixture.js';
import type { Host } from '../database/scratch.js';
import { STANDARD_AUTHORS } from '../dataset.js';
import { contendersWithContext } from '../names.js';
import type { Options } from '../options.js';
import { hotFunctionsTable } from '../report/hot-functions.js';
import { print } from '../report/progress.js';
import { workloads } from '../workloads.js';
import { Lane } from './lane.js';
import { runRounds } from './rounds.js';

export async function recordProfile(host: Host, options: Options): Promise<void> {
  const contender = options.contenders[0]!;
  const workload = options.workloads[0]!;
  if (workloads[workload].needsContext && !contendersWithContext.includes(contender)) {
    throw new Error(`${contender} has no context, so it cannot run ${workload}.`);
  }
  const file = join(options.out, `${contender}-${host.database}-${workload}.cpuprofile`);
  await Fixture.use(host, STANDARD_AUTHORS, (fixture) =>
    Lane.use([[contender, fixture]], async (lanes) => {
      await runRounds(lanes, workload, { ...options.pace, minRounds: 0, maxRounds: 0 });
      await lanes[0]!.ask('startProfile');
      await runRounds(lanes, workload, { ...options.pace, warmUps: 0 });
      await lanes[0]!.ask('writeProfile', file);
    }),
  );
  print(hotFunctionsTable(file));
  print(`Wrote ${file}, which Chrome's developer tools and speedscope open.`);
}
