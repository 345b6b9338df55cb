import { defineEntity, EntityStateError, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Box {
  id!: number;
  items: Item[] = [];
}

class Item {
  id!: number;
  constructor(public name: string) {}
}

const entities = [
  defineEntity(Box, {
    fields: {
      id: t.int().id().generated(),
      items: t
        .oneToMany(() => Item)
        .joinColumn('box_id')
        .cascade('all'),
    },
  }),
  defineEntity(Item, { fields: { id: t.int().id().generated(), name: t.string(20) } }),
];

type State = 'new' | 'managed' | 'detached' | 'removed';
interface Outcome {
  /** The item's state after the operation. */
  state: State;
  /** The names in its table after the commit. The row was stored as `old`, and every item is edited to `edit`. */
  rows: string[];
  name?: string;
}

const refused = EntityStateError;
const TABLE: Record<string, Record<State, Outcome | typeof refused>> = {
  persist: {
    new: { state: 'managed', rows: ['edit', 'old'] },
    managed: { state: 'managed', rows: ['edit'] },
    detached: refused,
    removed: { state: 'managed', rows: ['edit'] },
  },
  merge: {
    new: { state: 'managed', rows: ['edit', 'old'] },
    managed: { state: 'managed', rows: ['edit'] },
    detached: { state: 'detached', rows: ['edit'] },
    removed: refused,
  },
  remove: {
    new: { state: 'new', rows: ['old'] },
    managed: { state: 'removed', rows: [] },
    detached: refused,
    removed: { state: 'removed', rows: [] },
  },
  refresh: {
    new: refused,
    managed: { state: 'managed', rows: ['old'], name: 'old' },
    detached: refused,
    removed: refused,
  },
  detach: {
    new: { state: 'new', rows: ['old'] },
    managed: { state: 'detached', rows: ['old'] },
    detached: { state: 'detached', rows: ['old'] },
    removed: { state: 'detached', rows: ['old'] },
  },
};

describeDatabases('the state table', { entities }, (db) => {
  const names = () => column(db, 'select name from item order by name');

  /** A managed box that holds, for a cascade, one item in the given state. The box of a new item starts empty. */
  async function arrange(em, state: State, inBox: boolean, stored: { box: Box; item: Item }) {
    const box: Box = await em.find(Box, stored.box.id, { load: ['items'] });
    const item: Item =
      state === 'new' ? new Item('') : state === 'detached' ? stored.item : await em.find(Item, stored.item.id);
    if (state === 'removed') em.remove(item);
    if (inBox) box.items = [item];
    item.name = 'edit';
    expect(em.stateOf(item)).toBe(state);
    return { box, item };
  }

  function store(inBox: boolean) {
    const [box, item] = [new Box(), new Item('old')];
    if (inBox) box.items.push(item);
    return db.orm.transaction((em) => em.persist([box, item]) && { box, item });
  }

  for (const [operation, row] of Object.entries(TABLE)) {
    for (const [state, expected] of Object.entries(row) as [State, Outcome | typeof refused][]) {
      for (const cascaded of [false, true]) {
        const result = expected === refused ? 'is refused' : `leaves it ${(expected as Outcome).state}`;
        it(`${operation} of a ${state} instance, ${cascaded ? 'through a cascade' : 'alone'}, ${result}`, async () => {
          const stored = await store(cascaded && state !== 'new');
          const work = db.orm.transaction(async (em) => {
            const { box, item } = await arrange(em, state, cascaded, stored);
            try {
              await em[operation](cascaded ? box : item);
            } catch (error) {
              expect([em.stateOf(box), em.stateOf(item)]).toEqual(['managed', state]);
              throw error;
            }
            return { state: em.stateOf(item), name: item.name };
          });
          if (expected === refused) {
            await expect(work).rejects.toThrow(refused);
            expect(await names()).toEqual(['old']);
          } else {
            const { rows, ...inMemory } = expected as Outcome;
            expect(await work).toEqual({ name: 'edit', ...inMemory });
            expect(await names()).toEqual(rows);
          }
        });
      }
    }
  }

  it('returns a new or managed instance itself from merge, and the managed one for a detached instance', async () => {
    const { item } = await store(false);
    await db.orm.transaction(async (em) => {
      const fresh = new Item('fresh');
      expect(await em.merge(fresh)).toBe(fresh);
      expect(await em.merge(fresh)).toBe(fresh);
      const managed = await em.merge(item);
      expect(managed).not.toBe(item);
      expect(managed).toBe(await em.find(Item, item.id));
    });
  });

  it.each([false, true])(
    'makes an unflushed instance new again on remove, with no SQL (cascaded: %s)',
    async (cascaded) => {
      const statements = await db.capture(() =>
        db.orm.transaction((em) => {
          const [box, item] = [new Box(), new Item('brief')];
          box.items.push(item);
          em.remove(em.persist(cascaded ? box : item));
          expect([em.stateOf(box), em.stateOf(item)]).toEqual(['new', 'new']);
        }),
      );
      expect(statements).toEqual([]);
    },
  );

  it('inserts the row again, with its id, when persist follows a flushed remove', async () => {
    const stored = await store(true);
    const writes = await writesOf(db, () =>
      db.orm.transaction(async (em) => {
        const box = (await em.find(Box, stored.box.id))!;
        em.remove(box);
        await em.flush();
        expect(em.stateOf(box)).toBe('removed');
        expect(await em.find(Box, box.id)).toBeNull();
        em.persist(box);
      }),
    );
    expect(writes).toEqual(['delete item', 'delete box', 'insert box', 'insert item']);
    expect(await db.sql('select id, box_id from item')).toEqual([{ id: stored.item.id, box_id: stored.box.id }]);
  });

  it('counts a deleted instance as detached after the commit, and never stores it again', async () => {
    const stored = await store(false);
    const deleted = await db.orm.transaction(async (em) => {
      const item = (await em.find(Item, stored.item.id))!;
      em.remove(item);
      return item;
    });
    await expect(db.orm.transaction((em) => em.persist(deleted))).rejects.toThrow(EntityStateError);
    await expect(db.orm.transaction((em) => em.merge(deleted))).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND' });
    expect(await names()).toEqual([]);
  });

  it('drops everything on clear', async () => {
    const stored = await store(true);
    const writes = await writesOf(db, () =>
      db.orm.transaction(async (em) => {
        const box = (await em.find(Box, stored.box.id, { load: ['items'] }))!;
        const fresh = em.persist(new Item('fresh'));
        em.remove(box);
        em.clear();
        expect([box, box.items[0], fresh].map((entity) => em.stateOf(entity))).toEqual(['detached', 'detached', 'new']);
        expect(em.contains(box)).toBe(false);
      }),
    );
    expect(writes).toEqual([]);
  });
});
