import { join } from 'node:path';
import { findImportProblems, readSources } from '../../scripts/imports/import-rules.js';

/** Checks files that are named like `core/a`, beside an empty index for each package. */
function problemsIn(files) {
  const all = { 'core/index': '', 'core/internal': '', 'knex/index': '', ...files };
  const sources = Object.entries(all).map(([name, text]) => [`packages/${name.replace('/', '/src/')}.ts`, text]);
  return findImportProblems(new Map(sources));
}

describe('the source', () => {
  it('has no forbidden import and no import cycle', () => {
    const sources = readSources(join(__dirname, '../..'));
    expect([...sources.keys()]).toContain('packages/core/src/errors/index.ts');
    expect(findImportProblems(sources)).toEqual([]);
  });
});

describe('the import check', () => {
  it('accepts what the package table allows', () => {
    const problems = problemsIn({
      'core/a': `import { z } from 'zod'; import 'node:fs'; // import 'knex';`,
      'knex/a': `import '@perdure/core'; import '@perdure/core/internal'; import 'knex/lib/client.js';`,
    });
    expect(problems).toEqual([]);
  });

  it.each([
    `import knex from 'knex';`,
    `import type { Knex } from 'knex';`,
    `import knex = require('knex');`,
    `export * from 'knex';`,
    `type Knex = import('knex').Knex;`,
    `const load = () => import('knex');`,
    `function load() { return require('knex'); }`,
  ])('refuses Knex in the core: %s', (text) => {
    expect(problemsIn({ 'core/a': `\n${text}` })).toEqual([
      `packages/core/src/a.ts:2: 'knex' is not allowed: core may import only zod, node: modules`,
    ]);
  });

  it.each([
    ['core/a', '@perdure/knex', 'is not allowed'],
    ['core/a', '@perdure/core', 'is not allowed'],
    ['core/a', 'perdure', 'is not allowed'],
    ['core/a', 'fs', 'is not allowed'],
    ['core/a', 'zod-extras', 'is not allowed'],
    ['unlisted/a', '@perdure/core', 'is not allowed'],
    ['core/a', './index', 'must name a source file'],
    ['core/a', '../../../test/support/index.js', 'must name a source file'],
    ['knex/a', '../../core/src/index.js', 'is in another package'],
    ['knex/a', '@perdure/core/src/index.js', 'is neither'],
  ])('refuses %s importing %s', (file, specifier, reason) => {
    expect(problemsIn({ [file]: `import '${specifier}';` })).toEqual([expect.stringContaining(reason)]);
  });

  const cycleClosedBy = (text) =>
    problemsIn({ 'core/a': `import './b.js';`, 'core/b': `import './deep/c.js';`, 'core/deep/c': text });

  it.each([
    `import { a } from '../a.js';`,
    `import { type A, a } from '../a.js';`,
    `import a, { type A } from '../a.js';`,
    `import * as a from '../a.js';`,
    `import '../a.js';`,
    `export * from '../a.js';`,
    `export { a } from '../a.js';`,
  ])('finds a cycle closed by %s', (text) => {
    const path = ['a', 'b', 'deep/c', 'a'].map((name) => `packages/core/src/${name}.ts`);
    expect(cycleClosedBy(text)).toEqual([`Import cycle: ${path.join(' -> ')}`]);
  });

  it.each([
    `import type { A } from '../a.js';`,
    `import { type A } from '../a.js';`,
    `export type * from '../a.js';`,
    `type A = import('../a.js').A;`,
  ])('allows a cycle closed by %s', (text) => {
    expect(cycleClosedBy(text)).toEqual([]);
  });

  it('does not take two routes to one file for a cycle', () => {
    const files = { 'core/a': `import './b.js'; import './c.js';`, 'core/b': `import './c.js';`, 'core/c': '' };
    expect(problemsIn(files)).toEqual([]);
  });
});
