import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { migrateUp, migrationStatus, t, unlockMigrations } from 'perdure';
import { classNamed, entity } from '../mapping/support.js';
import { tablesOf } from '../schema/catalog.js';
import { describeDatabases } from '../support/index.js';
import { dumpSchema } from './dump-schema.js';
import { bare, useWorkbench } from './support.js';

const Book = classNamed('Book');
const migration = (up: string, more = '') =>
  `exports.up = async (knex) => { ${up} }; exports.down = async () => {}; ${more}`;
const names = (runs) => runs.map(({ name }) => name);

describeDatabases('running migrations', bare, (db) => {
  const bench = useWorkbench(db);
  const status = async (options = {}) =>
    (await migrationStatus(db.orm, { directory: bench.directory, ...options })).map(
      ({ state, name }) => `${state} ${name}`,
    );

  it('applies them in order, reverts the last, and lists them', async () => {
    for (const name of ['b', 'a']) {
      bench.write(
        `${name}.cjs`,
        `exports.up = (knex) => knex.schema.createTable('${name}', (table) => table.integer('n'));
         exports.down = (knex) => knex.schema.dropTable('${name}');`,
      );
    }
    bench.write('README.md', 'Not a migration.');
    const table = 'history';
    expect(await status({ table })).toEqual(['pending a.cjs', 'pending b.cjs']);
    expect(await bench.down({ table })).toEqual([]);
    expect(await tablesOf(db)).toEqual([]);

    expect(names(await bench.up({ table }))).toEqual(['a.cjs', 'b.cjs']);
    expect(await bench.up({ table })).toEqual([]);
    expect(names(await bench.down({ table }))).toEqual(['b.cjs']);
    expect(await status({ table })).toEqual(['applied a.cjs', 'pending b.cjs']);
    expect(await tablesOf(db)).toEqual(['a', 'history', 'history_lock']);

    rmSync(join(bench.directory, 'a.cjs'));
    expect(await status({ table })).toEqual(['missing a.cjs', 'pending b.cjs']);
    await expect(bench.up({ table })).rejects.toMatchObject({
      message: expect.stringMatching(/files are not in.*\n {2}- a.cjs/),
    });
  });

  it('applies each once when several deployers start on a new database', async () => {
    await db.sql('create table log (n int)');
    const pause = 'await new Promise((resolve) => setTimeout(resolve, 30));';
    for (const n of [1, 2, 3]) {
      bench.write(
        `${n}.cjs`,
        migration(`await knex.raw('create table t${n} (n int)'); ${pause} await knex('log').insert({ n: ${n} });`),
      );
    }
    const orms = await Promise.all([1, 2, 3].map(() => db.openOrm()));
    const runs = await Promise.all(orms.map((orm) => migrateUp(orm, { directory: bench.directory })));
    expect(names(runs.flat()).sort()).toEqual(['1.cjs', '2.cjs', '3.cjs']);
    expect(await db.sql('select n from log order by n')).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
    expect(await db.sql('select is_locked from knex_migrations_lock')).toEqual([{ is_locked: 0 }]);
  });

  it('says what a failure leaves applied, and keeps the migrations before it', async () => {
    bench.write('1.cjs', migration(`await knex.raw('create table one (secret varchar(9) primary key)');`));
    const insert = `await knex('one').insert({ secret: 'hunter2' });`;
    bench.write('2.cjs', migration(`await knex.raw('create table two (n int)'); ${insert} ${insert}`));
    const seen: string[] = [];
    const error = await bench.up({ onMigration: ({ name }) => seen.push(name) }).catch((thrown) => thrown);
    expect(seen).toEqual(['1.cjs']);
    expect(await status()).toEqual(['applied 1.cjs', 'pending 2.cjs']);
    expect(error).toMatchObject({ code: 'MIGRATION', migration: '2.cjs', cause: { code: 'UNIQUE_VIOLATION' } });
    expect(error.message).not.toContain('hunter2');

    const stays = db.name === 'mysql';
    expect(error.appliedStatements).toEqual(
      stays ? ['create table two (n int)', 'insert into `one` (`secret`) values (?)'] : [],
    );
    expect(error.message).toMatch(
      stays ? /could not be rolled back:\n {2}- create table two/ : /It changed nothing\.$/,
    );
    expect((await tablesOf(db)).includes('two')).toBe(stays);
    expect(await db.sql('select * from one')).toHaveLength(Number(stays));

    // Without DDL, it is all or nothing everywhere.
    await db.sql('delete from one');
    bench.write('2.cjs', migration(insert + insert));
    await expect(bench.up()).rejects.toMatchObject({ appliedStatements: [] });
    expect(await db.sql('select * from one')).toEqual([]);
    bench.write(
      '2.cjs',
      migration(`await knex.raw('create table three (n int)'); await knex.batchInsert('one', [{ secret: 'a' }]);`),
    );
    expect(names(await bench.up())).toEqual(['2.cjs']);
  });

  it('runs one outside a transaction if it asks for that', async () => {
    await db.sql('create table one (n int)');
    const sql = {
      postgres: 'create index concurrently i on one (n)',
      mysql: 'create index i on one (n)',
      sqlite: 'vacuum',
    }[db.name];
    bench.write(
      '1.cjs',
      migration(`await knex.raw('${sql}'); throw new Error('Stop');`, 'exports.config = { transaction: false };'),
    );
    await expect(bench.up()).rejects.toMatchObject({
      message: expect.stringContaining('failed: Stop.'),
      appliedStatements: [sql],
    });
  });

  it('stops at a lock that a run has left, until it is freed', async () => {
    bench.write('1.cjs', migration(''));
    await bench.up();
    bench.write('2.cjs', migration(''));
    await db.sql('update knex_migrations_lock set is_locked = 1');
    await expect(bench.up()).rejects.toMatchObject({
      message: expect.stringMatching(/2.cjs may be partly applied.*migration unlock/),
    });
    await unlockMigrations(db.orm);
    expect(names(await bench.up())).toEqual(['2.cjs']);
  });

  it('gives in a dry run the statements of the real one, and changes nothing', async () => {
    await bench.create([entity(Book, { title: t.string(5).index() })]);
    await db.sql(`insert into book (title) values ('Emma')`);
    await bench.generate([entity(Book, { 'name?': t.string(9).index().renamedFrom('title').default('\\?') })]);
    bench.write(
      '9.cjs',
      migration(
        `if (await knex.schema.hasTable('book')) while (await knex('book').where('id', 1).first()) await knex('book').where('id', 1).delete();`,
      ),
    );
    const writes = (runs) =>
      runs.map(({ statements }) => statements.filter((sql) => !/^(select|pragma foreign_keys)/.test(sql)));
    const [schema, tables] = [await dumpSchema(db), await tablesOf(db)];
    const rehearsed = await bench.up({ dryRun: true });
    expect([await dumpSchema(db), await tablesOf(db)]).toEqual([schema, tables]);
    expect(await db.sql('select title from book')).toEqual([{ title: 'Emma' }]);
    expect(writes(rehearsed)[1]).toEqual([expect.stringMatching(/^delete from .book. where .id. = 1$/)]);
    expect(writes(rehearsed)).toEqual(writes(await bench.up()));

    await bench.down();
    expect(await bench.down({ dryRun: true })).toEqual(await bench.down());
  });

  it('runs none if one cannot be', async () => {
    bench.write('1.cjs', migration(`await knex.raw('create table one (n int)');`));
    for (const [text, message] of [
      ['exports.up = (', /Could not load the migration 2.cjs/],
      ['exports.up = async () => {};', /2.cjs must export the functions "up" and "down"/],
      [migration('', `exports.config = { client: 'oracledb' };`), /2.cjs is for the client "oracledb"/],
    ] as const) {
      bench.write('2.cjs', text);
      await expect(bench.up()).rejects.toMatchObject({ code: 'MIGRATION', message: expect.stringMatching(message) });
    }
    expect(await tablesOf(db)).toEqual([]);
  });

  it('refuses a wrong folder, a wrong option and a transaction around it', async () => {
    await expect(bench.up({ directory: join(bench.directory, 'typo') })).rejects.toMatchObject({
      message: expect.stringMatching(/no folder of migrations/),
    });
    await expect(bench.up({ dryrun: true })).rejects.toMatchObject({
      code: 'CONFIGURATION',
      message: expect.stringMatching(/"dryRun"/),
    });
    await expect(db.orm.transaction(() => bench.up())).rejects.toMatchObject({ code: 'TRANSACTION' });
  });
});
