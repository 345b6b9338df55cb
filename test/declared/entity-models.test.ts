import { createRepository, defineEntity, query, t } from 'perdure';
import { z } from 'zod';
import {
  Address,
  Animal,
  Bird,
  buildZoo,
  entities,
  Fish,
  Keeper,
  Parrot,
  Pen,
  Person,
  Spot,
  Visit,
} from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, readPages } from './support.js';

describeDatabases(
  'entity queries over embeddables, composite keys and hierarchies',
  { entities, keepRows: true },
  (db) => {
    let zoo: any[];
    beforeAll(async () => {
      zoo = buildZoo();
      await db.orm.transaction((em) => zoo.forEach((one) => em.persist(one)));
    });
    const all = (entityClass) => zoo.filter((one) => one instanceof entityClass);
    const label = (one) =>
      `${one.constructor.name} ${one.id ?? (one instanceof Pen ? [one.zone, one.number] : [one.person.id, one.zone, one.day])}`;
    const spell = (rows) => rows.map((row) => JSON.stringify(row)).sort();
    const run = (text, args = {}) => methodOf(db, query(text).many(), Pen)(args);
    const somePen = () => all(Animal).find((animal) => animal.pen).pen;
    const someAddress = () => all(Pen).find((pen) => pen.address?.spot?.note === null).address;

    it.each<[string, any, (one) => unknown, (() => object)?]>([
      ['from Pen p where p.address.spot.row = 1', Pen, (pen) => pen.address?.spot?.row === 1],
      ['from Pen p where p.address is null', Pen, (pen) => !pen.address],
      [
        'from Pen p where p.address = :address',
        Pen,
        (pen) => spell([pen.address])[0] === spell([someAddress()])[0],
        () => ({ address: someAddress() }),
      ],
      [
        'select x from Person x join Person y on x.home.spot = y.home.spot and x <> y where x.home.spot is not null',
        Person,
        (x) =>
          x.home.spot &&
          all(Person).some((y) => y !== x && JSON.stringify(y.home.spot) === JSON.stringify(x.home.spot)),
      ],
      [
        "select p from Pen p join p.labels l where l like 'a%'",
        Pen,
        (pen) => pen.labels.some((one) => one.startsWith('a')),
      ],
      [
        "from Pen p where 'ab' member of p.labels or p.feeders is empty",
        Pen,
        (pen) => pen.labels.includes('ab') || pen.feeders.length === 0,
      ],
      [
        'select p from Pen p join p.feeders f where f.row > 0 and size(p.labels) > 0',
        Pen,
        (pen) => pen.feeders.some((one) => one.row > 0) && pen.labels.length,
      ],
      ['select p from Pen p left join p.feeders f where f is null', Pen, (pen) => pen.feeders.length === 0],
      ['from Pen p where p.guard is not null', Pen, (pen) => pen.guard],
      ['from Animal a where a.pen = :pen', Animal, (one) => one.pen === somePen(), () => ({ pen: somePen() })],
      [
        'from Animal a where a.pen in :pens',
        Animal,
        (one) => one.pen === somePen(),
        () => ({ pens: [{ zone: somePen().zone, number: somePen().number }] }),
      ],
      ['from Animal a where a.pen in (select k.post from Keeper k)', Animal, (one) => one.pen?.guard],
      [
        'select v.pen from Visit v where v.rating > 0.2',
        Pen,
        (pen) => all(Visit).some((visit) => visit.pen === pen && visit.rating > 0.2),
      ],
      [
        'select v from Visit v join v.person.animals a where a.pen = v.pen',
        Visit,
        (visit) => visit.pen && visit.person.animals.some((one) => one.pen === visit.pen),
      ],
      ['from Bird b where b.flies', Bird, (bird) => bird.flies],
      ['from Animal a where type(a) = Bird', Animal, (one) => one.constructor === Bird],
      [
        'from Animal a where type(a.mother) in (Parrot, Fish)',
        Animal,
        (one) => one.mother instanceof Parrot || one.mother instanceof Fish,
      ],
      [
        'from Person p where type(p) not in :types',
        Person,
        (one) => one.constructor !== Keeper,
        () => ({ types: [Keeper] }),
      ],
      [
        "from Animal a where treat(a as Fish).water = 'salt' or treat(a as Parrot).words > 1",
        Animal,
        (one) => one.water === 'salt' || one.words > 1,
      ],
      [
        'select k from Animal a join treat(a.carers as Keeper) k where k.grade > 0',
        Keeper,
        (one) => one.grade > 0 && one.animals.length,
      ],
      [
        'select p from Person p join p.animals a group by p having max(a.weight) > 10 order by min(a.bornAt), sum(a.weight)',
        Person,
        (one) => one.animals.some((animal) => Number(animal.weight) > 10),
      ],
      [
        "from Animal a where a.bornAt > '2020-01-01 00:00:00.001' and a.weight = 9.99",
        Animal,
        (one) => one.bornAt?.getUTCMilliseconds() > 1 && one.weight === '9.99',
      ],
    ])('pages %s', async (text, entityClass, matches, args = () => ({})) => {
      const expected = all(entityClass).filter(matches).map(label).sort();
      expect(expected.length).toBeGreaterThan(0);
      const found = await readPages(methodOf(db, query(text).page(), Pen), args(), 7);
      expect(found.map(label).sort()).toEqual(expected);
    });

    it('selects embeddables and elements as instances', async () => {
      const addresses = await run('select p.address from Pen p');
      expect(spell(addresses)).toEqual(spell(all(Pen).map((pen) => pen.address)));
      expect(addresses.find((address) => address?.spot)).toMatchObject({
        constructor: Address,
        spot: { constructor: Spot },
      });
      const page = methodOf(db, query('select f from Pen p join p.feeders f').page(), Pen);
      expect(spell(await readPages(page, {}, 4))).toEqual(spell(all(Pen).flatMap((pen) => pen.feeders)));
    });

    it('selects and groups by the class', async () => {
      expect(await run('select type(a) as kind, count(a) as n from Animal a group by type(a) order by kind')).toEqual(
        ['Bird', 'Fish', 'Parrot'].map((kind) => ({ kind, n: 12 })),
      );
    });

    it.each([
      ['select x, count(a) as n from Person x left join x.animals a group by x', Person, (one) => one.animals.length],
      ['select x, count(c) as n from Animal x left join x.carers c group by x', Animal, (one) => one.carers.length],
      [
        'select x, count(v) as n from Pen x left join Visit v on v.pen = x group by x',
        Pen,
        (pen) => all(Visit).filter((visit) => visit.pen === pen).length,
      ],
    ])('groups in %s', async (text, entityClass, count) => {
      const rows = await run(text);
      expect(rows.map(({ x, n }) => `${label(x)}: ${n}`).sort()).toEqual(
        all(entityClass)
          .map((one) => `${label(one)}: ${count(one)}`)
          .sort(),
      );
    });

    it('fetches element collections, and relations of a subclass', async () => {
      const pens = await run('from Pen p left join fetch p.labels');
      expect(pens.flatMap((pen) => pen.labels).sort()).toEqual(
        all(Pen)
          .flatMap((pen) => pen.labels)
          .sort(),
      );
      const animals = await run('select a from Animal a join fetch treat(a as Bird).trainer');
      expect(animals.map((bird) => bird.trainer.name).sort()).toEqual(
        all(Bird)
          .flatMap((bird) => bird.trainer?.name ?? [])
          .sort(),
      );
    });
  },
);

