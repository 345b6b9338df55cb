// Compares the built declarations with the reports in `api/`. With --write it rewrites the reports instead.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeApis } from './lib/describe-apis.mjs';
import { root } from './lib/commands.mjs';
import { findPackages, requireBuild } from './lib/packages.mjs';

function linesOnlyIn(text, other, sign) {
  const known = new Set(other.split('\n'));
  return text.split('\n').flatMap((line) => (known.has(line) ? [] : [`${sign} ${line}`]));
}

requireBuild();
const problems = [];
for (const { name, report, usesOfAny } of describeApis(findPackages())) {
  problems.push(...usesOfAny.map((declaration) => `${declaration} has "any" in the public API of ${name}.`));
  const file = join(root, 'api', `${name}.txt`);
  const recorded = existsSync(file) ? readFileSync(file, 'utf8').replaceAll('\r\n', '\n') : '';
  if (process.argv.includes('--write')) {
    mkdirSync(join(root, 'api'), { recursive: true });
    writeFileSync(file, report);
  } else if (recorded !== report) {
    problems.push(
      `The public API differs from api/${name}.txt. If that is meant, run \`npm run api\` and commit the report.`,
      ...linesOnlyIn(recorded, report, '-'),
      ...linesOnlyIn(report, recorded, '+'),
    );
  }
}
console.log(problems.length === 0 ? 'The reports in api/ match the build.' : problems.join('\n'));
if (problems.length > 0) process.exitCode = 1;
