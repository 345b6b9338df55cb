import { createRepository, type Orm } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, extremes, Sample, sampleRows, toSample, valuesOf } from './samples.js';

const stored = async (orm: Orm) => (await createRepository(orm, Sample).findAll({}, { sort: ['id'] })).map(valuesOf);

// Unprepared, values reach MySQL inside the text of the statement, and come from PostgreSQL without a cast.
const modes = [{ prepare: true }, { prepare: false, only: ['mysql', 'postgres'] }] as const;

for (const { prepare, ...where } of modes) {
  describeDatabases(
    `extreme values, ${prepare ? '' : 'not '}prepared,`,
    { entities, options: { prepare }, ...where },
    (db) => {
      it('survive an insert of one row', async () => {
        for (const row of sampleRows()) await db.orm.transaction((em) => em.persist(toSample(row)));
        expect(await stored(db.orm)).toEqual(sampleRows());
      });

      it('survive an insert of many rows, and are no edit once loaded', async () => {
        await createRepository(db.orm, Sample).saveAll(sampleRows().map(toSample));
        expect(await stored(db.orm)).toEqual(sampleRows());
        expect(await db.capture(() => db.orm.transaction(() => stored(db.orm)))).toHaveLength(1);
      });

      it.each([1, 2, 12])('survive updates of %i rows at a time', async (count) => {
        const samples = createRepository(db.orm, Sample);
        await samples.saveAll(Array.from({ length: count }, () => new Sample()));
        for (const row of sampleRows()) {
          await db.orm.transaction(async () => {
            for (const sample of await samples.findAll({}))
              Object.assign(sample, row, { text: row.text?.slice(0, 90) ?? null });
          });
          expect(await stored(db.orm)).toEqual(Array(count).fill({ ...row, text: row.text?.slice(0, 90) ?? null }));
        }
      });

      it('each find their own row and no other', async () => {
        const samples = createRepository(db.orm, Sample);
        const ids = (await samples.saveAll(sampleRows().map(toSample))).map(({ id }) => id);
        const idsWhere = async (where: (sample: any) => any) => (await samples.findAll(where)).map(({ id }) => id);
        for (const [name, values] of Object.entries(extremes).filter(([name]) => name !== 'json')) {
          for (const [index, value] of values.entries()) {
            const found = [await idsWhere((s) => s[name].eq(value)), await idsWhere((s) => s[name].in([value, value]))];
            expect([name, index, found]).toEqual([name, index, [[ids[index]], [ids[index]]]]);
          }
        }
      });
    },
  );
}
