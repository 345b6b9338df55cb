// Packs each package as it is built, and has publint and "Are the types wrong?" look at the tarballs.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { npm } from './lib/commands.mjs';
import { requireBuild } from './lib/packages.mjs';

requireBuild();
const folder = mkdtempSync(join(tmpdir(), 'perdure-package-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const everything = ['--workspaces', '--include-workspace-root'];
npm(['pack', ...everything, '--ignore-scripts', '--loglevel=warn', '--pack-destination', folder], {
  stdio: ['ignore', 'ignore', 'inherit'],
});

async function problemsOf(tarball) {
  const { messages, pkg } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning' });
  const analysis = await checkPackage(createPackageFromTarballData(tarball));
  const typeProblems = analysis.types ? analysis.problems.map((problem) => JSON.stringify(problem)) : ['has no types'];
  return [...messages.map((message) => formatMessage(message, pkg)), ...typeProblems];
}

for (const name of readdirSync(folder)) {
  const problems = await problemsOf(new Uint8Array(readFileSync(join(folder, name))));
  console.log(problems.length === 0 ? `${name} passes.` : [name, ...problems].join('\n  '));
  if (problems.length > 0) process.exitCode = 1;
}
