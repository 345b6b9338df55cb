import { existsSync } from 'node:fs';
import { connectToServer } from '../support/connections/server.js';
import { configuredServerUrl } from '../support/databases.js';
import { availableDatabases, createScratchDatabase } from '../support/index.js';
import { listDatabases } from '../support/scratch-database.js';

describe.each(availableDatabases)('a scratch database on %s', (name) => {
  let db;
  beforeAll(async () => {
    db = await createScratchDatabase(name);
  });
  afterAll(() => db.drop());

  it('gives the same values as the other databases', async () => {
    const bytes = name === 'postgres' ? 'bytea' : 'blob';
    await db.sql(`create table sample (
      "order" int, small bigint, large bigint, price decimal(10, 2), whole decimal(10, 2), ratio double precision,
      flag boolean, day date, moment timestamp, note text, data ${bytes}, absent int)`);
    const note = `🎸 ? \\ '`;
    const data = Buffer.from([0, 255]);
    const values = [1, 2n, 9007199254740993n, '0.10', '3', 0.5, true, '2024-03-10', '2024-03-10 02:30:00', note, data];
    await db.sql('insert into sample values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)', [...values, null]);

    expect(await db.sql('select * from sample')).toStrictEqual([
      {
        order: 1,
        small: 2,
        large: '9007199254740993',
        price: '0.10',
        whole: '3.00',
        ratio: 0.5,
        flag: 1,
        day: '2024-03-10',
        moment: '2024-03-10 02:30:00',
        note,
        data,
        absent: null,
      },
    ]);
    expect(
      await db.sql(`select count(*) as n, sum("order") as total, 'a?' as mark from sample where small = ?`, [2]),
    ).toStrictEqual([{ n: 1, total: 1, mark: 'a?' }]);
  });

  it('empties tables that refer to each other, and leaves views and foreign keys working', async () => {
    const toEgg = 'foreign key (egg_id) references egg (id) on delete restrict';
    await db.sql(`create table hen (id int primary key, egg_id int${name === 'sqlite' ? `, ${toEgg}` : ''})`);
    await db.sql('create table egg (id int primary key, hen_id int, foreign key (hen_id) references hen (id))');
    if (name !== 'sqlite') await db.sql(`alter table hen add ${toEgg}`);
    await db.sql('create view census as select (select count(*) from hen) + (select count(*) from egg) as n');
    await db.sql('insert into hen values (1, null)');
    await db.sql('insert into egg values (1, 1)');
    await db.sql('update hen set egg_id = 1');

    await db.emptyTables();

    expect(await db.sql('select n from census')).toEqual([{ n: 0 }]);
    await expect(db.sql('insert into egg values (1, 1)')).rejects.toThrow(/foreign key/i);
  });

  it('is dropped, even with a transaction open in it', async () => {
    const doomed = await createScratchDatabase(name);
    await doomed.sql('create table item (id int)');
    const session = name === 'sqlite' ? doomed : await connectToServer(name, doomed.url);
    await session.sql('begin');
    await session.sql('insert into item values (1)');

    await doomed.drop();

    if (name === 'sqlite') {
      expect(existsSync(doomed.url.slice('sqlite:'.length))).toBe(false);
    } else {
      const paths = (await listDatabases(name, configuredServerUrl(name))).map((database) => `/${database}`);
      expect(paths).toContain(new URL(db.url).pathname);
      expect(paths).not.toContain(new URL(doomed.url).pathname);
    }
  });
});
