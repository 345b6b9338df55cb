// Compiles each `ts` block of the manual against the build, and runs the whole programs among them.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { node, root, tsc } from './lib/commands.mjs';

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);

/** A block is a module of its own. One that starts with `// name.ts` is that file, for the page's other blocks to import. */
function blocksOf(page) {
  const text = readFileSync(join(root, page), 'utf8');
  return [...text.matchAll(/^ *```ts\n([^]*?)^ *```$/gm)].map((match) => {
    const line = text.slice(0, match.index).split('\n').length;
    const name = /^\s*\/\/ ([\w./-]+\.m?ts)\b/.exec(match[1])?.[1] ?? `line-${line}.ts`;
    return { place: `${page}:${line}`, file: join(basename(page, '.md'), name), code: match[1] };
  });
}

/** It needs no server, and neither waits for requests nor belongs to a test runner. */
function isWholeProgram({ code }) {
  return code.includes("'sqlite::memory:'") && !/\.listen\(|\b(beforeEach|beforeAll)\(/.test(code);
}

if (!existsSync(join(root, 'dist/index.d.ts'))) {
  console.error('Run `npm run build` first.');
  process.exit(1);
}

// The outer folder lends the repository's dependencies, and the inner one has Perdure as a user would.
const outer = mkdtempSync(join(tmpdir(), 'perdure-docs-'));
const project = join(outer, 'project');
process.on('exit', () => rmSync(outer, { recursive: true, force: true }));
mkdirSync(join(project, 'node_modules'), { recursive: true });
symlinkSync(join(root, 'node_modules'), join(outer, 'node_modules'), 'junction');
symlinkSync(root, join(project, 'node_modules/perdure'), 'junction');

const blocks = pages.flatMap(blocksOf);
for (const { file, code } of blocks) {
  mkdirSync(dirname(join(project, file)), { recursive: true });
  writeFileSync(join(project, file), code, { flag: 'wx' });
}
const compilerOptions = {
  strict: true,
  target: 'es2022',
  lib: ['es2023'],
  module: 'node16',
  moduleDetection: 'force',
  types: ['node', 'jest'],
  skipLibCheck: true,
  // NestJS needs these.
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};
writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module' }));
writeFileSync(
  join(project, 'tsconfig.json'),
  JSON.stringify({ compilerOptions, files: blocks.map(({ file }) => file) }),
);
node([tsc, '--project', '.'], { cwd: project });

const programs = blocks.filter(isWholeProgram);
for (const { place, file } of programs) {
  console.log(`Running ${place}`);
  node([file.replace(/ts$/, 'js')], { cwd: project, stdio: ['ignore', 'ignore', 'inherit'], timeout: 60_000 });
}
console.log(`${blocks.length} blocks compile, and the ${programs.length} whole programs among them ran.`);
