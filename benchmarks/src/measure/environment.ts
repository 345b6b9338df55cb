import { readFileSync } from 'node:fs';
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os';
import { join } from 'node:path';
import type { Results } from '../results.js';

const packages = ['perdure', 'pg', 'mysql2', 'better-sqlite3', 'knex', 'drizzle-orm', 'typeorm', '@mikro-orm/core'];

function versionOf(name: string): string {
  const manifest = readFileSync(join(__dirname, '../../node_modules', name, 'package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

/** Results without figures yet. */
export function describeRun(flags: readonly string[]): Results {
  // A URL may hold a password, and a folder says nothing about the figures.
  const shown = flags
    .join(' ')
    .replace(/--url[ =]\S+/g, '--url <url>')
    .replace(/ ?(--out[ =]\S+|--no-build)/g, '')
    .trim();
  const memory = `${Math.round(totalmem() / 2 ** 30)} GB of memory`;
  return {
    command: shown === '' ? 'npm run bench' : `npm run bench -- ${shown}`,
    date: new Date().toISOString().slice(0, 10),
    machine: `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${memory}, ${type()} ${arch()}`,
    versions: { node: process.versions.node, ...Object.fromEntries(packages.map((name) => [name, versionOf(name)])) },
    databases: [],
  };
}
