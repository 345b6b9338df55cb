// Node takes longer to find and open a module than to run it, so each package is one file, `dist/bundle.js`.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';
import { root } from '../lib/commands.mjs';
import { readManifest } from '../lib/packages.mjs';
import { zodPlugin } from './zod-plugin.mjs';

export const SETTINGS = {
  absWorkingDir: root,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  // Not tsconfig.json, whose paths would draw one package into another.
  tsconfig: join(root, 'tsconfig.base.json'),
  logLevel: 'warning',
  write: false,
};
const BUNDLED = { ...SETTINGS, bundle: true, packages: 'external', metafile: true };

/** A package's bundle, and a file for each of its `exports`. They all draw on the bundle, so each class exists once. */
export async function bundlePackage({ folder }) {
  const source = join(folder, 'src');
  const entries = Object.values(readManifest(folder).exports).map((file) => basename(file, '.js'));
  const modules = new Set();

  const files = await Promise.all(
    entries.map(async (entry) => {
      const isCli = entry === 'internal' && existsSync(join(source, 'cli'));
      if (!isCli) modules.add(entry);
      const text = isCli ? await bundleCli(source, modules) : await passOn(source, entry);
      return { path: join(folder, 'dist', `${entry}.js`), text };
    }),
  );

  const lines = [...modules].sort().map((name) => `export * as ${exportName(name)} from './${name}.js';`);
  const stdin = { contents: lines.join('\n'), resolveDir: source, sourcefile: 'bundle.js' };
  const { outputFiles, metafile } = await build({ ...BUNDLED, stdin, plugins: [zodPlugin] });
  const text = requireEachOnce(outputFiles[0].text) + licenceNotices(metafile);
  return [...files, { path: join(folder, 'dist/bundle.js'), text }];
}

/** esbuild writes a `require` for each file that imports a package, and Node resolves the package anew for each. */
function requireEachOnce(code) {
  const variables = new Map();
  return code.replace(/^var (\w+) = require\(("[^"]+")\);$/gm, (line, variable, name) => {
    if (variables.has(name)) return `var ${variable} = ${variables.get(name)};`;
    variables.set(name, variable);
    return line;
  });
}

function exportName(module) {
  return module.replace(/\W/g, '_');
}

/** The names of the values that a source file exports. */
export async function exportedNames(file) {
  const { metafile } = await build({ ...BUNDLED, format: 'esm', entryPoints: [file] });
  return Object.values(metafile.outputs)[0].exports;
}

/** Spells out each name, which is how Node finds those that an ES module may import. */
async function passOn(source, entry) {
  const names = await exportedNames(join(source, `${entry}.ts`));
  return [
    `'use strict';`,
    `Object.defineProperty(exports, '__esModule', { value: true });`,
    `const source = require('./bundle.js').${exportName(entry)};`,
    ...names.map((name) => `exports.${name} = source.${name};`),
    '',
  ].join('\n');
}

/** Keeps `src/cli` and its libraries out of the bundle. What it needs of the rest is added to `modules`. */
async function bundleCli(source, modules) {
  const fromBundle = {
    name: 'from-bundle',
    setup(plugin) {
      plugin.onResolve({ filter: /^\./ }, ({ path, resolveDir, namespace }) => {
        if (namespace === 'bundle') return { path, external: true };
        const module = relative(source, resolve(resolveDir, path)).replaceAll(sep, '/').replace(/\.js$/, '');
        return module.startsWith('cli/') ? undefined : { path: module, namespace: 'bundle' };
      });
      plugin.onLoad({ filter: /^/, namespace: 'bundle' }, ({ path }) => {
        modules.add(path);
        return { contents: `module.exports = require('./bundle.js').${exportName(path)};` };
      });
    },
  };
  const { outputFiles } = await build({
    ...BUNDLED,
    entryPoints: [join(source, 'internal.ts')],
    plugins: [fromBundle],
  });
  return outputFiles[0].text;
}

function licenceNotices({ inputs }) {
  const libraries = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = [...new Set(libraries)].map((library) => {
    const { name, version } = readManifest(join(root, library));
    const licence = readFileSync(join(root, library, 'LICENSE'), 'utf8');
    return `\n/*! This file includes parts of ${name} ${version}, under this licence:\n\n${licence}*/\n`;
  });
  return notices.join('');
}
