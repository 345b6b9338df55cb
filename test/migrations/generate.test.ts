import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { defineEntity, t } from 'perdure';
import { classNamed, entity } from '../mapping/support.js';
import { columnsOf, tablesOf } from '../schema/catalog.js';
import { describeDatabases } from '../support/index.js';
import { bare, useWorkbench } from './support.js';

const [Book, Novel, Tag, Ebook] = ['Book', 'Novel', 'Tag', 'Ebook'].map((name) => classNamed(name));
const book = (fields: object, options: object = {}) => [entity(Book, fields, options)];

describeDatabases('generating a migration', bare, (db) => {
  const bench = useWorkbench(db);

  it('makes the first schema, names files in order, and writes nothing once all matches', async () => {
    const first = await bench.migrate(book({ title: t.string(40) }), { name: ' Add ../books! ' });
    const second = await bench.migrate(book({ title: t.string(40), year: t.int().nullable() }), { name: 'a' });
    expect(basename(first.file!)).toMatch(/^\d{14}_Add-books\.cjs$/);
    expect(first.text).not.toMatch(/require\(|perdure/i);
    expect(await bench.generate(book({ title: t.string(40), year: t.int().nullable() }))).toMatchObject({
      file: undefined,
      differences: [],
    });
    expect(readdirSync(bench.directory).sort()).toEqual([first, second].map(({ file }) => basename(file!)));
    await second.revert();
    await first.revert();
  });

  it('refuses while a migration is pending', async () => {
    const { file } = await bench.generate(book({}));
    await expect(bench.generate(book({}))).rejects.toMatchObject({
      code: 'MIGRATION',
      message: expect.stringContaining(`pending:\n  - ${basename(file!)}`),
    });
  });

  it('lengthens a string in place', async () => {
    await bench.create(book({ title: t.string(5) }));
    await db.sql(`insert into book (title) values ('Emma')`);
    const { statements } = await bench.migrate(book({ title: t.string(50) }));
    expect(statements.join('\n')).not.toMatch(/drop column|add column/);
    if (db.name !== 'sqlite') expect(statements).toEqual([expect.stringMatching(/^alter table .* varchar\(50\)/)]);
    expect(await db.sql('select title from book')).toEqual([{ title: 'Emma' }]);
  });

  it('names each step that can lose data, and takes it only when told to', async () => {
    const [state, price] = [t.enum(['new', 'sold']), t.decimal(8, 2)];
    await bench.create(book({ title: t.string(40), sold: t.bigint(), note: t.text(), state, price, rank: t.int() }));
    const narrower = book({
      title: t.string(20),
      sold: t.int(),
      state: t.enum(['new']),
      price: t.decimal(9, 1),
      rank: t.int().nullable().computed('1 + 1'),
    });
    const error = await bench.generate(narrower).catch((thrown) => thrown);
    expect(error.message.split('\n')).toEqual([
      'The migration could lose data:',
      expect.stringMatching(/changes "book.title" from .*\(40\) to varchar\(20\)/),
      expect.stringMatching(/changes "book.sold" from bigint.* to int/),
      '  - It drops the column "book.note".',
      expect.stringMatching(/changes "book.price" from .*\(8, ?2\) to .*\(9, 1\)/),
      '  - It replaces the values of "book.rank" by computed ones.',
      `  - It takes 'sold' from the values of "book.state".`,
      expect.stringContaining('--allow-data-loss'),
    ]);
    expect(readdirSync(bench.directory)).toEqual([]);

    await db.sql(`insert into book (title, sold, note, state, price, rank) values ('Emma', 1, 'x', 'new', 1.25, 9)`);
    const { text, revert } = await bench.migrate(narrower, { allowDataLoss: true });
    expect(text).toContain('// Can lose data: It drops the column "book.note".');
    expect(await db.sql('select title, price, rank from book')).toEqual([{ title: 'Emma', price: '1.3', rank: 2 }]);
    await revert();
  });

  it('never cuts text short', async () => {
    await bench.create(book({ title: t.string(40) }));
    await db.sql(`insert into book (title) values ('Persuasion')`);
    await bench.generate(book({ title: t.string(4) }), { allowDataLoss: true });
    const outcome = await bench.up().then(
      () => 'applied',
      (error) => error.code,
    );
    expect(outcome).toBe(db.name === 'sqlite' ? 'applied' : 'MIGRATION');
    expect(await db.sql('select title from book')).toEqual([{ title: 'Persuasion' }]);
  });

  it('turns text into numbers, unless one is none', async () => {
    await bench.create(book({ pages: t.string(9) }));
    await db.sql(`insert into book (pages) values ('12'), ('many')`);
    await bench.generate(book({ pages: t.int() }), { allowDataLoss: true });
    await expect(bench.up()).rejects.toMatchObject({ code: 'MIGRATION', appliedStatements: [] });
    await db.sql(`update book set pages = '300' where id = 2`);
    await bench.up();
    expect(await db.sql('select pages from book order by id')).toEqual([{ pages: 12 }, { pages: 300 }]);
  });

  it('renames an entity with its links and its sequence, and a chain of columns', async () => {
    const id = t.int().id().generated('sequence');
    const orm = await bench.create([
      ...book({ id, a: t.int(), b: t.int(), tags: t.manyToMany(() => Tag) }),
      entity(Tag),
    ]);
    const make = (Class, values) => Object.assign(new Class(), values);
    await orm.transaction((em) => {
      const tag = new Tag();
      [tag, make(Book, { a: 1, b: 2, tags: [tag] })].forEach((each) => em.persist(each));
    });
    const fields = {
      id,
      b: t.int().renamedFrom('a'),
      c: t.int().renamedFrom('b'),
      tags: t.manyToMany(() => Tag).joinTable({ renamedFrom: 'book_tags' }),
    };
    const renamed = await bench.migrate([entity(Novel, fields, { renamedFrom: 'book' }), entity(Tag)]);
    await renamed.orm.transaction((em) => em.persist(make(Novel, { b: 3, c: 4, tags: [] })));
    expect(await db.sql('select b, c from novel order by id')).toEqual([
      { b: 1, c: 2 },
      { b: 3, c: 4 },
    ]);
    expect(await db.sql('select * from novel_tags')).toEqual([{ novel_id: 1, tag_id: 1 }]);
    await renamed.revert();
    expect(await db.sql('select a, b from book where id = 1')).toEqual([{ a: 1, b: 2 }]);
  });

  it.each([
    ['identity', t.bigint().id().generated()],
    ['sequence', t.bigint().id().generated('sequence')],
  ])('starts a new %s after the ids that are there', async (_, id) => {
    await bench.create(book({ id: t.bigint().id() }));
    await db.sql('insert into book (id) values (41)');
    const { orm } = await bench.generate(book({ id }));
    expect(await bench.up({ dryRun: true })).toHaveLength(1);
    await bench.up();
    await orm.transaction((em) => em.persist(new Book()));
    expect(await db.sql('select id from book order by id')).toEqual([{ id: 41 }, { id: 42 }]);
  });

  it('leaves alone the tables that no mapping names, and warns if one looks renamed', async () => {
    await bench.create(book({ title: t.string() }));
    await db.sql(`insert into book (title) values ('Emma')`);
    const { warnings } = await bench.migrate([entity(Novel, { title: t.string() })], { allowDataLoss: true });
    expect(warnings).toEqual([expect.stringMatching(/"novel" starts empty, and "book".*renamedFrom/)]);
    expect(await tablesOf(db)).toEqual(['book', 'knex_migrations', 'knex_migrations_lock', 'novel']);
    expect(await db.sql('select title from book')).toEqual([{ title: 'Emma' }]);
  });

  it('changes a key, unless a table that is not mapped refers to it', async () => {
    await bench.create(book({ isbn: t.string(13) }));
    await bench.run(
      `insert into book (isbn) values ('978')`,
      'create table loan (book int, foreign key (book) references book (id))',
    );
    const byIsbn = [defineEntity(Book, { fields: { isbn: t.string(13).id(), id: t.int() } } as any)];
    await expect(bench.generate(byIsbn)).rejects.toMatchObject({
      message: expect.stringMatching(/"loan", which no mapping names/),
    });
    await db.sql('drop table loan');
    const { revert } = await bench.migrate(byIsbn);
    await expect(db.sql(`insert into book (id, isbn) values (2, '978')`)).rejects.toMatchObject({
      message: expect.stringMatching(/unique|duplicate/i),
    });
    await revert();
    expect(await db.sql('select id, isbn from book')).toEqual([{ id: 1, isbn: '978' }]);
  });

  it('makes up no value for a required column, and marks the place to fill it', async () => {
    await bench.create(book({}));
    await db.sql('insert into book (id) values (1)');
    const { warnings, text, file } = await bench.generate(book({ title: t.string() }));
    expect(warnings).toEqual([expect.stringContaining('"book.title" is required and has no default')]);
    await expect(bench.up()).rejects.toMatchObject({ code: 'MIGRATION' });
    if (db.name === 'mysql') await db.sql('alter table book drop column title');
    expect(await columnsOf(db, 'book')).toEqual(['id']);

    bench.write(
      basename(file!),
      text.replace(/\/\/ If the table has rows.*/, `await knex('book').update({ title: '?' });`),
    );
    await bench.up();
    expect(await db.sql('select title from book')).toEqual([{ title: '?' }]);
    expect(await bench.differences(book({ title: t.string() }))).toEqual([]);
  });

  it('fills a new version, time stamp and discriminator as the ORM would have', async () => {
    await bench.create(book({}));
    await db.sql('insert into book (id) values (1)');
    const Sub = classNamed('Ebook', Book);
    const fields = { version: t.int().version(), createdAt: t.timestamp().createdAt() };
    const { orm, warnings, revert } = await bench.migrate([
      ...book(fields, { inheritance: 'single-table', discriminatorValue: 'paper' }),
      defineEntity(Sub, { discriminatorValue: 'e', fields: {} }),
    ]);
    expect(warnings).toEqual([]);
    expect(await orm.transaction((em) => em.find(Book, 1))).toMatchObject({ version: 1, createdAt: expect.any(Date) });
    expect(await db.sql('select discriminator from book')).toEqual([{ discriminator: 'paper' }]);
    await revert();
  });

  it('keeps the values of a column that is no longer computed', async () => {
    await bench.create(book({ pages: t.int(), sheets: t.int().nullable().computed('pages * 2').index() }));
    await db.sql('insert into book (pages) values (4)');
    const { revert } = await bench.migrate(book({ pages: t.int(), sheets: t.int().nullable().index() }));
    await db.sql('update book set pages = 5');
    expect(await db.sql('select sheets from book')).toEqual([{ sheets: 8 }]);
    await revert();
    expect(await db.sql('select sheets from book')).toEqual([{ sheets: 10 }]);
  });

  it('makes a view anew with those that read it', async () => {
    const views = (limit: number) => [
      ...book({ pages: t.int() }),
      entity(Novel, { id: t.int().id() }, { view: `select * from book where pages > ${limit}` }),
      entity(Ebook, { id: t.int().id() }, { view: 'select id from novel' }),
    ];
    await bench.create(views(100));
    await db.sql('insert into book (pages) values (50)');
    const { revert } = await bench.migrate(views(10));
    expect(await db.sql('select id from ebook')).toEqual([{ id: 1 }]);
    await revert();
  });

  it('keeps what a legacy table has and no mapping can say', async () => {
    const id = { postgres: 'serial', mysql: 'int unsigned auto_increment', sqlite: 'integer' }[db.name];
    const title = { postgres: 'collate "C"', mysql: `character set latin1 comment 'it''s'`, sqlite: 'collate nocase' }[
      db.name
    ];
    await bench.run(
      `create table book (id ${id} primary key, title varchar(10) ${title} not null check (title <> ''))`,
      'create index by_title on book (title desc)',
      `insert into book (title) values ('Emma')`,
    );
    const { revert } = await bench.migrate([
      ...book({ name: t.string(30).renamedFrom('title') }, { checks: [`name <> ''`] }),
      entity(Tag, { book: t.manyToOne(() => Book) }),
    ]);
    const kept = {
      postgres: `select collation_name as found from information_schema.columns where table_name = 'book' and column_name = 'name'`,
      mysql: `select concat(character_set_name, column_comment) as found from information_schema.columns
        where table_schema = database() and table_name = 'book' and column_name = 'name'`,
      sqlite: `select name as found from book where name = 'EMMA'`,
    };
    expect(await db.sql(kept[db.name])).toEqual([
      { found: { postgres: 'C', mysql: "latin1it's", sqlite: 'Emma' }[db.name] },
    ]);
    await expect(db.sql(`insert into book (name) values ('')`)).rejects.toMatchObject({
      message: expect.stringMatching(/check|constraint/i),
    });
    await revert();
  });
});

describeDatabases('an enum type in a migration', { ...bare, only: ['postgres'] }, (db) => {
  const bench = useWorkbench(db);
  const moods = (values: string[], initial = 'calm') => {
    const mood = t.enum(values, { nativeName: 'Mood?' });
    return book({ mood: mood.default(initial), past: t.array(mood).nullable() }, { schema: 'Shop' });
  };

  it.each([
    ['gains values in place', moods(['glad', 'calm', 'tense', 'wild', 'sad']), true],
    ['gains a value that is used at once', moods(['calm', 'wild', 'sad'], 'sad'), false],
    ['loses a value', moods(['calm']), false],
    ['becomes plain text', book({ mood: t.text(), past: t.array(t.text()).nullable() }, { schema: 'Shop' }), false],
  ])('%s', async (_, entities, isInPlace) => {
    const first = await bench.migrate(moods(['calm', 'wild']));
    await db.sql(`insert into "Shop".book (past) values ('{calm}')`);
    const { statements, revert } = await bench.migrate(entities, { allowDataLoss: true });
    expect(statements.every((sql) => sql.includes('add value'))).toBe(isInPlace);
    await revert();
    expect(await db.sql('select mood::text, past::text from "Shop".book')).toEqual([{ mood: 'calm', past: '{calm}' }]);
    await first.revert();
  });
});
