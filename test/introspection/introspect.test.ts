import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { introspect } from 'perdure';
import { bare, quote, useWorkbench } from '../migrations/support.js';
import { legacySchema } from '../models/legacy.js';
import { entities as zooEntities } from '../queries/random/zoo.js';
import { describeDatabases, readChinook } from '../support/index.js';
import { chinookDdl } from './chinook-ddl.js';
import { adopt } from './support.js';

const chinook = readChinook();
const counts = (rows: Record<string, unknown[]>) =>
  Object.fromEntries(Object.entries(rows).map(([name, list]) => [name, list.length]));

describeDatabases('introspection', bare, (db) => {
  const bench = useWorkbench(db);

  (chinook ? it : it.skip)('maps Chinook, which needs its data set: set PERDURE_CHINOOK to its folder', async () => {
    for (const [table, ddl] of Object.entries(chinookDdl(db.name))) {
      await bench.run(...ddl);
      const rows = chinook![table]!;
      const columns = Object.keys(rows[0]!);
      const tuples = rows.map(() => `(${columns.map(() => '?').join()})`);
      await db.sql(
        `insert into "${table}" (${columns.map(quote).join()}) values ${tuples.join()}`,
        rows.flatMap(Object.values),
      );
    }
    const { rows, warnings, source } = await adopt(db, bench.directory);
    const { PlaylistTrack, ...tables } = chinook!;
    expect(warnings).toEqual([]);
    expect(counts(rows)).toEqual(counts(tables));
    expect(rows.Playlist!.flatMap(({ tracks }) => tracks)).toHaveLength(PlaylistTrack!.length);
    expect(rows.Track!.map((track) => [track.id, track.name, track.album.id, Number(track.unitPrice)]).sort()).toEqual(
      tables.Track!.map((track) => [track.TrackId, track.Name, track.AlbumId, track.UnitPrice]).sort(),
    );
    expect(rows.Customer!.find(({ id }) => id === 1).supportRep.reportsTo.employeesByReportsTo).toHaveLength(3);
    expect(source('album')).toBe(`import { defineEntity, t } from 'perdure';
import { Artist } from './artist.js';
import { Track } from './track.js';

export class Album {
  id!: number;
  title!: string;
  artist!: Artist;
  tracks: Track[] = [];
}

export const albumMapping = defineEntity(Album, {
  table: 'Album',
  fields: {
    id: t.int().id().generated().column('AlbumId'),
    title: t.string(160).column('Title'),
    artist: t.manyToOne(() => Artist).column('ArtistId'),
    tracks: t.oneToMany(() => Track).mappedBy('album'),
  },
});
`);
  });

  it('maps the legacy schema, and can write to it', async () => {
    await bench.run(...legacySchema(db.name));
    const { orm, classes, rows, warnings } = await adopt(db, bench.directory);
    expect([warnings, counts(rows)]).toEqual([[], { Customer: 2, Order: 2, OrderLine: 3 }]);
    const order = rows.Order!.find(({ region }) => region === 'EU');
    expect([order.customer.fullName, order.orderLines.map(({ amount }) => amount)]).toEqual([
      'Alfreds',
      ['12.50', '8.00'],
    ]);
    await orm.transaction((em) => em.persist(Object.assign(new classes.OrderLine(), { order, amount: '1.00' })));
    expect(await db.sql('select "OrderNo" from "OrderLine" where "OrderLineId" = 4')).toEqual([{ OrderNo: 1 }]);
  });

  it('maps what createSchema makes', async () => {
    await bench.create(zooEntities);
    const { warnings } = await adopt(db, bench.directory);
    expect(warnings.filter((warning) => !warning.includes('has no key that could be one'))).toEqual([]);
  });

  it('maps keys, enums, defaults, constraints and views', async () => {
    await bench.run(
      `create table users (id int primary key, email varchar(40) not null unique, karma int default -1 check (karma < 9),
         role varchar(5) not null default 'guest' check (role in ('guest', 'admin')), joined timestamp null default current_timestamp,
         twice int generated always as (karma * 2) stored)`,
      'create table profiles (user_id int primary key references users (id) on delete cascade, bio text)',
      'create table friends (user_id int not null references users (id), friend_id int not null references users (id))',
      `create table boxes (user_id int not null references users (id), number int not null, primary key (number, user_id))`,
      `create table letters (code char(3) not null unique, box_user_id int, box_number int, sender_id int references users (id),
         reader_id int references users (id), email varchar(40), foreign key (email) references users (email),
         foreign key (box_number, box_user_id) references boxes (number, user_id), unique (box_number, code))`,
      'create index by_sender on letters (sender_id, code)',
      'create table log (line text)',
      'create view box_counts as select user_id, count(*) as boxes from boxes group by user_id',
      `insert into users (id, email) values (1, 'a'), (2, 'b')`,
      `insert into profiles values (2, 'Hello')`,
      'insert into friends values (1, 2)',
      'insert into boxes values (2, 7), (2, 8)',
      `insert into letters values ('x', 2, 8, 1, null, 'a')`,
    );
    const { rows, warnings, source } = await adopt(db, bench.directory);
    expect(warnings.sort()).toEqual([
      expect.stringMatching(/^"log" is left out/),
      expect.stringMatching(/^The foreign key \(email\) of "letters" is mapped as plain fields/),
      'The view "box_counts" has no key. Its id is a guess from its rows: user_id.',
    ]);
    expect(counts(rows)).toEqual({ Box: 2, BoxCount: 1, Letter: 1, Profile: 1, User: 2 });
    expect(rows.Letter![0]).toMatchObject({ box: { number: 8, user: { id: 2 } }, sender: { friends: [{ id: 2 }] } });
    expect(Number(rows.BoxCount![0].boxes)).toBe(2);
    for (const line of [
      `role!: 'guest' | 'admin';`,
      `role: t.enum(['guest', 'admin']).default('guest'),`,
      'email: t.string(40).unique(),',
      'karma: t.int().nullable().default(-1),',
      'readonly twice!: number | null;',
      `profile: t.oneToOne(() => Profile).mappedBy('user').nullable(),`,
      `lettersBySender: t.oneToMany(() => Letter).mappedBy('sender'),`,
      `users: t.manyToMany(() => User).mappedBy('friends'),`,
    ]) {
      expect(source('user')).toContain(`  ${line}\n`);
    }
    expect(source('profile')).toContain(`user: t.oneToOne(() => User).id().onDelete('cascade'),`);
  });

  it('keeps odd names and comments as text', async () => {
    const tables = ['index', 'Date', '1 a?b', "x'); throw 1; ('", '`${fail()}`\\', '*/ fail()\n/*', '../up', '表', '%'];
    const columns = ['constructor', 'toString', 'a b', 'a_b', '2?', `"'\`\${x}`, '*/\n.'];
    const comment = `*/ fail() /* \${x}\n// it''s`;
    for (const [index, table] of tables.entries()) {
      const definitions = columns.map(
        (column) =>
          `${quote(column)} varchar(20) default '\${x}*/''?'${db.name === 'mysql' ? ` comment '${comment}'` : ''}`,
      );
      await bench.run(
        `create table ${quote(table)} (id int primary key, ${definitions.join()}, "to?" int,
           constraint fk${index} foreign key ("to?") references ${quote(tables[0]!)} (id))`,
        `insert into ${quote(table)} (id, "to?") values (1, 1)`,
      );
    }
    if (db.name === 'postgres')
      await db.sql(`comment on table "Date" is '${comment}'; comment on column "Date"."a b" is '${comment}'`);
    const { rows, out, source } = await adopt(db, bench.directory);
    expect(readdirSync(out)).toHaveLength(tables.length + 1);
    for (const [row] of Object.values(rows)) {
      expect(Object.values(row).filter((value) => value === "${x}*/'?")).toHaveLength(columns.length);
    }
    if (db.name !== 'sqlite') expect(source('date-entity')).toContain("   * *\\/ fail() /* ${x}\n   * // it's\n");
  });

  it('gives a type that it does not know a fallback that reads and writes, and a warning', async () => {
    const types = {
      postgres: { inet: `'10.0.0.1'`, interval: `'2 days'`, numeric: '1.23456', point: `'(1,2)'`, 'inet[]': `'{::1}'` },
      mysql: { "set('a','b')": `'a,b'`, 'bit(12)': '513' },
      sqlite: { '': `'a'`, whatever: '9007199254740993', numeric: '1.25', shape: `x'00ff'` },
    }[db.name];
    const names = Object.keys(types).map((_, index) => `c${index}`);
    await bench.run(
      `create table thing (id int primary key, ${Object.keys(types)
        .map((type, index) => `c${index} ${type}`)
        .join()})`,
      `insert into thing values (1, ${Object.values(types).join()})`,
    );
    const { orm, classes, rows, warnings } = await adopt(db, bench.directory);
    expect(warnings).toEqual(names.map((name) => expect.stringMatching(`^"thing.${name}" has .* It is mapped as t.`)));
    await orm.transaction((em) => em.persist(Object.assign(new classes.Thing(), rows.Thing![0], { id: 2 })));
    const [original, copy] = await db.sql(`select ${names.join()} from thing order by id`);
    expect(copy).toEqual(original);
  });

  it('refuses an empty database, and to replace files unless told to', async () => {
    const out = join(bench.directory, 'out');
    await expect(introspect(db.orm, { out })).rejects.toMatchObject({ message: expect.stringMatching(/no tables/) });
    bench.write('1.cjs', `exports.up = exports.down = (knex) => knex.raw('create table a (id int primary key)');`);
    await bench.up();
    const files = [join(out, 'a.ts'), join(out, 'index.ts')];
    expect(await introspect(db.orm, { out })).toEqual({ files, warnings: [] });
    await expect(introspect(db.orm, { out })).rejects.toMatchObject({
      message: expect.stringMatching(/a\.ts[^]*--overwrite/),
    });
    expect(await introspect(db.orm, { out, overwrite: true })).toMatchObject({ files });
    await expect(introspect(db.orm, { out, schemas: ['pubic'] })).rejects.toMatchObject({
      message: expect.stringMatching(/no schema "pubic"/),
    });
  });
});

