import { createRepository, defineEntity, t, type Orm } from 'perdure';
import { withUserKnex } from '../connection/user-knex.js';
import { describeDatabases } from '../support/index.js';

class Old {
  constructor(
    public code: string,
    public plain: Date | null = null,
    public zoned: Date | null = null,
    public count: number | null = null,
    public amount: string | null = null,
    public mood: string | null = null,
  ) {}
}

const entities = [
  defineEntity(Old, {
    fields: {
      code: t.char(5).id(),
      plain: t.timestamp().nullable(),
      zoned: t.timestamp().nullable(),
      count: t.int().nullable(),
      amount: t.decimal(20, 2).nullable(),
      mood: t.string().nullable(),
    },
  }),
];

const types = {
  postgres: ['timestamp', 'timestamptz', 'mood'],
  mysql: ['datetime(6)', 'timestamp(6) null', "enum('glad', 'sad')"],
  sqlite: ['datetime', 'timestamp', 'string'],
};

const instant = new Date('2024-11-03T08:30:00.120Z');
const later = new Date('2024-11-03T09:30:00.000Z');

describeDatabases('columns that Perdure did not make', { entities, schema: false }, (db) => {
  beforeAll(async () => {
    const [plain, zoned, mood] = types[db.name];
    if (db.name === 'postgres') {
      await db.sql(`create type mood as enum ('glad', 'sad')`);
      await db.sql(`alter database ${new URL(db.url).pathname.slice(1)} set timezone = 'America/St_Johns'`);
    }
    await db.sql(
      `create table "old" ("code" char(5) primary key, "plain" ${plain}, "zoned" ${zoned}, "count" bigint, "amount" decimal(24, 4), "mood" ${mood})`,
    );
  });

  async function storedSeconds() {
    const seconds = {
      postgres: 'extract(epoch from "plain") as a, extract(epoch from "zoned") as b',
      mysql: `timestampdiff(microsecond, '1970-01-01', "plain") / 1e6 as a, unix_timestamp("zoned") as b`,
      sqlite: `unixepoch("plain", 'subsec') as a, unixepoch("zoned", 'subsec') as b`,
    };
    const rows = await db.sql(`select ${seconds[db.name]} from "old"`);
    return [...new Set(rows.flatMap(({ a, b }) => [Number(a), Number(b)]))];
  }

  async function checkTimestamps(orm: Orm) {
    const olds = createRepository(orm, Old);
    await olds.save(new Old('A', instant, instant, 1, '1.50', 'glad'));
    await olds.saveAll(['B', 'C'].map((code) => new Old(code, instant, instant, 1, '1.50', 'glad')));
    expect(await storedSeconds()).toEqual([instant.getTime() / 1000]);
    expect(await olds.count({ plain: instant, zoned: instant, mood: 'glad' })).toBe(3);
    expect(await olds.count((old) => old.plain.in([instant]).and(old.zoned.in([instant])))).toBe(3);

    await orm.transaction(async () => {
      for (const old of await olds.findAll({})) Object.assign(old, { plain: later, zoned: later, mood: 'sad' });
    });
    expect(await storedSeconds()).toEqual([later.getTime() / 1000]);
    expect(await olds.findById('B')).toEqual(new Old('B', later, later, 1, '1.50', 'sad'));
  }

  it('hold UTC, with a zone or without', async () => {
    await checkTimestamps(await db.openOrm());
  });

  it("hold UTC through the user's Knex, whose session is in another zone", async () => {
    const session = db.name === 'mysql' ? "set time_zone = '+05:30'" : undefined;
    await withUserKnex(db, { session }, async (knex) => checkTimestamps(await db.openOrm({ knex })));
  });

  it('keep digits finer than a millisecond when another field is written', async () => {
    await db.sql(`insert into "old" ("code", "plain") values ('A', '2024-11-03 08:30:00.120999')`);
    await db.orm.transaction(async (em) => {
      const old = (await em.find(Old, 'A'))!;
      expect(old.plain).toEqual(instant);
      old.count = 2;
    });
    expect(await db.sql('select "plain", "count" from "old"')).toEqual([
      { plain: '2024-11-03 08:30:00.120999', count: 2 },
    ]);
  });

  it('find, change and delete rows by a padded key', async () => {
    await db.sql(`insert into "old" ("code") values ('A    '), ('B    '), ('C    ')`);
    await db.orm.transaction(async (em) => {
      for (const old of await Promise.all(['A', 'B'].map((code) => em.find(Old, code)))) old!.count = old!.code.length;
      em.remove((await em.find(Old, 'C'))!);
    });
    expect(await db.sql('select "count" from "old"')).toEqual([{ count: 1 }, { count: 1 }]);
  });

  it('read a wide integer as long as a number holds it, and refuse to round it', async () => {
    await db.sql(`insert into "old" ("code", "count") values ('A', 9007199254740991), ('B', 9007199254740993)`);
    const olds = createRepository(db.orm, Old);
    expect((await olds.findOne((old) => old.count.in([9007199254740991])))!.count).toBe(9007199254740991);
    const error = await olds.findById('B').catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'MAPPING', entity: 'Old', property: 'count' });
    expect(error.message).toContain('t.bigint()');
  });

  if (db.name !== 'sqlite') {
    it('refuse to drop the decimals of a column that has more than its field', async () => {
      await db.sql(`insert into "old" ("code", "amount") values ('A', 1.2345)`);
      await expect(createRepository(db.orm, Old).findById('A')).rejects.toMatchObject({
        code: 'MAPPING',
        property: 'amount',
      });
    });
    return;
  }

  it('refuse a decimal that a numeric column would round', async () => {
    const saving = createRepository(db.orm, Old).save(new Old('A', null, null, null, '123456789012345678.91'));
    await expect(saving).rejects.toMatchObject({ code: 'DATABASE', message: expect.stringContaining('would round') });
    expect(await db.sql('select * from "old"')).toEqual([]);
  });

  it('read, compare and sort every common spelling of a timestamp', async () => {
    const spellings = [
      "'2024-11-03 09:30:00'",
      "'2024-11-03 09:30:00.000'",
      "'2024-11-03 09:30'",
      "'2024-11-03T09:30:00Z'",
      "'2024-11-03T01:30:00.000-08:00'",
      "'2024-11-03 15:00:00 +0530'",
      "unixepoch('2024-11-03 09:30')",
      "unixepoch('2024-11-03 09:30') * 1000",
      "julianday('2024-11-03 09:30')",
    ];
    const rows = [...spellings, "'2024-11-03'"].map((value, index) => `('${index}', ${value})`);
    await db.sql(`insert into "old" ("code", "plain") values ${rows.join(', ')}`);

    const olds = createRepository(db.orm, Old);
    const sorted = await olds.findAll({}, { sort: ['plain'] });
    expect(sorted.map(({ plain }) => plain)).toEqual([new Date('2024-11-03T00:00:00Z'), ...spellings.map(() => later)]);
    expect(await olds.count({ plain: later })).toBe(spellings.length);
    expect(await olds.count((old) => old.plain.lt(later))).toBe(1);
  });

  it('refuse text that is no timestamp', async () => {
    await db.sql(`insert into "old" ("code", "plain") values ('A', '11/03/2024')`);
    await expect(createRepository(db.orm, Old).findById('A')).rejects.toMatchObject({
      code: 'MAPPING',
      property: 'plain',
    });
  });
});

