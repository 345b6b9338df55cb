// Installs what is missing, builds Perdure and the contenders, and starts the harness on the Node that all of them share.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { node, npm, root, run, tsc } from '../scripts/lib/commands.mjs';
import { installPackages, installPostgresLinks } from '../scripts/lib/install.mjs';

const here = join(root, 'benchmarks');
const modules = join(here, 'node_modules');

function installPeers() {
  const stamp = join(modules, '.installed');
  const wanted = createHash('sha256')
    .update(readFileSync(join(here, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  console.error('Installing the peers and Node 22 under benchmarks/.');
  // npm would warn that each peer wants the Node version which it is about to install.
  npm(['ci', '--loglevel=error', '--no-audit', '--no-fund'], { cwd: here });
  writeFileSync(stamp, wanted);
}

/** A copy, unlike a link, finds the same Knex and drivers as the other contenders. */
function copyPackage(folder, name) {
  rmSync(join(modules, name), { recursive: true, force: true });
  for (const part of ['package.json', 'dist']) {
    cpSync(join(root, folder, part), join(modules, name, part), { recursive: true });
  }
}

function build() {
  console.error('Building Perdure and the contenders.');
  node(['scripts/build.mjs', '--code-only']);
  copyPackage('.', 'perdure');
  for (const name of readdirSync(join(root, 'packages'))) {
    if (existsSync(join(root, 'packages', name, 'dist'))) copyPackage(join('packages', name), `@perdure/${name}`);
  }
  node([tsc, '--project', join(here, 'tsconfig.build.json')]);
}

const flags = process.argv.slice(2);
const publishes = flags[0] === 'publish';
installPackages();
if (publishes) {
  node(['--import', 'tsx', join(here, 'src/publish.ts'), ...flags.slice(1)]);
} else {
  installPostgresLinks();
  installPeers();
  const isBuilt = existsSync(join(modules, 'perdure')) && existsSync(join(here, 'dist'));
  const skipsBuild = flags.includes('--help') || (flags.includes('--no-build') && isBuilt);
  if (!skipsBuild) build();
  const node22 = join(modules, 'node/bin', process.platform === 'win32' ? 'node.exe' : 'node');
  if (flags[0] === 'behaviour') run(node22, [join(here, 'behaviour.mjs')]);
  else run(node22, ['--import', 'tsx', join(here, 'src/main.ts'), ...flags]);
}
