import { createSchema, defineEntity, dropSchema, t } from 'perdure';
import { classNamed, entity } from '../mapping/support.js';
import { describeDatabases } from '../support/index.js';
import { columnsOf, indexesOf, tablesOf } from './catalog.js';

const [Hen, Egg, Report, Legacy] = ['Hen', 'Egg', 'Report', 'Legacy'].map((name) => classNamed(name));
const fromSequence = t.bigint().id().generated('sequence', { name: 'farm_ids' });
const entities = [
  entity(Hen, {
    id: fromSequence,
    egg: t
      .manyToOne(() => Egg)
      .nullable()
      .onDelete('restrict'),
  }),
  entity(Egg, { id: fromSequence, hen: t.manyToOne(() => Hen) }),
  entity(Report, {}, { view: 'select id from hen' }),
  entity(Legacy, {}, { view: true }),
];

describeDatabases('createSchema and dropSchema', { entities, schema: false, keepRows: true }, (db) => {
  afterEach(() => dropSchema(db.orm));

  it('make and drop tables that refer to each other, with rows in them, and leave the rest', async () => {
    await db.sql('create table other (id int)');
    await db.sql('create view legacy as select id from other');
    await createSchema(db.orm);
    await db.sql('insert into hen (id) values (1)');
    await db.sql('insert into egg (id, hen_id) values (1, 1)');
    await db.sql('update hen set egg_id = 1');

    await dropSchema(db.orm);
    expect(await tablesOf(db)).toEqual(['legacy', 'other']);
    await createSchema(db.orm);
    expect(await db.sql('select * from report')).toEqual([]);
    await db.sql('drop view legacy');
    await db.sql('drop table other');
  });

  it('drop nothing while a table that is not mapped refers to one that is', async () => {
    await createSchema(db.orm);
    await db.sql('create table coop (hen bigint, foreign key (hen) references hen (id) on delete cascade)');
    await expect(dropSchema(db.orm)).rejects.toMatchObject({
      code: 'DATABASE',
      message: expect.stringMatching(/^Could not drop the table "hen": "coop", which is not mapped, refers to it/),
    });
    expect(await tablesOf(db)).toEqual(expect.arrayContaining(['coop', 'egg', 'hen', 'report']));
    await db.sql('drop table coop');
  });

  it('leave foreign keys checked on the connection that they used', async () => {
    await dropSchema(db.orm);
    await createSchema(db.orm);
    await expect(db.orm.knex.raw('insert into egg (id, hen_id) values (1, 1)')).rejects.toMatchObject({
      message: expect.stringMatching(/foreign key/i),
    });
  });

  it('create nothing and lose nothing if a table is there already', async () => {
    await db.sql('create table hen (name varchar(10))');
    await db.sql(`insert into hen values ('Berta')`);
    await expect(createSchema(db.orm)).rejects.toMatchObject({
      code: 'DATABASE',
      message: expect.stringMatching(/^Could not create the table "hen": .*already exists.*without the mapped tables/),
    });
    expect(await tablesOf(db)).toEqual(['hen']);
    expect(await db.sql('select * from hen')).toEqual([{ name: 'Berta' }]);
  });

  it('create nothing if the last statement fails', async () => {
    const orm = await db.openOrm({ entities: [...entities.slice(0, 2), entity(Report, {}, { view: 'selekt 1' })] });
    await expect(createSchema(orm)).rejects.toMatchObject({
      message: expect.stringMatching(/^Could not create the view "report"/),
    });
    expect(await tablesOf(db)).toEqual([]);
  });

  it('refuse to run inside a transaction, whose locks they would wait for', async () => {
    await createSchema(db.orm);
    for (const change of [dropSchema, createSchema]) {
      const attempt = db.orm.transaction((em) => em.findAll(Hen).then(() => change(db.orm)));
      await expect(attempt).rejects.toMatchObject({
        code: 'TRANSACTION',
        message: expect.stringMatching(/before or after/),
      });
    }
    expect(await db.sql('select * from hen')).toEqual([]);
  });

  it('say what they take', async () => {
    await expect(createSchema(Promise.resolve(db.orm) as any)).rejects.toMatchObject({ code: 'CONFIGURATION' });
  });
});