class Host {
  constructor(
    public id: number,
    public address: string,
    public online: boolean,
  ) {}
}

const hosts = [defineEntity(Host, { fields: { id: t.int().id(), address: t.string(), online: t.boolean() } })];

describeDatabases('columns of types that no field has', { entities: hosts, schema: false }, (db) => {
  it('take batches, and read the same before and after their query is prepared', async () => {
    const [address, online] = { postgres: ['inet', 'boolean'], mysql: ['varbinary(15)', 'bit(1)'], sqlite: ['', ''] }[
      db.name
    ];
    await db.sql(`create table "host" ("id" smallint primary key, "address" ${address}, "online" ${online})`);
    const all = createRepository(db.orm, Host);
    await all.saveAll([1, 2].map((id) => new Host(id, '10.0.0.9', id === 2)));
    await db.orm.transaction(async () => {
      for (const host of await all.findAll({}))
        Object.assign(host, { address: `10.0.0.${host.id}`, online: !host.online });
    });
    for (let run = 0; run < 3; run++) {
      expect(await all.findAllById([1, 2, 99_999])).toEqual([
        new Host(1, '10.0.0.1', true),
        new Host(2, '10.0.0.2', false),
      ]);
    }
  });
});

describeDatabases('timestamps that other code wrote', { entities, only: ['sqlite'] }, (db) => {
  it('are scrolled through whole, though they end in zeros', async () => {
    await db.sql(
      `insert into "old" ("code", "plain") select value, '2024-03-10 13:05:00.000' from json_each('["a", "b", "c"]')`,
    );
    const olds = createRepository(db.orm, Old);
    const first = await olds.scroll({}, { size: 1, sort: ['-plain'] });
    const rest = await olds.scroll({}, { size: 5, sort: ['-plain'], after: first.cursor });
    expect([...first.content, ...rest.content].map(({ code }) => code).sort()).toEqual(['a', 'b', 'c']);
  });
});