class Order {
  id!: number;
  steps: string[] = [];
  constructor(
    public link: URL,
    public settings: object,
    public day: string,
  ) {}
}

const orders = defineEntity(Order, {
  table: 'orders',
  fields: {
    id: t.int().id().generated(),
    link: t.custom(t.string(80), { toColumn: (url: URL) => url.href, fromColumn: (text) => new URL(text) }),
    settings: t.json(z.any()),
    day: t.date(),
    steps: t.elements(t.string(20)).orderColumn(),
  },
});

describeDatabases('entity queries over JSON, custom types and ordered lists', { entities: [orders] }, (db) => {
  const run = (text, args = {}) => methodOf(db, query(text).many(), Order)(args);
  beforeEach(() =>
    createRepository(db.orm, Order).saveAll([
      Object.assign(new Order(new URL('urn:a'), { theme: 'dark', sizes: [4, 8] }, '2024-03-10'), {
        steps: ['pay', 'ship'],
      }),
      new Order(new URL('urn:b'), { theme: 'light' }, '2024-03-11'),
    ]),
  );

  it('reads inside JSON', async () => {
    expect(
      await run("select o.day from Order o where o.settings.theme = 'dark' and o.settings.sizes[1] > :size", {
        size: 5,
      }),
    ).toEqual(['2024-03-10']);
    expect(await run('select o.settings.sizes from Order o order by cast(o.settings.theme as string)')).toEqual([
      [4, 8],
      null,
    ]);
    expect(await run('select o, count(s) as n from Order o join o.steps s group by o')).toMatchObject([
      { o: { settings: { theme: 'dark' } }, n: 2 },
    ]);
  });

  it('converts an argument of a custom type, and not a literal', async () => {
    const links = await run("select o.link from Order o where o.link = :link or o.link = 'urn:b' order by o.id", {
      link: new URL('urn:a'),
    });
    expect(links.map((link) => link.href)).toEqual(['urn:a', 'urn:b']);
  });

  it('compares a date with a timestamp as its midnight', async () => {
    expect(await run("select o.day from Order o where o.day >= timestamp '2024-03-11 00:00:00'")).toEqual([
      '2024-03-11',
    ]);
  });

  it('gives the place of an element', async () => {
    expect(await run('select s from Order o join o.steps s where index(s) = 1')).toEqual(['ship']);
  });
});
