import { inspect } from 'node:util';
import { createRepository, defineEntity, MappingError, t } from 'perdure';
import { z } from 'zod';
import { describeDatabases } from '../support/index.js';

class Setting {
  id!: number;
  data: unknown;
}

const loaded: number[] = [];
const entities = [
  defineEntity(Setting, {
    fields: { id: t.int().id(), data: t.json(z.unknown()) },
    hooks: { afterLoad: ({ id }) => loaded.push(id) },
  }),
];

describeDatabases('a text column that is mapped as JSON and holds none', { entities, schema: false }, (db) => {
  beforeAll(() => db.sql('create table setting (id integer primary key, data text not null)'));
  beforeEach(async () => {
    await db.sql('delete from setting');
    await db.sql(`insert into setting values (1, '{}'), (2, 'hunter2'), (3, '[]')`);
    loaded.length = 0;
  });

  it('is named in the error, without its text', async () => {
    const settings = createRepository(db.orm, Setting);
    for (const read of [() => settings.findById(2), () => settings.select(['data'], { id: 2 })]) {
      const error = await read().catch((caught) => caught);
      expect(error).toBeInstanceOf(MappingError);
      expect(error).toMatchObject({ entity: 'Setting', property: 'data' });
      expect(inspect(error)).not.toContain('hunter2');
    }
  });

  it('leaves an instance as it was when reading it again fails, so that nothing is written back', async () => {
    await db.orm.withContext(async (em) => {
      const setting = (await em.find(Setting, 1))!;
      await db.sql(`update setting set data = 'theirs' where id = 1`);
      await expect(em.refresh(setting)).rejects.toThrow(MappingError);
      await em.flush();
    });
    expect(await db.sql('select data from setting where id = 1')).toEqual([{ data: 'theirs' }]);
  });

  it('runs no hook for the other rows of the failed read', async () => {
    await db.orm.withContext(async (em) => {
      await expect(em.findAll(Setting, {}, { sort: ['id'] })).rejects.toThrow(MappingError);
      await em.find(Setting, 3);
    });
    expect(loaded).toEqual([3]);
  });
});
