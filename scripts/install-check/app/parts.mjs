import assert from 'node:assert/strict';
import { defineEntity, InvalidQueryError, t } from '@perdure/core';
import { createOrm } from '@perdure/knex';
import { createRepository } from '@perdure/repository';
import { createSchema } from '@perdure/schema';

class Note {}
const entities = [defineEntity(Note, { fields: { id: t.int().id() } })];
const orm = await createOrm({ url: process.env.DATABASE_URL, entities });
await createSchema(orm);
const notes = createRepository(orm, Note);
assert.equal(await notes.count({}), 0);
await assert.rejects(notes.findAll({ title: 'none' }), InvalidQueryError);
await orm.close();
