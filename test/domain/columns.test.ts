import { createRepository, defineEntity, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Money {
  constructor(public cents: number) {}
}

class Line {
  id!: number;
  price = new Money(250);
  quantity = 2;
  state!: string;
  total!: number;
  doubled!: number;
  basket: Basket | null = null;
  basketId!: number | null;
  coupon: Basket | null = null;
}

class Basket {
  id!: number;
  lines: Line[] = [];
}

class Summary {
  state!: string;
  pieces!: number;
}

const entities = [
  defineEntity(Line, {
    fields: {
      id: t.int().id().generated(),
      price: t.custom(t.int(), { toColumn: (money: Money) => money.cents, fromColumn: (cents) => new Money(cents) }),
      quantity: t.int(),
      state: t.string(9).defaultSql("'open'"),
      total: t.int().computed('price * quantity'),
      doubled: t.int().formula('{table}.quantity * 2'),
      basket: t
        .manyToOne(() => Basket)
        .nullable()
        .onDelete('cascade'),
      basketId: t.int().nullable().readOnly(),
      coupon: t
        .manyToOne(() => Basket)
        .nullable()
        .onDelete('set null'),
    },
    checks: ['quantity > 0'],
    uniques: [['basket', 'price']],
  }),
  defineEntity(Basket, {
    fields: {
      id: t.int().id().generated(),
      lines: t
        .oneToMany(() => Line)
        .mappedBy('basket')
        .cascade('persist'),
    },
  }),
  defineEntity(Summary, {
    view: 'select state, max(quantity) as pieces from line group by state',
    fields: { state: t.string(9).id(), pieces: t.int() },
  }),
];

describeDatabases('columns that the database or the user converts', { entities }, (db) => {
  const store = (fields: Partial<Line> = {}) =>
    db.orm.transaction((em) => em.persist(Object.assign(new Line(), fields)));
  const edit = (id: number, change: (line: Line) => unknown) =>
    db.orm.transaction(async (em) => (change((await em.find(Line, id))!), em.find(Line, id)));

  it('converts a custom type, and compares it by value', async () => {
    const { id } = await store();
    expect(await writesOf(db, () => edit(id, (line) => (line.price = new Money(250))))).toEqual([]);
    await edit(id, (line) => (line.price.cents = 300));
    expect(await column(db, 'select price from line')).toEqual([300]);
    expect((await createRepository(db.orm, Line).findOne({ price: new Money(300) }))!.price).toStrictEqual(
      new Money(300),
    );
  });

  it('reads back defaults, generated columns and formulas after an insert and an update', async () => {
    const [plain, given] = await db.orm.transaction((em) =>
      em.persist([new Line(), Object.assign(new Line(), { state: 'paid' })]),
    );
    expect([plain, given]).toMatchObject([
      { state: 'open', total: 500, doubled: 4 },
      { state: 'paid', total: 500 },
    ]);
    expect(await edit(plain.id, (line) => (line.quantity = 3))).toMatchObject({ total: 750, doubled: 6 });
    await db.orm.transaction((em) => em.merge(Object.assign(given, { quantity: 5 })));
    expect(given).toMatchObject({ total: 1250, doubled: 10 });
    expect(await db.sql('select state, total from line order by total')).toEqual([
      { state: 'open', total: 750 },
      { state: 'paid', total: 1250 },
    ]);
  });

  it('takes back on rollback what it read back', async () => {
    const line = new Line();
    await db.orm
      .transaction((em) => (em.persist(line), em.flush().then(() => Promise.reject(new Error('undo')))))
      .catch(() => {});
    expect([line.state, line.total]).toEqual([undefined, undefined]);
  });

  it('refuses a change to a field that it cannot write', async () => {
    const { id } = await store();
    await expect(edit(id, (line) => (line.total = 1))).rejects.toThrow(/Line\.total: is read-only/);
  });

  it('keeps a read-only scalar in step with the relation that shares its column', async () => {
    const basket = Object.assign(new Basket(), { lines: [new Line()] });
    await db.orm.transaction((em) => em.persist(basket));
    expect(basket.lines[0].basketId).toBe(basket.id);
  });

  it('reads a view after flushing, and refuses to write it', async () => {
    await db.orm.transaction(async (em) => {
      em.persist(new Line());
      expect(await em.findAll(Summary)).toEqual([{ state: 'open', pieces: 2 }]);
    });
    await expect(db.orm.transaction(async (em) => void ((await em.find(Summary, 'open'))!.pieces = 1))).rejects.toThrow(
      /mapped to a view/,
    );
  });

  it('enforces checks and multi-column unique constraints, and orders writes by the latter', async () => {
    await expect(store({ quantity: 0 })).rejects.toMatchObject({ code: 'CHECK_VIOLATION' });
    const basket = Object.assign(new Basket(), {
      lines: [new Line(), Object.assign(new Line(), { price: new Money(1) })],
    });
    await db.orm.transaction((em) => em.persist(basket));
    await expect(store({ basket })).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    await db.orm.transaction(async (em) => {
      const [a, b] = await em.findAll(Line);
      [a.price, b.price] = [b.price, a.price];
    });
    expect(await db.sql('select price, basket_id from line order by id')).toEqual([
      { price: 1, basket_id: basket.id },
      { price: 250, basket_id: basket.id },
    ]);
  });

  it('follows onDelete in the database and in memory', async () => {
    const basket = await db.orm.transaction((em) => em.persist(new Basket()));
    const lines = [
      await store({ basket }),
      await store({ basket, price: new Money(1) }),
      await store({ coupon: basket }),
      await store({ coupon: basket }),
    ];
    await db.orm.transaction(async (em) => {
      const [inside, outside] = [(await em.find(Line, lines[0].id))!, (await em.find(Line, lines[2].id))!];
      em.remove(em.getReference(Basket, basket.id));
      await em.flush();
      expect([em.stateOf(inside), outside.coupon]).toEqual(['removed', null]);
    });
    expect(await db.sql('select id, coupon_id from line order by id')).toEqual(
      lines.slice(2).map(({ id }) => ({ id, coupon_id: null })),
    );
  });
});

class Post {
  id!: number;
  status: 'draft' | 'live' = 'draft';
  labels: string[] = [];
  parent: Post | null = null;
}

const inSchema = [
  defineEntity(Post, {
    schema: 'Blog Space',
    fields: {
      id: t.int().id().generated('sequence'),
      status: t.enum(['draft', 'live'], { nativeName: 'post_status' }),
      labels: t.array(t.string(9)),
      parent: t
        .manyToOne(() => Post)
        .nullable()
        .cascade('all'),
    },
  }),
];

describeDatabases(
  'schemas, arrays and native enums',
  { entities: inSchema, only: ['postgres'], keepRows: true },
  (db) => {
    it('writes, changes and removes rows in batches', async () => {
      const posts = [Object.assign(new Post(), { labels: ['a,b', '{"}'] }), new Post()];
      posts[1].parent = posts[0];
      await db.orm.transaction((em) => em.persist(posts));
      await db.orm.transaction(async (em) => {
        for (const post of await em.findAll(Post, { status: 'draft' }))
          [post.status] = ['live', post.labels.push('NULL')];
      });
      expect(
        await db.sql(`select status::text, array_to_string(labels, '|') as labels from "Blog Space".post order by id`),
      ).toEqual([
        { status: 'live', labels: 'a,b|{"}|NULL' },
        { status: 'live', labels: 'NULL' },
      ]);
      await db.orm.transaction((em) => em.remove(em.getReference(Post, posts[1].id)));
      expect(await db.sql('select id from "Blog Space".post')).toEqual([]);
    });
  },
);