describeDatabases('introspection of what only PostgreSQL has', { ...bare, only: ['postgres'] }, (db) => {
  const bench = useWorkbench(db);

  it('maps schemas, enum types, arrays, domains and partitions', async () => {
    await db.sql(`
      create schema shop; create schema other;
      create type mood as enum ('calm', 'it''s'); create domain code as varchar(8);
      create table item (id uuid primary key default gen_random_uuid(), mood mood default 'calm', moods mood[], code code,
        number int generated always as identity, ticket serial, data jsonb default '{"a": 1}', sizes int[] default '{1,2}');
      create table shop.item (id bigint generated always as identity primary key, mood mood, rank int unique deferrable initially deferred);
      create table shop.pair (a uuid references item on delete restrict, b bigint references shop.item on delete cascade, primary key (a, b));
      create table shop.event (day date primary key) partition by range (day);
      create table shop.event_all partition of shop.event default;
      create table other.hidden (id int primary key);
      create unique index on item (lower(code)); create index on item using gin (data);
      insert into item (moods) values ('{calm}'); insert into shop.item (mood) values ('calm');
      insert into shop.pair select id, 1 from item; insert into shop.event values ('2024-03-10');
      create materialized view shop.total as select 1 as id`);
    const { orm, classes, rows, source } = await adopt(db, bench.directory, { schemas: ['public', 'shop'] });
    expect(counts(rows)).toEqual({ Event: 1, Item: 1, ShopItem: 1, Total: 1 });
    expect(source('item')).toContain(`t.enum(['calm', "it's"], { nativeName: 'mood' }).nullable().default('calm')`);
    const item = new classes.Item();
    await orm.transaction((em) =>
      [item, Object.assign(new classes.ShopItem(), { mood: "it's" })].forEach((each) => em.persist(each)),
    );
    expect(item).toMatchObject({
      id: expect.any(String),
      mood: 'calm',
      number: 2,
      ticket: 2,
      data: { a: 1 },
      sizes: [1, 2],
    });
  });
});

describeDatabases('introspection of a shape', { ...bare, only: ['mysql'] }, (db) => {
  const bench = useWorkbench(db);

  it('reads it as text, and does not take its column for one to drop', async () => {
    await bench.run('create table place (id int primary key, spot point)', 'insert into place values (1, point(1, 2))');
    const { rows, warnings } = await adopt(db, bench.directory);
    expect([rows.Place![0].spot, warnings]).toEqual(['POINT(1 2)', [expect.stringContaining('can only be read')]]);
  });
});
