// Compiles the tour of the API, as it is, against the built package, and runs it on all three databases.
import { copyFileSync, existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { node, root, tsc } from './lib/commands.mjs';
import { linkedProject, userSettings } from './lib/linked-project.mjs';

const tour = resolve(root, '../shared/tour.ts');
if (!existsSync(tour)) {
  console.log('The tour is skipped: there is no ../shared/tour.ts beside the repository.');
  process.exit(0);
}

const project = linkedProject();
// It awaits at the top level, so it must be an ES module.
copyFileSync(tour, join(project, 'tour.mts'));
node([tsc, ...userSettings, 'tour.mts'], { cwd: project });
console.log('The tour compiles under strict.');
node(['--import', 'tsx', 'scripts/run-on-databases.ts', join(project, 'tour.mjs')]);
