import { defineEmbeddable, defineEntity, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Point {
  constructor(
    public x: number,
    public y: number,
  ) {}
}

class Address {
  point: Point | null = null;
  constructor(public city: string) {}
}

class Shop {
  id!: number;
  version!: number;
  address = new Address('Oslo');
  depot: Address | null = null;
  keywords: string[] = [];
  stops: Address[] = [];
  aisles: Aisle[] = [];
  featured: Product[] = [];
}

class Aisle {
  id!: number;
  shop: Shop | null = null;
  constructor(public name: string) {}
}

class Product {
  shops: Shop[] = [];
  constructor(public id: string) {}
}

const entities = [
  defineEmbeddable(Point, { fields: { x: t.int(), y: t.int() } }),
  defineEmbeddable(Address, { fields: { city: t.string(10), point: t.embedded(() => Point).nullable() } }),
  defineEntity(Shop, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      address: t.embedded(() => Address).prefix(''),
      depot: t.embedded(() => Address).nullable(),
      keywords: t.elements(t.string(10).column('word')).joinTable({ name: 'keyword', column: 'shop_id' }),
      stops: t
        .elements(t.embedded(() => Address))
        .joinTable({ name: 'stop', column: 'shop_id' })
        .orderColumn('place'),
      aisles: t
        .oneToMany(() => Aisle)
        .mappedBy('shop')
        .orderColumn('place')
        .cascade('all'),
      featured: t
        .manyToMany(() => Product)
        .joinTable({ name: 'featured', column: 'shop_id', inverseColumn: 'product_id' })
        .orderColumn('place')
        .cascade('persist', 'merge'),
    },
  }),
  defineEntity(Aisle, {
    fields: { id: t.int().id().generated(), name: t.string(10), shop: t.manyToOne(() => Shop).nullable() },
  }),
  defineEntity(Product, { fields: { id: t.string(10).id(), shops: t.manyToMany(() => Shop).mappedBy('featured') } }),
];

const ALL = ['keywords', 'stops', 'aisles', 'featured'] as const;

