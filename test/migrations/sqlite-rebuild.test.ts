import { knex } from 'knex';
import { t } from 'perdure';
import { classNamed, entity } from '../mapping/support.js';
import { describeDatabases } from '../support/index.js';
import { dumpSchema } from './dump-schema.js';
import { bare, useWorkbench } from './support.js';

const [Author, Book] = ['Author', 'Book'].map((name) => classNamed(name));
const model = (fields: object) => [
  entity(Author, fields),
  entity(Book, { author: t.manyToOne(() => Author).onDelete('cascade') }),
];
const [name, note] = [t.string(10).index(), t.text().nullable()];
const changed = model({ fullName: t.string(40).index().renamedFrom('name'), note });

describeDatabases('rebuilding a table', { ...bare, only: ['sqlite'] }, (db) => {
  const bench = useWorkbench(db);

  beforeEach(async () => {
    await bench.create(model({ name, note }));
    await bench.run(
      `insert into author (name) values ('Ada'), ('Gone')`,
      `delete from author where name = 'Gone'`,
      'insert into book (author_id) values (1)',
      'create table award (author int references author on delete cascade)',
      'insert into award values (1)',
      'create table log (text)',
      'create unique index only_one on author (lower(name)) where id > 0',
      'create trigger logs after insert on author begin insert into log values (new.name); end',
      'create view names as select name from author',
    );
  });

  async function expectAllKept() {
    expect(await db.sql('select author_id from book')).toEqual([{ author_id: 1 }]);
    expect(await db.sql('select author from award')).toEqual([{ author: 1 }]);
    await expect(db.sql(`insert into author (full_name) values ('ADA')`)).rejects.toMatchObject({
      code: 'SQLITE_CONSTRAINT_UNIQUE',
    });
    expect(await db.sql(`insert into author (full_name) values ('Bo') returning id`)).toEqual([{ id: 3 }]);
    expect(await db.sql('select text from log')).toEqual([{ text: 'Bo' }]);
    expect(await db.sql('select * from names order by 1')).toEqual([{ full_name: 'Ada' }, { full_name: 'Bo' }]);
    await db.sql('delete from author');
    expect(await db.sql('select * from book')).toEqual([]);
  }

  it('keeps child rows, indexes, triggers, views and the highest id', async () => {
    const { revert } = await bench.migrate(changed);
    await expectAllKept();
    await revert();
    expect(await db.orm.knex.raw('pragma foreign_keys')).toEqual([{ foreign_keys: 1 }]);
  });

  it('does so under Knex alone', async () => {
    await bench.generate(changed);
    const plain = knex({
      client: 'better-sqlite3',
      connection: { filename: db.url.slice('sqlite:'.length) },
      useNullAsDefault: true,
    });
    await plain.migrate.latest({ directory: bench.directory }).finally(() => plain.destroy());
    await expectAllKept();
  });

  it("keeps child rows through Knex's own rebuild in a hand-written migration", async () => {
    await db.sql('drop view names');
    bench.write(
      '1.cjs',
      `exports.up = exports.down = (knex) => knex.schema.alterTable('author', (table) => table.dropColumn('note'));`,
    );
    await bench.up();
    expect(await db.sql('select author_id from book')).toEqual([{ author_id: 1 }]);
  });

  it.each([
    ['a column that the migration does not know', 'alter table author add column born int', changed, /its column born/],
    [
      'a column that a trigger uses',
      'create trigger notes after update on author begin insert into log values (new.note); end',
      model({ name: t.string(20).index() }),
      /trigger notes/,
    ],
  ])('refuses to lose %s', async (_, sql, entities, message) => {
    await bench.generate(entities, { allowDataLoss: true });
    await db.sql(sql);
    const before = await dumpSchema(db);
    await expect(bench.up()).rejects.toMatchObject({ message: expect.stringMatching(message) });
    expect(await dumpSchema(db)).toEqual(before);
  });

  it('refuses new orphans, and bears with old ones', async () => {
    await bench.run('pragma foreign_keys = off', 'insert into award values (77)', 'pragma foreign_keys = on');
    await bench.migrate(changed);
    bench.write('9.cjs', `exports.up = exports.down = (knex) => knex('author').delete();`);
    await expect(bench.up()).rejects.toMatchObject({
      message: expect.stringMatching(/refer to missing rows[^]*changed nothing/),
    });
    expect(await db.sql('select id from author')).toEqual([{ id: 1 }]);
  });
});
