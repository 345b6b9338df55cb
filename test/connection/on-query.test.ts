import { createRepository, type QueryEvent } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Item, storedNames } from './model.js';

describeDatabases('onQuery', { entities }, (db) => {
  it('reports each statement, transaction control and failures too, until it is stopped', async () => {
    const items = createRepository(db.orm, Item);
    const events: QueryEvent[] = [];
    const stop = db.orm.onQuery((event) => events.push(event));
    await items.save(new Item('taken'));
    const error = await items.save(new Item('taken')).catch((thrown) => thrown);
    await db.orm.withKnex((knex) => knex('item').where('name', 'lent'));
    stop();
    await items.count({});

    expect(events.map(({ sql }) => sql.split(' ')[0])).toEqual([
      'begin',
      'insert',
      'commit',
      'begin',
      'insert',
      'rollback',
      'select',
    ]);
    expect(events[1]).toEqual({
      sql: expect.not.stringContaining('taken'),
      bindings: expect.arrayContaining(['taken']),
      durationMs: expect.any(Number),
    });
    expect(events[4]!.error).toBe(error);
    expect(events[6]!.bindings).toEqual(['lent']);
  });

  it('turns the error of a listener into a warning', async () => {
    const warnings: string[] = [];
    const orm = await db.openOrm({ onWarning: (message) => warnings.push(message) });
    orm.onQuery(() => {
      throw new Error('at once');
    });
    orm.onQuery(() => Promise.reject(new Error('later')));
    await createRepository(orm, Item).save(new Item('saved'));

    expect(await storedNames(db)).toEqual(['saved']);
    expect(warnings.filter((warning) => warning.includes('at once'))).toHaveLength(3);
    expect(warnings.filter((warning) => warning.includes('later'))).toHaveLength(3);
  });
});