describeDatabases('embeddables, elements and ordered lists', { entities }, (db) => {
  const store = (fields: Partial<Shop> = {}) =>
    db.orm.transaction((em) => em.persist(Object.assign(new Shop(), fields)));
  const edit = (id: number, change: (shop: Shop, em) => unknown) =>
    db.orm.transaction(async (em) => void (await change((await em.find(Shop, id, { load: ALL }))!, em)));
  const merge = (shop: Shop) => db.orm.transaction((em) => em.merge(shop));
  const depot = () => db.sql('select depot_city, depot_point_x from shop');

  it('stores nested embeddables in columns, and loads them as instances or null', async () => {
    const { id } = await store({ address: Object.assign(new Address('Oslo'), { point: new Point(1, 2) }) });
    expect(await db.sql('select city, point_x, point_y, depot_city from shop')).toEqual([
      { city: 'Oslo', point_x: 1, point_y: 2, depot_city: null },
    ]);
    const writes = await writesOf(db, () =>
      edit(id, (shop) => {
        expect(shop.address).toStrictEqual(Object.assign(new Address('Oslo'), { point: new Point(1, 2) }));
        expect(shop.depot).toBeNull();
        shop.address.point = new Point(1, 2);
      }),
    );
    expect(writes).toEqual([]);
  });

  it('writes a changed leaf, a replaced embeddable and a cleared one', async () => {
    const { id } = await store();
    await edit(id, (shop) => (shop.depot = Object.assign(new Address('Bergen'), { point: new Point(1, 2) })));
    await edit(id, (shop) => (shop.depot!.point!.x = 5));
    expect(await depot()).toEqual([{ depot_city: 'Bergen', depot_point_x: 5 }]);
    await edit(id, (shop) => (shop.depot = null));
    expect(await depot()).toEqual([{ depot_city: null, depot_point_x: null }]);
    await db.orm.transaction((em) => void (em.getReference(Shop, id).depot = new Address('Tromsø')));
    expect(await depot()).toEqual([{ depot_city: 'Tromsø', depot_point_x: null }]);
  });

  it('refuses a missing embeddable, a missing leaf and an unfit element, each with its path', async () => {
    const fields = {
      address: null,
      depot: { point: { x: 1 } },
      keywords: ['ok', 7],
      stops: [new Address('x'.repeat(11))],
    };
    const error = await store(fields as never).catch((caught) => caught);
    expect(error.issues.map(({ path }) => path.join('.'))).toEqual([
      'address',
      'depot.city',
      'depot.point.y',
      'keywords.1',
      'stops.0.city',
    ]);
  });

  it('merges an embeddable leaf by leaf, from an instance and from data', async () => {
    const shop = await store({ depot: Object.assign(new Address('Bergen'), { point: new Point(1, 2) }) });
    shop.depot!.city = 'Molde';
    const merged = await merge(shop);
    expect(merged.depot).not.toBe(shop.depot);
    await db.orm.transaction((em) => em.merge(Shop, { id: shop.id, version: 2, depot: { point: { x: 9 } } }));
    expect(await depot()).toEqual([{ depot_city: 'Molde', depot_point_x: 9 }]);
    await db.orm.transaction((em) => em.merge(Shop, { id: shop.id, version: 3, depot: null }));
    expect(await depot()).toEqual([{ depot_city: null, depot_point_x: null }]);
  });

  it('stores elements with repeats, appends without rewriting, and raises the version', async () => {
    const { id } = await store({ keywords: ['b', 'a', 'b'] });
    const words = () => column(db, 'select word from keyword order by word');
    expect(await writesOf(db, () => edit(id, (shop) => shop.keywords.push('c')))).toEqual([
      'update shop',
      'insert keyword',
    ]);
    await edit(id, (shop) => expect(shop.keywords.splice(1, 1)).toEqual(['b']));
    expect([await words(), await column(db, 'select version from shop')]).toEqual([['a', 'b', 'c'], [3]]);
    await db.orm.transaction(async (em) => {
      const shop = (await em.find(Shop, id))!;
      expect(() => shop.keywords).toThrow(/Add 'keywords'/);
      shop.keywords = ['z'];
    });
    expect(await words()).toEqual(['z']);
    await db.orm.transaction((em) => em.remove(em.getReference(Shop, id)));
    expect(await words()).toEqual([]);
  });

  it("merges elements, and keeps another writer's", async () => {
    const shop = await store({ keywords: ['dropped', 'kept', 'theirs'] });
    await db.sql("update keyword set word = 'added' where word = 'theirs'");
    shop.keywords.splice(0, 1, 'mine');
    await merge(shop);
    expect(await column(db, 'select word from keyword order by word')).toEqual(['added', 'kept', 'mine']);
  });

  const lists = [
    {
      name: 'stops',
      make: (text) => new Address(text),
      text: (stop) => stop.city,
      sql: 'select city from stop order by place',
    },
    {
      name: 'aisles',
      make: (text) => new Aisle(text),
      text: (aisle) => aisle.name,
      sql: 'select name from aisle where shop_id is not null order by place',
    },
    {
      name: 'featured',
      make: (text) => new Product(text),
      text: (product) => product.id,
      sql: 'select product_id from featured order by place',
    },
  ];

  it.each(lists)(
    'keeps the order of $name through inserts, moves, removals and merges',
    async ({ name, make, text, sql }) => {
      const { id } = await store({ [name]: ['c', 'a', 'b'].map(make) });
      const order = async () => (await column(db, sql)).join('');
      expect(await order()).toBe('cab');
      await edit(id, (shop) => expect(shop[name].reverse().map(text).join('')).toBe('bac'));
      expect(await order()).toBe('bac');
      await edit(id, (shop) => shop[name].splice(1, 1, make('x'), make('y')));
      expect(await order()).toBe('bxyc');

      const detached = (await db.orm.transaction((em) => em.find(Shop, id, { load: ALL })))!;
      detached[name].unshift(make('z'), detached[name].pop());
      await merge(detached);
      expect([await order(), await column(db, 'select version from shop')]).toEqual(['zcbxy', [4]]);
    },
  );

  it('puts a member that joins from the other side at the end, also past a gap', async () => {
    const { id, aisles } = await store({
      aisles: ['a', 'b', 'c'].map((name) => new Aisle(name)),
      featured: ['a', 'b', 'c'].map((name) => new Product(name)),
    });
    await db.orm.transaction((em) => em.remove([em.getReference(Aisle, aisles[0].id), em.getReference(Product, 'a')]));
    await db.orm.transaction((em) => {
      const shop = em.getReference(Shop, id);
      em.persist([Object.assign(new Aisle('A'), { shop }), Object.assign(new Product('A'), { shops: [shop] })]);
    });
    const expected = ['b', 'c', 'A'].map((name, place) => ({ name, place }));
    expect(await db.sql('select name, place from aisle order by place')).toEqual(expected);
    expect(await db.sql('select product_id as name, place from featured order by place')).toEqual(expected);
  });

  it('keeps the order of a list with gaps when a merge swaps a member for its managed instance', async () => {
    const { id } = await store({ featured: ['a', 'b'].map((name) => new Product(name)) });
    await db.sql('update featured set place = place + 5');
    await db.orm.transaction(async (em) => {
      const shop = (await em.find(Shop, id, { load: ALL }))!;
      em.detach(shop.featured[0]);
      shop.featured.push(new Product('c'));
      await em.merge(shop);
    });
    expect(await column(db, 'select product_id from featured order by place')).toEqual(['a', 'b', 'c']);
  });

  it('refuses an entity twice in an ordered list', async () => {
    const product = new Product('a');
    await expect(store({ featured: [product, product] })).rejects.toThrow(/holds one entity twice/);
  });
});
