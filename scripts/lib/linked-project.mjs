import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './commands.mjs';
import { requireBuild } from './packages.mjs';

/** What a user's project gives the compiler. */
export const userSettings = '--strict --skipLibCheck --module node16 --target es2022 --types node'.split(' ');

/** A temporary folder in which `perdure` is the last build of this repository. It is removed when the process ends. */
export function linkedProject() {
  requireBuild();
  const project = mkdtempSync(join(tmpdir(), 'perdure-project-'));
  process.on('exit', () => rmSync(project, { recursive: true, force: true }));
  mkdirSync(join(project, 'node_modules/@types'), { recursive: true });
  symlinkSync(root, join(project, 'node_modules/perdure'), 'junction');
  for (const name of ['zod', '@types/node']) {
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  }
  return project;
}
