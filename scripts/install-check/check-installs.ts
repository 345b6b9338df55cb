import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { command, root } from './command.js';
import { gitUrl, tarballs } from './sources.js';

const OUTPUT = 'Ada has version 1, and is "Ada Lovelace" on page 0.\n';
const INTEGRATIONS = ['@nestjs/common', '@nestjs/core', '@opentelemetry/api'];

export async function checkInstalls(folder: string, url: string): Promise<void> {
  const fromGit = await install(join(folder, 'from-git'), [await gitUrl(join(folder, 'repository'))]);
  await runProgram(fromGit, url);
  await checkEntryPoints(fromGit);
  console.log('From git: it runs as CommonJS and as an ES module, and every entry point loads.');

  const fromTarball = await install(join(folder, 'from-tarball'), await tarballs(join(folder, 'tarball')));
  await runProgram(fromTarball, url);
  await runWithTools(fromTarball, url, join(folder, 'deployed'));
  await checkTypes(fromTarball);
  await checkEntryPoints(fromTarball);
  console.log('From the tarball: the same, and it type-checks, and runs through tsx and as a minified bundle.');

  const inParts = await install(join(folder, 'in-parts'), await tarballs(join(folder, 'parts'), '--workspaces'));
  await command(inParts, process.execPath, ['parts.mjs'], { DATABASE_URL: url });
  console.log("From the packages' own tarballs: they find each other, and connect.");
}

async function install(project: string, sources: readonly string[]): Promise<string> {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  await command(project, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...sources, 'pg']);
  for (const unwanted of ['better-sqlite3', 'mysql2', 'typescript', ...INTEGRATIONS]) {
    assert(!existsSync(join(project, 'node_modules', unwanted)), `Installing Perdure has installed ${unwanted}.`);
  }
  cpSync(join(__dirname, 'app'), project, { recursive: true });
  return project;
}

async function expectOutput(cwd: string, args: readonly string[], url: string): Promise<void> {
  assert.equal(await command(cwd, process.execPath, args, { DATABASE_URL: url }), OUTPUT);
}

async function runProgram(project: string, url: string): Promise<void> {
  for (const format of ['cjs', 'esm'] as const) {
    const outfile = format === 'cjs' ? 'main.cjs' : 'main.mjs';
    buildSync({ absWorkingDir: project, entryPoints: ['main.ts'], outfile, format, platform: 'node' });
    await expectOutput(project, [outfile], url);
  }
  const version = await command(project, 'npm', ['exec', '--no', '--', 'perdure', '--version']);
  assert.match(version, /^\d+\.\d+\.\d+/);
}

/** The bundle is made by the manual's own command, and runs where there is no `node_modules`. */
async function runWithTools(project: string, url: string, deployed: string): Promise<void> {
  cpSync(join(project, 'main.ts'), join(project, 'main.mts'));
  for (const file of ['main.ts', 'main.mts']) await expectOutput(project, [require.resolve('tsx/cli'), file], url);

  const manual = readFileSync(join(root, 'docs/install.md'), 'utf8').replaceAll('\\\n', '');
  const args = /^npx esbuild (.*)$/m.exec(manual)![1]!.split(/ +/);
  // Perdure itself must not depend on the names of its classes.
  for (const flags of [args, args.filter((arg) => arg !== '--keep-names')]) {
    await command(project, join(root, 'node_modules/.bin/esbuild'), flags);
    cpSync(join(project, 'out'), deployed, { recursive: true });
    await expectOutput(deployed, ['main.js'], url);
  }
}

/** With Perdure's own declarations checked too, which shows any that the build has left out. */
async function checkTypes(project: string): Promise<void> {
  const entries = ['core', 'declared', 'http', 'knex', 'repository', 'schema', 'testing'];
  writeFileSync(join(project, 'entries.ts'), entries.map((name) => `import 'perdure/${name}';\n`).join(''));
  const settings = [
    '--noEmit',
    '--declaration',
    '--strict',
    '--module',
    'node16',
    '--target',
    'es2022',
    '--lib',
    'es2023',
  ];
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  const files = ['main.ts', 'main.mts', 'library.ts', 'entries.ts'];
  await command(project, process.execPath, [require.resolve('typescript/bin/tsc'), ...settings, ...types, ...files]);
}

async function checkEntryPoints(project: string): Promise<void> {
  await command(project, process.execPath, ['start-up.mjs']);
  for (const name of INTEGRATIONS) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link, 'junction');
  }
  await command(project, process.execPath, ['entry-points.mjs']);
}
