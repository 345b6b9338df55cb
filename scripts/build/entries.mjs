import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from '../lib/commands.mjs';
import { exportedNames, SETTINGS } from './bundle.mjs';

const RE_EXPORT = /^export \* from '@perdure\/([\w-]+)';$/;

/** The files of the root package, which passes on what the others export. */
export function compileEntries() {
  const compiled = readdirSync(join(root, 'entries')).map(async (name) => {
    const file = join(root, 'entries', name);
    const text = name === 'index.ts' ? await lazyIndex(file) : await compile(file);
    return { path: join(root, 'dist', name.replace(/ts$/, 'js')), text };
  });
  return Promise.all(compiled);
}

async function compile(file) {
  const { outputFiles } = await build({ ...SETTINGS, entryPoints: [file] });
  return outputFiles[0].text;
}

/** Loads each package when one of its names is first read. An ES module reads them all as it imports. */
async function lazyIndex(file) {
  const lines = [];
  const allNames = [];
  for (const line of readFileSync(file, 'utf8').trim().split(/\r?\n/)) {
    const folder = RE_EXPORT.exec(line)?.[1];
    if (!folder) throw new Error(`entries/index.ts may only re-export whole packages, but has: ${line}`);
    const names = await exportedNames(join(root, 'packages', folder, 'src/index.ts'));
    lines.push(`passOn(() => require('@perdure/${folder}'), ${JSON.stringify(names)});`);
    allNames.push(...names);
  }
  return `'use strict';
Object.defineProperty(exports, '__esModule', { value: true });

function passOn(load, names) {
  let loaded;
  for (const name of names) {
    Object.defineProperty(exports, name, { enumerable: true, get: () => (loaded ??= load())[name] });
  }
}

${lines.join('\n')}

// Never run. Node reads from it the names that an ES module may import.
0 && (module.exports = { ${allNames.join(', ')} });
`;
}
