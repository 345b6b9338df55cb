// What each ORM does, with its defaults, in the situations that the README's comparison lists. It runs on SQLite.
import * as mikro from '@mikro-orm/core';
import { SqliteDriver } from '@mikro-orm/sqlite';
import Database from 'better-sqlite3';
import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createOrm, createRepository, defineEntity, t } from 'perdure';
import { DataSource, EntitySchema } from 'typeorm';

const folder = mkdtempSync(join(tmpdir(), 'perdure-behaviour-'));
const file = join(folder, 'test.db');
const other = new Database(file);
other.exec('create table note (id integer primary key, version integer not null default 1, body text)');

/** Each gives `within(work)`, which runs `work` as one request would, with `find`, `save`, `remove` and `findByBody`. */
const contenders = {
  async Perdure() {
    class Note {}
    const fields = { id: t.int().id().generated(), version: t.int().version(), body: t.text().nullable() };
    const orm = await createOrm({ url: `sqlite:${file}`, entities: [defineEntity(Note, { fields })] });
    const notes = createRepository(orm, Note);
    const calls = {
      find: (id) => notes.findById(id),
      save: (note) => notes.save(note),
      remove: (note) => notes.delete(note),
      findByBody: (body) => notes.findAll({ body }),
    };
    return { within: (work) => orm.withContext(() => work(calls)), close: () => orm.close() };
  },
  async MikroORM() {
    const { p } = mikro;
    const properties = { id: p.integer().primary(), version: p.integer().version(), body: p.text().nullable() };
    const Note = mikro.defineEntity({ name: 'Note', properties });
    const orm = await mikro.MikroORM.init({ driver: SqliteDriver, dbName: file, entities: [Note] });
    const callsOn = (em) => ({
      find: (id) => em.findOne(Note, id),
      save: () => em.flush(),
      remove: (note) => em.remove(note).flush(),
      findByBody: (body) => em.find(Note, { body }),
    });
    return { within: (work) => work(callsOn(orm.em.fork())), close: () => orm.close() };
  },
  async TypeORM() {
    const columns = {
      id: { type: 'int', primary: true, generated: true },
      version: { type: 'int', version: true },
      body: { type: 'text', nullable: true },
    };
    const Note = new EntitySchema({ name: 'note', columns });
    const source = await new DataSource({ type: 'better-sqlite3', database: file, entities: [Note] }).initialize();
    const notes = source.getRepository(Note);
    const calls = {
      find: (id) => notes.findOneBy({ id }),
      save: (note) => notes.save(note),
      remove: (note) => notes.remove(note),
      findByBody: (body) => notes.findBy({ body }),
    };
    return { within: (work) => work(calls), close: () => source.destroy() };
  },
  // It tracks no entities, so writes are the plain statements, and a version check is the user's to add.
  async Drizzle() {
    const notes = sqliteTable('note', { id: integer().primaryKey(), version: integer().notNull(), body: text() });
    const db = drizzle(file);
    const calls = {
      find: async (id) => (await db.select().from(notes).where(eq(notes.id, id)))[0],
      save: ({ id, body }) => db.update(notes).set({ body }).where(eq(notes.id, id)),
      remove: ({ id }) => db.delete(notes).where(eq(notes.id, id)),
      findByBody: (body) => db.select().from(notes).where(eq(notes.body, body)),
    };
    return { within: (work) => work(calls), close: () => db.$client.close() };
  },
};

/** Reads row 1, lets another writer run, writes, and says what row 1 then holds. */
const race = (interference, write) => async (calls) => {
  const note = await calls.find(1);
  other.exec(interference);
  note.body = 'mine';
  await calls[write](note);
  return `no error; row: ${other.prepare('select body from note where id = 1').pluck().get() ?? 'none'}`;
};
const change = "update note set body = 'theirs', version = 2 where id = 1";

const situations = {
  'One row is one instance': async ({ find }) => (await find(1)) === (await find(1)),
  'Saving over a newer version': race(change, 'save'),
  'Deleting a newer version': race(change, 'remove'),
  'Saving a deleted row': race('delete from note where id = 1', 'save'),
  'A filter value of undefined': async ({ findByBody }) => `ids [${(await findByBody(undefined)).map(({ id }) => id)}]`,
};

try {
  for (const [name, open] of Object.entries(contenders)) {
    const { within, close } = await open();
    console.log(name);
    for (const [title, situation] of Object.entries(situations)) {
      other.exec("delete from note; insert into note values (1, 1, 'first'), (2, 1, null)");
      console.log(`  ${title}: ${await within(situation).catch((error) => `throws ${error.name}`)}`);
    }
    await close();
  }
} finally {
  other.close();
  rmSync(folder, { recursive: true });
}