describeDatabases('wide mappings', { entities: [entity(Hen)], schema: false, keepRows: true }, (db) => {
  afterEach(() => dropSchema(db.orm));

  it.each([
    [100, 255],
    [60, 63],
    [2, 100_000],
  ])('hold %i full strings of %i characters', async (count, length) => {
    const names = Array.from({ length: count }, (_, index) => `c${index}`);
    const fields = Object.fromEntries(names.map((name) => [name, t.string(length).default('x')]));
    await createSchema(await db.openOrm({ entities: [entity(Hen, fields)] }));
    const text = '🙂'.repeat(length);
    await db.sql(
      `insert into hen (${names.join()}) values (${names.map(() => '?').join()})`,
      names.map(() => text),
    );
    expect(await columnsOf(db, 'hen')).toEqual(['id', ...names]);
    expect(await db.sql(`select c0 as a, c${count - 1} as b from hen`)).toEqual([{ a: text, b: text }]);
  });

  it('index long text', async () => {
    const fields = { a: t.string(1000).index(), b: t.text().index(), c: t.string(700), d: t.int(), e: t.binary() };
    await createSchema(await db.openOrm({ entities: [entity(Hen, fields, { indexes: [['d', 'a', 'b', 'c', 'e']] })] }));
    expect(await indexesOf(db, 'hen')).toEqual(['hen_a_idx', 'hen_b_idx', 'hen_d_a_b_c_e_idx']);
  });

  it('have a long key, or are told that the database cannot index it', async () => {
    const orm = await db.openOrm({ entities: [entity(Hen, { id: t.string(769).id() })] });
    const outcome = await createSchema(orm).then(
      () => 'created',
      (error) => `${error.code}: ${error.message}`,
    );
    expect(outcome).toMatch(
      db.name === 'mysql' ? /^MAPPING: The primary key of "hen" \(id\).*768 characters/ : /^created$/,
    );
    await dropSchema(orm);
  });
});

const mood = t.enum(['calm', `it's fine?`], { nativeName: 'Mood' });
const inSchemas = [
  entity(
    Hen,
    {
      id: t.int().id().generated('sequence'),
      mood: mood.default('calm'),
      moods: t.array(mood),
      weights: t.array(t.int()).default([1, 2]),
      rank: t.int(),
    },
    { schema: 'Farm', uniques: [{ fields: ['rank'], deferrable: true }] },
  ),
  defineEntity(Egg, { table: 'hen', fields: { hen: t.manyToOne(() => Hen).id(), mood } } as any),
];

describeDatabases('what only PostgreSQL has', { entities: inSchemas, only: ['postgres'] }, (db) => {
  const objects = async () =>
    (
      await db.sql(`
        select nspname || '.' || name as name from (
          select relnamespace, relname from pg_class where relkind in ('r', 'S')
          union all select typnamespace, typname from pg_type where typtype = 'e'
        ) o (space, name) join pg_namespace n on n.oid = space where nspname in ('public', 'Farm')`)
    )
      .map((row) => row.name)
      .sort();

  it('is created: schemas, enum types, arrays and deferrable uniques', async () => {
    expect(await objects()).toEqual(['Farm.Mood', 'Farm.hen', 'Farm.hen_seq', 'public.Mood', 'public.hen']);
    await db.sql(`insert into "Farm".hen (id, moods, rank) values (1, ?, 1), (2, '{}', 2)`, [[`it's fine?`]]);
    await db.sql('update "Farm".hen set rank = 3 - rank');
    expect(await db.sql('select mood::text, moods[1]::text, weights::text, rank from "Farm".hen where id = 1')).toEqual(
      [{ mood: 'calm', moods: `it's fine?`, weights: '{1,2}', rank: 2 }],
    );
  });

  it('is dropped, unless something else depends on it', async () => {
    await db.sql('create view mine as select * from hen');
    await expect(dropSchema(db.orm)).rejects.toMatchObject({ message: expect.stringMatching(/drop that first/) });
    expect(await objects()).toHaveLength(5);
    await db.sql('drop view mine');
    await dropSchema(db.orm);
    expect(await objects()).toEqual([]);
    await createSchema(db.orm);
  });
});
