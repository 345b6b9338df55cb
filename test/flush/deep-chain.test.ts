import { defineEntity, t } from 'perdure';
import { column, describeDatabases } from '../support/index.js';

const DEPTH = 20_000;

/** Each link points at the next, and cascades that way. */
class Link {
  id!: number;
  version!: number;
  place = 0;
  next: Link | null = null;
}

/** Each node points at its parent, and cascades to its children. */
class Node {
  id!: number;
  version!: number;
  place = 0;
  parent: Node | null = null;
  children: Node[] = [];
}

const common = { id: t.int().id().generated(), version: t.int().version(), place: t.int() };
const entities = [
  defineEntity(Link, {
    fields: {
      ...common,
      next: t
        .manyToOne(() => Link)
        .nullable()
        .cascade('all'),
    },
  }),
  defineEntity(Node, {
    fields: {
      ...common,
      parent: t.manyToOne(() => Node).nullable(),
      children: t
        .oneToMany(() => Node)
        .mappedBy('parent')
        .cascade('all'),
    },
  }),
];

const shapes = [
  { table: 'link', Class: Link, join: (a, b) => (a.next = b), inOrder: 'b.id = a.next_id' },
  { table: 'node', Class: Node, join: (a, b) => a.children.push(b), inOrder: 'b.parent_id = a.id' },
];

describeDatabases(`a chain ${DEPTH} deep`, { entities }, (db) => {
  it.each(shapes)(
    'of $table rows persists, merges and is removed in under 200 statements each',
    async ({ table, Class, join, inOrder }) => {
      const chain = Array.from({ length: DEPTH }, (_, place) => Object.assign(new Class(), { place }));
      for (let place = 1; place < DEPTH; place++) join(chain[place - 1], chain[place]);
      const run = async (work) => expect((await db.capture(() => db.orm.transaction(work))).length).toBeLessThan(200);

      await run((em) => em.persist(chain[0]));
      expect(
        await column(db, `select count(*) from ${table} a join ${table} b on ${inOrder} where b.place = a.place + 1`),
      ).toEqual([DEPTH - 1]);

      for (const entity of chain) entity.place += DEPTH;
      await run((em) => em.merge(chain[0]));
      expect(await column(db, `select count(*) from ${table} where version = 2 and place >= ${DEPTH}`)).toEqual([
        DEPTH,
      ]);

      // Only the head is loaded, so the flush has to find the rest.
      await run(async (em) => em.remove(await em.find(Class, chain[0].id)));
      expect(await column(db, `select count(*) from ${table}`)).toEqual([0]);
    },
    180_000,
  );
});
