import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './commands.mjs';

export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** Each folder of `packages/` that has a manifest and an index. */
export function findPackages() {
  return readdirSync(join(root, 'packages'))
    .map((name) => ({ name, folder: join(root, 'packages', name) }))
    .filter(({ folder }) => ['package.json', 'src/index.ts'].every((file) => existsSync(join(folder, file))));
}

export function requireBuild() {
  if (existsSync(join(root, 'dist/index.d.ts'))) return;
  console.error('Run `npm run build` first.');
  process.exit(1);
}
