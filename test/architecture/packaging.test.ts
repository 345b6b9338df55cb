import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSources } from '../../scripts/imports/import-rules.js';
import { readImports } from '../../scripts/imports/read-imports.js';

const root = join(__dirname, '../..');
const read = (path) => readFileSync(join(root, path), 'utf8');
const readJson = (path) => JSON.parse(read(path));

const rootManifest = readJson('package.json');
const lock = readJson('package-lock.json');
const sources = [...readSources(root)];
const folders = readdirSync(join(root, 'packages')).filter((name) => existsSync(join(root, 'packages', name, 'src')));

describe.each(folders)('packages/%s', (folder) => {
  const name = `@perdure/${folder}`;
  const manifest = readJson(`packages/${folder}/package.json`);
  const { dependencies = {}, peerDependencies = {}, peerDependenciesMeta = {} } = manifest;

  it('is bundled and exported by the root package, at its version', () => {
    expect(manifest).toMatchObject({ name, version: rootManifest.version });
    expect(rootManifest.dependencies[name]).toBe(rootManifest.version);
    expect(rootManifest.bundleDependencies).toContain(name);
    expect(rootManifest.exports[`./${folder}`]).toBe(`./dist/${folder}.js`);
    expect(read(`entries/${folder}.ts`)).toContain(`export * from '${name}';`);
    expect(lock.packages[`packages/${folder}`]).toMatchObject({ version: rootManifest.version });
  });

  it('exports its index, and its internal module if it has one', () => {
    const hasInternal = existsSync(join(root, 'packages', folder, 'src/internal.ts'));
    expect(manifest.exports).toMatchObject({
      '.': './dist/index.js',
      ...(hasInternal && { './internal': './dist/internal.js' }),
    });
  });

  // TypeScript's `node10` resolution does not read `exports`.
  it('has types for each subpath under the old resolution too', () => {
    expect(manifest.types).toBe('./dist/index.d.ts');
    expect(manifest.typesVersions?.['*'].internal).toEqual(manifest.exports['./internal'] && ['./dist/internal.d.ts']);
    expect(rootManifest.typesVersions['*'][folder]).toEqual([`./dist/${folder}.d.ts`]);
  });

  it('declares every package that it imports', () => {
    const imported = sources
      .filter(([path]) => path.startsWith(`packages/${folder}/`))
      .flatMap(([, text]) => readImports(text))
      .filter(({ specifier }) => !/^(\.|node:)/.test(specifier))
      .map(({ specifier }) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0]);
    expect([...new Set(imported)].filter((used) => !(used in dependencies || used in peerDependencies))).toEqual([]);
  });

  // A third-party package among the dependencies would be bundled, with its whole tree.
  it('depends only on Perdure packages, at its own version', () => {
    const siblings = folders.map((sibling) => [`@perdure/${sibling}`, rootManifest.version]);
    expect(siblings).toEqual(expect.arrayContaining(Object.entries(dependencies)));
  });

  it('has its peers repeated at the root, where an install sees them', () => {
    expect(rootManifest.peerDependencies).toMatchObject(peerDependencies);
    expect(rootManifest.peerDependenciesMeta).toMatchObject(peerDependenciesMeta);
  });
});

describe('the lock file', () => {
  it('has the one version of Knex that is allowed, as Perdure relies on its internals', () => {
    expect(lock.packages['node_modules/knex'].version).toBe(rootManifest.peerDependencies.knex);
  });

  it('names no registry', () => {
    expect(Object.values(lock.packages).filter(({ resolved }) => resolved?.includes('://'))).toEqual([]);
  });
});
