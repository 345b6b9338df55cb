import { defineEntity, t } from 'perdure';
import { describeDatabases } from '../support/index.js';

class Note {
  id!: number;
  constructor(public body: string) {}
}

const entities = [defineEntity(Note, { fields: { id: t.int().id().generated(), body: t.string(20) } })];
const write = (orm, body) => orm.transaction(async (em) => em.persist(new Note(body)));

describeDatabases('the harness', { entities }, (db) => {
  it.each(['first', 'second'])('starts the %s test with empty tables', async (body) => {
    await write(db.orm, body);
    expect(await db.sql('select body from note')).toEqual([{ body }]);
  });

  it('captures what any of its ORMs sends meanwhile, without transaction control', async () => {
    const other = await db.openOrm();
    await write(db.orm, 'before');
    const statements = await db.capture(async () => {
      await write(db.orm, 'own');
      await write(other, 'other');
    });
    await write(db.orm, 'after');

    expect(statements.map(({ sql }) => sql.split(' ')[0])).toEqual(['insert', 'insert']);
    expect(await db.sql('select count(*) as n from note')).toEqual([{ n: 4 }]);
  });
});

describeDatabases('the harness with keepRows', { entities, keepRows: true, only: ['sqlite'] }, (db) => {
  beforeAll(() => write(db.orm, 'seed'));

  it('keeps what beforeAll wrote', async () => {
    expect(await db.sql('select body from note')).toEqual([{ body: 'seed' }]);
  });
});

describeDatabases('the harness without a schema', { entities, schema: false, only: ['sqlite'] }, (db) => {
  it('makes no tables', async () => {
    await expect(db.sql('select * from note')).rejects.toThrow('no such table');
  });
});
