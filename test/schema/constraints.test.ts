import { defineEntity, t } from 'perdure';
import { z } from 'zod';
import { classNamed, entity } from '../mapping/support.js';
import { describeDatabases } from '../support/index.js';

const [Team, Player, Badge, Setting, Summary, BigTeam] = 'Team Player Badge Setting Summary BigTeam'
  .split(' ')
  .map((name) => classNamed(name));
const id = t.int().id();
const awkward = `it's a \\ "test"? :a $1 🙂`;

const entities = [
  entity(Team, {
    id,
    name: t.string(20).nullable().unique(),
    motto: t.text().nullable().unique(),
    league: t.enum(['a', awkward]).nullable(),
    captain: t
      .oneToOne(() => Player)
      .nullable()
      .onDelete('set null'),
    badges: t.manyToMany(() => Badge),
    colours: t.elements(t.string(10)),
  }),
  entity(
    Player,
    {
      id,
      team: t.manyToOne(() => Team).onDelete('cascade'),
      shirt: t.int(),
      badge: t.manyToOne(() => Badge).nullable(),
    },
    { uniques: [['team', 'shirt']], checks: [{ name: 'shirt_positive', sql: 'shirt > 0' }] },
  ),
  entity(Badge, { id }),
  entity(Setting, {
    id,
    count: t.int().default(-3),
    big: t.bigint().default(9007199254740993n),
    price: t.decimal(6, 2).default('1.5'),
    flag: t.boolean().default(true),
    label: t.string().default(awkward),
    body: t.text().default(awkward),
    day: t.date().default('2024-02-29'),
    data: t.json(z.array(z.string())).default([awkward]),
    made: t
      .int()
      .nullable()
      .default(() => 7),
    sum: t.int().defaultSql('1 + 2'),
    doubled: t.int().computed('id * 2'),
  }),
  defineEntity(Summary, {
    table: 'z_summary',
    view: `select team_id as id, count(*) as players, '?' as mark from player group by team_id`,
    fields: { id, players: t.int().index() },
  } as any),
  defineEntity(BigTeam, {
    view: 'select id from z_summary where players > 1',
    fields: {
      team: t
        .oneToOne(() => Team)
        .column('id')
        .id(),
    },
  } as any),
];

describeDatabases('a created schema', { entities }, (db) => {
  const unique = /unique|duplicate/i;
  const check = /check constraint|constraint .* failed/i;
  const foreignKey = /foreign key/i;
  const refused = (reason: RegExp) => ({ message: expect.stringMatching(reason) });

  beforeEach(async () => {
    await db.sql(`insert into team (id, name, motto) values (1, 'a', 'a')`);
    await db.sql('insert into badge (id) values (1), (2)');
    await db.sql('insert into player (id, team_id, shirt, badge_id) values (1, 1, 9, 1), (2, 1, 10, null)');
  });

  it('tells text apart by case, accents and trailing spaces', async () => {
    for (const [index, text] of ['A', 'a ', 'á'].entries()) {
      await db.sql('insert into team (id, name, motto) values (?, ?, ?)', [index + 2, text, text]);
    }
    expect(await db.sql(`select id from team where name = 'a' or motto = 'a'`)).toEqual([{ id: 1 }]);
  });

  it.each([
    ['a unique string twice', `insert into team (id, name) values (2, 'a')`, unique],
    ['a unique text twice', `insert into team (id, motto) values (2, 'a')`, unique],
    ['a unique pair twice', 'insert into player (id, team_id, shirt) values (3, 1, 9)', unique],
    ['one target for two one-to-ones', 'insert into team (id, captain_id) values (2, 1), (3, 1)', unique],
    ['a link twice', 'insert into team_badges (team_id, badge_id) values (1, 1), (1, 1)', unique],
    ['a value outside an enum', `update team set league = 'A'`, check],
    ['a row that fails a check', 'update player set shirt = 0 where id = 1', /shirt_positive/],
    ['a reference to no row', 'update team set captain_id = 3', foreignKey],
    ['the deletion of a row that is referred to', 'delete from badge where id = 1', foreignKey],
    ['null where it is not allowed', 'update player set shirt = null', /null/i],
  ])('refuses %s', async (_, sql, reason) => {
    await expect(db.sql(sql)).rejects.toMatchObject(refused(reason));
  });

  it('keeps the values of an enum as text', async () => {
    await db.sql('update team set league = ?', [awkward]);
    expect(await db.sql('select league from team')).toEqual([{ league: awkward }]);
  });

  it('acts on delete as the mapping says, and takes links and elements along', async () => {
    await db.sql('update team set captain_id = 2');
    await db.sql('insert into team_badges (team_id, badge_id) values (1, 1), (1, 2)');
    await db.sql(`insert into team_colours (team_id, "value") values (1, 'red'), (1, 'red')`);

    await db.sql('delete from player where id = 2');
    await db.sql('delete from badge where id = 2');
    expect(await db.sql('select captain_id from team')).toEqual([{ captain_id: null }]);
    expect(await db.sql('select badge_id from team_badges')).toEqual([{ badge_id: 1 }]);

    await db.sql('delete from team');
    for (const table of ['player', 'team_badges', 'team_colours'])
      expect(await db.sql(`select * from ${table}`)).toEqual([]);
  });

  it('has the defaults and the computed columns', async () => {
    await db.sql('insert into setting (id) values (21)');
    const [{ data, ...row }] = (await db.sql('select * from setting')) as any;
    expect(JSON.parse(data)).toEqual([awkward]);
    expect(row).toEqual({
      id: 21,
      count: -3,
      big: '9007199254740993',
      price: '1.50',
      flag: 1,
      label: awkward,
      body: awkward,
      day: '2024-02-29',
      made: null,
      sum: 3,
      doubled: 42,
    });
  });

  it('has the views, in the order of the entities', async () => {
    expect(await db.sql('select * from z_summary')).toEqual([{ id: 1, players: 2, mark: '?' }]);
    expect(await db.sql('select * from big_team')).toEqual([{ id: 1 }]);
  });
});

const deferred = [entity(Team, { id, rival: t.manyToOne(() => Team).deferrable() })];

describeDatabases('a deferrable foreign key', { entities: deferred, only: ['postgres', 'sqlite'] }, (db) => {
  it('is checked at commit', async () => {
    await db.sql('begin');
    await db.sql('insert into team (id, rival_id) values (1, 2)');
    await db.sql('insert into team (id, rival_id) values (2, 1)');
    await db.sql('commit');
    await expect(db.sql('insert into team (id, rival_id) values (3, 4)')).rejects.toMatchObject({
      message: expect.stringMatching(/foreign key/i),
    });
    expect(await db.sql('select id from team order by id')).toEqual([{ id: 1 }, { id: 2 }]);
  });
});
