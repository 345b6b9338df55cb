import { anyOf, createRepository, defineEntity, spec, t } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Item } from './model.js';

const wideFields = Array.from({ length: 100 }, (_, index) => `field${index}`);
class Wide {
  id!: number;
}
class Bare {
  id!: bigint;
}
class Numbered {
  id!: number;
}
class Pair {
  constructor(
    public left: number,
    public right: string,
  ) {}
}

const all = [
  ...entities,
  defineEntity(Wide, {
    fields: { id: t.int().id().generated(), ...Object.fromEntries(wideFields.map((name) => [name, t.int()])) },
  }),
  defineEntity(Bare, { fields: { id: t.bigint().id().generated() } }),
  defineEntity(Numbered, { fields: { id: t.int().id().generated('sequence') } }),
  defineEntity(Pair, { fields: { left: t.int().id(), right: t.string(9).id() } }),
];

const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));

describeDatabases('large writes and lists', { entities: all }, (db) => {
  it('inserts, updates and deletes 20,000 rows in a few statements, and gives each its own id', async () => {
    const items = createRepository(db.orm, Item);
    const made = times(20_000, (index) => new Item(`item ${index}`, index));
    const inserts = await db.capture(() => items.saveAll(made));
    const stored = await db.sql('select "id" from "item" order by "count"');
    expect(made.map(({ id }) => id)).toEqual(stored.map(({ id }) => id));

    const updates = await db.capture(() =>
      db.orm.transaction(async () => {
        for (const item of await items.findAll({})) item.count = -item.id;
      }),
    );
    expect(await db.sql('select count(*) as n from "item" where "count" = -"id" and "version" = 2')).toEqual([
      { n: 20_000 },
    ]);

    const deletes = await db.capture(() => db.orm.transaction(async () => items.deleteAll(await items.findAll({}))));
    expect(await db.sql('select * from "item"')).toEqual([]);
    for (const statements of [inserts, updates, deletes]) {
      expect(statements.length).toBeLessThanOrEqual(21);
      expect(new Set(statements.map(({ sql }) => sql)).size).toBeLessThanOrEqual(3);
    }
  });

  it('deletes rows of different versions together, each by its own', async () => {
    const items = createRepository(db.orm, Item);
    await items.saveAll(['a', 'b', 'c'].map((name) => new Item(name)));
    await db.sql(`update "item" set "version" = 2 where "name" = 'b'`);
    await items.deleteAll(await items.findAll((item) => item.name.in(['a', 'b'])));
    expect(await db.sql('select "name" from "item"')).toEqual([{ name: 'c' }]);
  });

  it('splits wide rows within the limit on parameters', async () => {
    const fill = (wide: Wide, value: number) =>
      Object.assign(wide, Object.fromEntries(wideFields.map((name) => [name, value])));
    await db.orm.transaction(async (em) => {
      const rows = times(700, () => em.persist(fill(new Wide(), 1)));
      await em.flush();
      for (const row of rows) fill(row, row.id);
    });
    expect(await db.sql('select count(*) as n from "wide" where "field0" = "id" and "field99" = "id"')).toEqual([
      { n: 700 },
    ]);
  });

  it('inserts rows that have only a generated id', async () => {
    const bare = await createRepository(db.orm, Bare).saveAll(times(3, () => new Bare()));
    const stored = await db.sql('select "id" from "bare" order by "id"');
    expect(bare.map(({ id }) => id)).toEqual(stored.map(({ id }) => BigInt(id as number)));
  });

  it('takes a block from a sequence in one statement', async () => {
    const numbered = createRepository(db.orm, Numbered);
    const block = times(1500, () => new Numbered());
    await numbered.save(new Numbered());
    const statements = await db.capture(() => numbered.saveAll(block));
    expect(block.map(({ id }) => id)).toEqual(times(1500, (index) => index + 2));
    expect(statements.filter(({ sql }) => /nextval|_seq/.test(sql))).toHaveLength(1);
  });

  it('takes lists of any length, of values and of composite keys', async () => {
    const pairs = createRepository(db.orm, Pair);
    await pairs.saveAll([new Pair(1, 'a'), new Pair(1, 'b'), new Pair(99_999, 'a'), new Pair(-1, 'a')]);
    expect(await pairs.count((pair) => pair.left.in(times(100_000, Number)))).toBe(3);
    expect(await pairs.count((pair) => pair.right.notIn([...times(70_000, String), 'a']))).toBe(1);
    expect(await pairs.findAllById(times(35_000, (index) => ({ left: index, right: 'a' })))).toEqual([
      new Pair(1, 'a'),
    ]);
  });

  it('takes 5,000 conditions joined by or', async () => {
    const items = createRepository(db.orm, Item);
    await items.saveAll([new Item('in', 4999), new Item('out', 5000)]);
    expect(await items.count(anyOf(times(5000, (count) => spec(Item, (item) => item.count.eq(count)))))).toBe(1);
  });

  if (db.name !== 'mysql') return;

  it('splits rows within the packet limit, and refuses a single one that is beyond it', async () => {
    const [{ bytes }] = (await db.sql('select @@max_allowed_packet as bytes')) as [{ bytes: number }];
    const items = createRepository(db.orm, Item);
    const sized = (name: string, length: number) => Object.assign(new Item(name), { note: "'".repeat(length) });
    await items.saveAll(times(12, (index) => sized(`item ${index}`, Math.floor(bytes / 11))));
    await expect(items.save(sized('too large', bytes))).rejects.toMatchObject({
      code: 'DATABASE',
      message: expect.stringContaining('max_allowed_packet'),
    });
    expect(await items.count({})).toBe(12);
  });
});

class Legacy {
  id!: number;
  constructor(public label: number) {}
}

const legacy = [defineEntity(Legacy, { fields: { id: t.int().id().generated(), label: t.int() } })];

describeDatabases('ids that do not come in order', { entities: legacy, schema: false }, (db) => {
  it('are taken one at a time, and never guessed for several rows', async () => {
    const random = { postgres: 'floor(random() * 2e9)', mysql: 'floor(rand() * 2e9)', sqlite: 'random() % 2000000000' };
    await db.sql(`create table "legacy" ("id" int primary key default (${random[db.name]}), "label" int)`);
    const rows = createRepository(db.orm, Legacy);

    await expect(rows.saveAll(times(30, (label) => new Legacy(label)))).rejects.toMatchObject({
      code: 'DATABASE',
      property: 'id',
    });
    const { id } = await rows.save(new Legacy(7));
    expect(await db.sql('select * from "legacy"')).toEqual([{ id, label: 7 }]);
  });
});
