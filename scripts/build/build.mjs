import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../lib/commands.mjs';
import { findPackages } from '../lib/packages.mjs';
import { bundlePackage } from './bundle.mjs';
import { compileEntries } from './entries.mjs';

/** Nothing is written until all is made, so a build that fails leaves the last one whole. */
export async function build({ declarations, check }) {
  const packages = findPackages();
  const files = (await Promise.all([compileEntries(), ...packages.map(bundlePackage)])).flat();

  if (declarations) {
    // Loading the compiler takes longer than all of the bundling.
    const { emitDeclarations } = await import('./declarations.mjs');
    files.push(...emitDeclarations({ check }));
    // The declarations of a deleted source file would be packed.
    for (const folder of [root, ...packages.map((found) => found.folder)]) {
      rmSync(join(folder, 'dist'), { recursive: true, force: true });
    }
  }

  for (const { path, text } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
}
