// Builds Perdure into the node_modules folder that is given, and leaves the repository's own build alone.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { bundlePackage } from '../../scripts/build/bundle.mjs';
import { compileEntries } from '../../scripts/build/entries.mjs';
import { root } from '../../scripts/lib/commands.mjs';
import { findPackages } from '../../scripts/lib/packages.mjs';

async function install(name, folder, building) {
  const target = join(process.argv[2], name);
  mkdirSync(join(target, 'dist'), { recursive: true });
  cpSync(join(folder, 'package.json'), join(target, 'package.json'));
  for (const { path, text } of await building) writeFileSync(join(target, relative(folder, path)), text);
}

await Promise.all([
  install('perdure', root, compileEntries()),
  ...findPackages().map((found) => install(`@perdure/${basename(found.folder)}`, found.folder, bundlePackage(found))),
]);
