import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { findCycles } from './find-cycles.js';
import { packageTable } from './package-table.js';
import { readImports } from './read-imports.js';

/** Source text by path from the root of the repository, such as `packages/core/src/index.ts`. */
export type Sources = ReadonlyMap<string, string>;

export function readSources(root: string): Sources {
  const packages = readdirSync(join(root, 'packages'), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const paths = packages.flatMap(({ name }) =>
    readdirSync(join(root, 'packages', name, 'src'), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'))
      .map((file) => posix.join('packages', name, 'src', ...file.split(sep))),
  );
  return new Map(paths.sort().map((path) => [path, readFileSync(join(root, path), 'utf8')]));
}

/** A line for each import that the package table forbids, and for each import cycle that exists at run time. */
export function findImportProblems(sources: Sources): string[] {
  const problems: string[] = [];
  const runTimeImports = new Map<string, Set<string>>();
  for (const [path, text] of sources) {
    const targets = new Set<string>();
    runTimeImports.set(path, targets);
    for (const { specifier, line, typeOnly } of readImports(text)) {
      const target = resolveSource(path, specifier);
      const problem = judge(path, specifier, target !== undefined && sources.has(target) ? target : undefined);
      if (problem !== undefined) problems.push(`${path}:${line}: '${specifier}' ${problem}`);
      else if (target !== undefined && !typeOnly) targets.add(target);
    }
  }
  return [...problems, ...findCycles(runTimeImports).map((cycle) => `Import cycle: ${cycle.join(' -> ')}`)];
}

function resolveSource(from: string, specifier: string): string | undefined {
  if (specifier.startsWith('.')) {
    return specifier.endsWith('.js') ? posix.join(posix.dirname(from), `${specifier.slice(0, -3)}.ts`) : undefined;
  }
  const [, name, internal] = /^@perdure\/([\w-]+)(\/internal)?$/.exec(specifier) ?? [];
  return name === undefined ? undefined : `packages/${name}/src/${internal === undefined ? 'index' : 'internal'}.ts`;
}

function judge(from: string, specifier: string, target: string | undefined): string | undefined {
  const owner = packageOf(from);
  if (specifier.startsWith('node:')) return undefined;
  if (specifier.startsWith('.')) {
    if (target === undefined) return 'must name a source file, with the ending .js';
    return packageOf(target) === owner ? undefined : 'is in another package: import that by its name';
  }
  const allowed = packageTable[owner] ?? [];
  if (!allowed.some((name) => specifier === name || specifier.startsWith(`${name}/`))) {
    return `is not allowed: ${owner} may import only ${[...allowed, 'node: modules'].join(', ')}`;
  }
  if (specifier.startsWith('@perdure/') && target === undefined)
    return "is neither a package's index.ts nor its internal.ts";
  return undefined;
}

function packageOf(path: string): string {
  return path.split('/')[1]!;
}
