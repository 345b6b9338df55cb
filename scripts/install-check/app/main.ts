// A user's program. It also takes the paths that load Zod late, and that another package's error class must match.
import assert from 'node:assert/strict';
import { createOrm, createRepository, createSchema, defineEntity, derived, dropSchema } from 'perdure';
import { parsePageRequest, query, t, zodForCreate } from 'perdure';
import { ConfigurationError } from 'perdure/core';
import { z } from 'zod';

class Author {
  id!: number;
  version!: number;
  constructor(public name: string) {}
}

const author = defineEntity(Author, {
  name: 'Author',
  fields: { id: t.int().id().generated(), version: t.int().version(), name: t.string(80) },
});

async function main(): Promise<void> {
  const entities = [author];
  await assert.rejects(createOrm({ url: 'sqlite::memory:', entities }), (error) => {
    return error instanceof ConfigurationError && error.message.includes('npm install better-sqlite3');
  });
  await assert.rejects(createOrm({ url: 'sqlite::memory:', entities, pool: { max: 0 } }), /expected number to be >=1/);

  const orm = await createOrm({ url: process.env.DATABASE_URL, entities });
  await createSchema(orm);
  const authors = createRepository(orm, Author, {
    queries: { findByName: derived(), everyone: query('select a from Author a').many() },
  });
  assert(zodForCreate(orm, Author, { name: true }) instanceof z.ZodType);

  const { id, version } = await authors.save(new Author('Ada'));
  await orm.transaction(async () => {
    for (const found of await authors.findByName('Ada')) found.name += ' Lovelace';
  });
  const request = parsePageRequest('sort=name', { sortable: ['name'] });
  const [first] = await authors.everyone();
  assert.equal(first?.id, id);
  console.log(`Ada has version ${version}, and is "${first.name}" on page ${request.page}.`);

  await dropSchema(orm);
  await orm.close();
}

void main();
