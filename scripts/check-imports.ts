import { join } from 'node:path';
import { findImportProblems, readSources } from './imports/import-rules.js';

const sources = readSources(join(__dirname, '..'));
const problems = findImportProblems(sources);
if (problems.length > 0) {
  console.error([...problems, 'What a package may import is listed in scripts/imports/package-table.ts.'].join('\n'));
  process.exitCode = 1;
} else {
  console.log(`No forbidden import and no import cycle in ${sources.size} files.`);
}
