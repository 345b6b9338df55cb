// The process of one contender. It loads no other, and does nothing until the harness asks.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { checksum } from '../checksum.js';
import type { Contender, Target } from '../contenders/contender.js';
import { workloads } from '../workloads.js';
import { Profiler } from './profiler.js';
import type { Commands, Reply, Request } from './protocol.js';

let contender: Contender;
let authors: number;
let profiler: Profiler | undefined;

async function heapInUse(): Promise<number> {
  // What waits for a finalizer or a pending callback goes only in a later collection.
  for (let pass = 0; pass < 2; pass++) {
    await nextTurn();
    globalThis.gc!();
  }
  return process.memoryUsage().heapUsed;
}

const commands: Commands = {
  async open(setup) {
    const hasFileForEachDatabase = setup.contender === 'driver' || setup.contender === 'drizzle';
    const path = hasFileForEachDatabase ? `${setup.contender}/${setup.database}` : setup.contender;
    const module = (await import(`../contenders/${path}.js`)) as {
      open(target: Target): Contender | Promise<Contender>;
    };
    contender = await module.open(setup);
    authors = setup.authors;
  },

  async time(workload) {
    let wallMs = NaN;
    let cpuMs = NaN;
    async function timed<T>(work: () => Promise<T>): Promise<T> {
      const cpuBefore = process.cpuUsage();
      const start = performance.now();
      const result = await work();
      wallMs = performance.now() - start;
      profiler?.keepLast(wallMs);
      const { user, system } = process.cpuUsage(cpuBefore);
      cpuMs = (user + system) / 1000;
      return result;
    }
    const lines = await workloads[workload].run({ contender, authors, timed });
    return { wallMs, cpuMs, checksum: checksum(lines()) };
  },

  async weigh(workload) {
    // A connection holds on to its last result until it runs another statement.
    await contender.findAuthor(1);
    const before = await heapInUse();
    async function hold(flush?: () => Promise<void>): Promise<number> {
      const lines = await workloads[workload].run({ contender, authors, timed: (work) => work() });
      if (workloads[workload].writes) await flush?.();
      await contender.findAuthor(1);
      const held = (await heapInUse()) - before;
      // This keeps the result alive until it has been weighed.
      lines();
      return held;
    }
    return contender.inOneContext ? contender.inOneContext(hold) : hold();
  },

  startProfile: () => (profiler = new Profiler()).start(),
  writeProfile: (file) => profiler!.write(file),
  close: () => contender.close(),
};

process.on('message', ({ command, argument }: Request) => {
  const reply = (message: Reply): unknown => process.send!(message);
  commands[command](argument as never).then(
    (value) => reply({ value: value ?? null }),
    (error: Error) => reply({ error: error.stack ?? String(error) }),
  );
});
process.on('disconnect', () => process.exit());
