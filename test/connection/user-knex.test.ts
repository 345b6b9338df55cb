import { createRepository } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Sample, sampleRows, toSample, valuesOf } from '../values/samples.js';
import { withUserKnex } from './user-knex.js';

const unhelpfulDrivers = {
  postgres: { types: { getTypeParser: () => () => 'mangled' } },
  mysql: {
    typeCast: () => 'mangled',
    decimalNumbers: true,
    nestTables: true,
    namedPlaceholders: true,
    timezone: '+09:00',
  },
  sqlite: { options: { safeIntegers: true } },
};

describeDatabases("the user's own Knex", { entities }, (db) => {
  it('gives exact values, whatever it does to names and results', async () => {
    const settings = {
      version: '15.0.0',
      connection: unhelpfulDrivers[db.name],
      wrapIdentifier: (name: string) => `mangled_${name}`,
      postProcessResponse: () => 'mangled',
    };
    await withUserKnex(db, settings, async (knex) => {
      const samples = createRepository(await db.openOrm({ knex }), Sample);
      await samples.saveAll(sampleRows().map(toSample));
      expect((await samples.findAll({}, { sort: ['id'] })).map(valuesOf)).toEqual(sampleRows());
    });
  });

  it('is orm.knex, hears of the statements, and stays open and unchanged', async () => {
    await withUserKnex(db, {}, async (knex) => {
      const fields = Object.keys(knex.client).filter((name) => typeof knex.client[name] === 'function');
      const orm = await db.openOrm({ knex });
      const heard: string[] = [];
      knex.on('query', ({ sql }) => heard.push(sql.split(' ')[0]));
      await createRepository(orm, Sample).save(toSample({ int: 7 }));
      expect(orm.knex).toBe(knex);
      expect(heard).toEqual(['begin', 'insert', 'commit']);

      await orm.close();
      expect(await knex('sample').pluck('int')).toEqual([7]);
      expect(Object.keys(knex.client).filter((name) => typeof knex.client[name] === 'function')).toEqual(fields);
    });
  });

  it('may not be a transaction', async () => {
    await withUserKnex(db, {}, (knex) =>
      knex.transaction((trx) => expect(db.openOrm({ knex: trx })).rejects.toMatchObject({ code: 'CONFIGURATION' })),
    );
  });

  const unfit = {
    postgres: [],
    mysql: [{ connection: { charset: 'latin1' } }, { connection: { flags: '-FOUND_ROWS' } }],
    sqlite: [{ pool: { min: 1, max: 2 } }],
  }[db.name];
  for (const settings of unfit) {
    it(`is refused with ${JSON.stringify(settings)}`, async () => {
      await withUserKnex(db, settings, (knex) =>
        expect(db.openOrm({ knex })).rejects.toMatchObject({ code: 'CONFIGURATION' }),
      );
    });
  }

  if (db.name !== 'mysql') return;

  it('runs strict and in UTC for Perdure, and gets its own settings back', async () => {
    const session = "set sql_mode = 'NO_BACKSLASH_ESCAPES', time_zone = '-08:00'";
    await withUserKnex(db, { session }, async (knex) => {
      const orm = await db.openOrm({ knex, prepare: false });
      const ask = 'select @@sql_mode as mode, @@time_zone as zone';
      const [[inside]] = await orm.transaction(() => orm.withKnex((bound) => bound.raw(ask)));
      expect(inside).toEqual({ mode: 'NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES', zone: '+00:00' });

      const samples = createRepository(orm, Sample);
      await samples.saveAll(["\\'%", "\\'x"].map((text) => toSample({ text })));
      expect(await samples.select(['text'], (s) => s.text.contains("\\'%"))).toEqual([{ text: "\\'%" }]);
      expect((await knex.raw(ask))[0]).toEqual([{ mode: 'NO_BACKSLASH_ESCAPES', zone: '-08:00' }]);
    });
  });
});
