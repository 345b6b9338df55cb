// What each import loads. Only a process that has loaded nothing else can tell.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const loadedOf = (...names) => names.filter((name) => require.resolve(name) in require.cache);

for (const entry of ['core', 'repository', 'declared']) {
  await import(`perdure/${entry}`);
  assert.deepEqual(loadedOf('knex', 'pg', 'zod'), [], `perdure/${entry} has loaded more than it needs.`);
}

await import('perdure');
assert.deepEqual(loadedOf('knex', 'pg', 'zod', 'commander', 'dotenv', 'jiti'), ['knex']);
