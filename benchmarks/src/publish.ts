// Writes the figures of a run into docs/performance.md, and its chart beside that page.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { resultsFolder } from './options.js';
import { drawChart } from './report/chart.js';
import { figures } from './report/figures.js';
import type { Results } from './results.js';

const START = '<!-- The figures are written by `npm run bench -- publish`. -->';
const END = '<!-- End of the figures. -->';
const CHART = 'performance.svg';

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

const file = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? join(resultsFolder, 'results.json'));
if (!existsSync(file)) fail(`There is no ${file}. Run \`npm run bench\` first.`);
const results = JSON.parse(readFileSync(file, 'utf8')) as Results;
if (!Array.isArray(results.databases)) fail(`${file} is not the results.json of a run.`);

const docs = join(__dirname, '../../docs');
const page = readFileSync(join(docs, 'performance.md'), 'utf8');
if (!page.includes(START) || !page.includes(END)) fail(`docs/performance.md must have the lines ${START} and ${END}`);

const chart = drawChart(results);
if (chart !== undefined) writeFileSync(join(docs, CHART), chart);
const parts = [
  page.slice(0, page.indexOf(START)) + START,
  figures(results, chart && CHART),
  page.slice(page.indexOf(END)),
];
writeFileSync(join(docs, 'performance.md'), parts.join('\n\n'));
console.log(`Wrote docs/performance.md${chart === undefined ? '' : ` and docs/${CHART}`}.`);
