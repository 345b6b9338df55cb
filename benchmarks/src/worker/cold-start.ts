// A whole short-lived program: it loads one contender, connects, finds one author and closes.
import type { Contender, Target } from '../contenders/contender.js';

async function main(): Promise<void> {
  const { contender: name, ...target } = JSON.parse(process.env.BENCH_SETUP!) as Target & { contender: string };
  // `import()` would start Node's ES module loader, and its cost would flatter the ratio.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const module = require(`../contenders/${name}.js`) as { open(target: Target): Contender | Promise<Contender> };
  const contender = await module.open(target);
  const author = await contender.findAuthor(1);
  const wallMs = performance.now();
  const { user, system } = process.cpuUsage();
  await contender.close();
  console.log(JSON.stringify({ wallMs, cpuMs: (user + system) / 1000, checksum: author?.name }));
}

void main();
