// Compiles a large application against the built package. It limits instantiations, as time depends on the machine.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tsc } from './lib/commands.mjs';
import { largeModel } from './lib/large-model.mjs';
import { linkedProject, userSettings } from './lib/linked-project.mjs';

const SIZE = { entities: 100, methodsEach: 5 };
const BUDGET = 500_000;

const project = linkedProject();
writeFileSync(join(project, 'model.mts'), largeModel(SIZE));
const args = [tsc, ...userSettings, '--noEmit', '--extendedDiagnostics', 'model.mts'];
const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: project, encoding: 'utf8' });
const figure = (label) => Number(new RegExp(`^${label}:\\s+([\\d.]+)`, 'm').exec(stdout)?.[1]);
const instantiations = figure('Instantiations');
if (status !== 0 || Number.isNaN(instantiations)) {
  console.error(`${stdout}${stderr}\nThe large model does not compile.`);
  process.exit(1);
}

console.log(
  `${SIZE.entities} entities with ${SIZE.entities * SIZE.methodsEach} derived methods: ${instantiations} type ` +
    `instantiations of at most ${BUDGET}, ${figure('Check time')} s to check, ${figure('Total time')} s in all.`,
);
if (instantiations > BUDGET) {
  console.error('The types cost the compiler more than their budget allows.');
  process.exit(1);
}
