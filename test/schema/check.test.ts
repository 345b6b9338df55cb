import { checkSchema, createOrm, defineEntity, diffSchema, t } from 'perdure';
import { z } from 'zod';
import { classNamed, entity } from '../mapping/support.js';
import { bare, useWorkbench } from '../migrations/support.js';
import { legacyEntities, legacySchema } from '../models/legacy.js';
import { entities as zooEntities } from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';

const [Book, Author, Tag, Report] = ['Book', 'Author', 'Tag', 'Report'].map((name) => classNamed(name));

describeDatabases('checking the schema', bare, (db) => {
  const bench = useWorkbench(db);

  it('accepts what createSchema makes of hierarchies, embeddables and collections', async () => {
    expect(await diffSchema(await bench.create(zooEntities))).toEqual([]);
  });

  it('sees through the way in which the database rewrites SQL', async () => {
    const fields = {
      pages: t.int().defaultSql('1+1'),
      title: t.string(20).defaultSql(`lower('A')`),
      price: t.decimal(6, 2).default('-0.50'),
      big: t.float().default(1e21),
      at: t.timestamp().defaultSql('CURRENT_TIMESTAMP'),
      data: t.json(z.unknown()).default({ b: 1, a: ['é'] }),
      half: t.float().nullable().computed('pages/2.0'),
      only: t.enum(['one']),
    };
    const checks = [`pages BETWEEN 1 AND 9 OR title IN ('a', 'b')`, `not (title like 'x%') and price != 3 /* why */`];
    const views = [
      'SELECT * FROM book WHERE pages IN (SELECT max(pages) FROM book)',
      `select b.id, count(*) as n, case when b.title in ('a', 'b') then 1 end as c from book b left join book c on c.id = b.pages group by b.id, b.title`,
      'with big as (select id from book where price > 1) select id from big union select id from book where exists (select 1 from big) order by 1',
    ];
    const model = (change: (sql: string) => string) => [
      entity(Book, fields, { checks: checks.map(change) }),
      ...views.map((view, index) => entity(classNamed(`View${index}`), { id: t.int().id() }, { view: change(view) })),
    ];
    expect(await diffSchema(await bench.create(model((sql) => sql)))).toEqual([]);
    expect(await bench.differences(model((sql) => sql.replace('AND 9', 'AND 8').replace('max(', 'min(')))).toEqual([
      expect.stringMatching(/^The table "book" has the check \(.*9.*which the mappings lack\.$/),
      expect.stringMatching(/^The table "book" lacks the check \(pages BETWEEN 1 AND 8/),
      'The view "view0" has another query than its mapping.',
    ]);
  });

  it('accepts the legacy schema with its hand-written mappings', async () => {
    await bench.run(...legacySchema(db.name));
    expect(await bench.differences(legacyEntities)).toEqual([]);
  });

  it('accepts other names for constraints, and types that serve as well', async () => {
    const [id, small, stamp, flag, json, long] = {
      postgres: ['serial', 'int2', 'timestamp(3)', 'bool', 'json', 'character varying'],
      mysql: ['int unsigned auto_increment', 'tinyint', 'timestamp null', 'bit(1)', 'json', 'mediumtext'],
      sqlite: ['INTEGER', 'SMALLINT', 'TEXT', 'INTEGER', 'TEXT', 'CLOB'],
    }[db.name];
    const key = db.name === 'mysql' ? 'int unsigned' : 'int';
    await bench.run(
      `create table tag (id ${id} primary key)`,
      `create table book (id ${id} primary key, pages ${small}, added ${stamp}, sold ${flag}, data ${json}, note ${long},
         state varchar(4) default 'new', version int not null default 1,
         constraint "CK" check (state in ('sold', 'new')), constraint "UQ" unique (state, pages))`,
      'create index "IX" on book (pages)',
      `create table book_tags (tag_id ${key} not null references tag (id), book_id ${key} not null references book (id), primary key (tag_id, book_id))`,
    );
    const fields = {
      pages: t.int().nullable().index(),
      added: t.timestamp().nullable(),
      sold: t.boolean().nullable(),
      data: t.json(z.unknown()).nullable(),
      note: t.text().nullable(),
      state: t.enum(['new', 'sold']).nullable().default('new'),
      version: t.int().version(),
      tags: t.manyToMany(() => Tag),
    };
    expect(await bench.differences([entity(Book, fields, { uniques: [['pages', 'state']] }), entity(Tag)])).toEqual([]);
  });

  it('reports every difference at once', async () => {
    const author = t.manyToOne(() => Author);
    await bench.create([
      entity(Author, { id: t.int().id() }),
      entity(Book, {
        title: t.string(10).unique(),
        pages: t.int().nullable().default(1),
        isbn: t.string(13).index(),
        old: t.int(),
        before: t.int(),
        editorId: t.int(),
        author,
        translator: author,
      }),
    ]);
    const orm = await db.openOrm({
      entities: [
        entity(Author, { id: t.int().id(), code: t.int().id() }),
        entity(Book, {
          title: t.string(20).index(),
          pages: t.int().default(2),
          isbn: t.string(13).nullable().unique(),
          after: t.int().renamedFrom('before'),
          year: t.int(),
          editorId: t.int(),
          authorId: t.int(),
          translatorId: t.int().index(),
        }),
        entity(Tag, { id: t.int().id().generated('sequence') }),
        entity(Report, {}, { view: true }),
      ],
    });
    const differences = await diffSchema(orm);
    const plain = (text: string) => text.replace(/, "\w+",/, ',').replace('character varying', 'varchar');
    expect(differences.map(({ message }) => plain(message)).sort()).toEqual([
      'The column "author.code" is missing.',
      'The column "book.after" still has its earlier name "before".',
      'The column "book.isbn" refuses null, which the mapping allows.',
      'The column "book.old" is not mapped.',
      'The column "book.pages" allows null, which the mapping does not.',
      'The column "book.pages" has the default 1, and must have 2.',
      'The column "book.title" is varchar(10), and must be varchar(20).',
      'The column "book.year" is missing.',
      'The sequence "tag_seq" is missing.',
      'The table "author" has the primary key (id), which the mappings lack.',
      'The table "author" lacks the primary key (id, code).',
      'The table "book" has the foreign key (author_id) to "author", which the mappings lack.',
      'The table "book" has the foreign key (translator_id) to "author", which the mappings lack.',
      'The table "book" has the index on (author_id), which the mappings lack.',
      'The table "book" has the index on (isbn), which the mappings lack.',
      'The table "book" has the unique constraint on (title), which the mappings lack.',
      'The table "book" lacks the index on (title).',
      'The table "book" lacks the unique constraint on (isbn).',
      'The table "tag" is missing.',
      'The view "report" is missing.',
    ]);
    expect(differences).toContainEqual({ table: 'book', column: 'old', message: expect.any(String) });
  });

  it('reports the rules of a foreign key, and an index on it only if a mapping asks for one', async () => {
    await bench.run(
      'create table author (id int primary key)',
      'create table book (id int primary key, author_id int, foreign key (author_id) references author (id))',
    );
    const model = (author, options = {}) => [
      defineEntity(Author, { fields: { id: t.int().id() } } as any),
      entity(Book, { id: t.int().id(), author }, options),
    ];
    const author = t.manyToOne(() => Author).nullable();
    expect(await bench.differences(model(author))).toEqual([]);
    expect(await bench.differences(model(author.onDelete('set null'), { indexes: [['author']] }))).toEqual([
      'The table "book" has the foreign key (author_id) to "author" with "on delete no action", and needs "on delete set null".',
      // MySQL has made one by itself.
      ...(db.name === 'mysql' ? [] : ['The table "book" lacks the index on (author_id).']),
    ]);
    const { revert } = await bench.migrate(model(author.onDelete('set null'), { uniques: [['author']] }));
    await revert();
  });

  it('is an option of createOrm', async () => {
    const options = { url: db.url, entities: [entity(Book)], check: checkSchema };
    await expect(createOrm(options)).rejects.toMatchObject({
      name: 'SchemaMismatchError',
      message: expect.stringContaining('\n  - The table "book" is missing.\n'),
      differences: [{ table: 'book' }],
    });
    await bench.create(options.entities);
    expect(await (await db.openOrm(options)).transaction((em) => em.findAll(Book))).toEqual([]);
  });
});
