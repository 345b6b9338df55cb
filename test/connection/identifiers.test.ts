import { createRepository, defineEntity, t } from 'perdure';
import { describeDatabases } from '../support/index.js';

const names = [
  'a?b',
  '??',
  'a\\?',
  'x.y',
  'x as y',
  'say "hi"',
  'tick`s',
  "it's",
  'a[1]',
  '$1',
  '$&',
  ':name',
  '*',
  '--',
  '#',
  'select',
  'true',
  't0',
  'v',
  'É',
];

const models = names.map((name) => {
  class Odd {
    id!: number;
    parent: Odd | null = null;
    children: Odd[] = [];
    constructor(public label: string) {}
  }
  const definition = defineEntity(Odd, {
    name: `Odd${names.indexOf(name)}`,
    table: name,
    fields: {
      id: t.int().id().generated().column(`${name} id`),
      label: t.string(20).unique().column(name),
      parent: t
        .manyToOne(() => Odd)
        .nullable()
        .column(`up ${name}`),
      children: t
        .oneToMany(() => Odd)
        .mappedBy('parent')
        .cascade('all'),
    },
  });
  return { name, Odd, definition };
});

// Unprepared, values reach MySQL inside the text of the statement.
const modes = [{ prepare: true }, { prepare: false, only: ['mysql'] }] as const;

for (const { prepare, ...where } of modes) {
  const suite = {
    entities: models.map(({ definition }) => definition),
    options: { prepare },
    ...where,
    keepRows: true,
  };
  describeDatabases(`odd names, ${prepare ? '' : 'not '}prepared,`, suite, (db) => {
    it('reach the database as they are', async () => {
      const tables = {
        postgres: 'select table_name as name from information_schema.tables where table_schema = current_schema()',
        mysql: 'select table_name as name from information_schema.tables where table_schema = database()',
        sqlite: "select name from sqlite_schema where type = 'table' and name not like 'sqlite%'",
      };
      expect((await db.sql(tables[db.name])).map(({ name }) => name).sort()).toEqual(names.toSorted());
    });

    it.each(models)('work in every statement: $name', async ({ Odd }) => {
      const odds = createRepository(db.orm, Odd);
      const root = new Odd('root');
      root.children = [new Odd('a'), new Odd('b')];
      await odds.save(root);
      await db.orm.transaction(async () => {
        for (const odd of await odds.findAll((o) => o.parent.label.eq('root'))) odd.label += '?';
      });
      expect(await odds.updateWhere((o) => o.children.some((child) => child.label.ne('')), { label: 'top' })).toBe(1);
      const top = await odds.findByIdOrThrow(root.id, { load: ['children'] });
      expect([top.label, ...top.children.map(({ label }) => label)]).toEqual(['top', 'a?', 'b?']);

      await expect(odds.save(new Odd('top'))).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', property: 'label' });
      expect(await odds.deleteWhere((o) => o.parent.label.eq('top').and(o.label.eq('a?')))).toBe(1);
      await odds.deleteById(root.id);
      expect(await odds.count({})).toBe(0);
    });
  });
}
