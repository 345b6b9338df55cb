// Builds and packs Perdure, and uses the tarball from a folder that holds only it and its required peers.
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { node, npm, root, run, tsc } from './lib/commands.mjs';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const project = mkdtempSync(join(tmpdir(), 'perdure-package-'));
process.on('exit', () => rmSync(project, { recursive: true, force: true }));

npm(['pack', '--loglevel=warn', '--pack-destination', project]);
const tarball = join(project, readdirSync(project)[0]);
const installed = join(project, 'node_modules/perdure');
mkdirSync(installed, { recursive: true });
run('tar', ['-xzf', tarball, '-C', installed, '--strip-components=1']);

const peers = Object.keys(manifest.peerDependencies).filter((name) => !manifest.peerDependenciesMeta[name]?.optional);
mkdirSync(join(project, 'node_modules/@types'));
for (const name of [...peers, '@types/node']) {
  symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name), 'junction');
}

copyFileSync(join(root, 'scripts/lib/package-consumer.mjs'), join(project, 'consumer.mjs'));
node(['consumer.mjs'], { cwd: project });

const subpaths = Object.keys(manifest.exports).filter((subpath) => subpath !== './package.json');
const imports = subpaths.map((subpath, index) => `export * as entry${index} from 'perdure${subpath.slice(1)}';\n`);
const consumers = ['consumer.cts', 'consumer.mts'];
for (const file of consumers) writeFileSync(join(project, file), imports.join(''));
const settings = ['--noEmit', '--strict', '--module', 'node16', '--target', 'es2022', '--types', 'node'];
node([tsc, ...settings, ...consumers], { cwd: project });

console.log(
  `All ${subpaths.length} entry points of the tarball load and type-check, from CommonJS and from ES modules.`,
);
