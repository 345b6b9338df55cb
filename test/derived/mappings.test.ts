import { createRepository, defineEntity, t } from 'perdure';
import { z } from 'zod';
import { invalid } from '../queries/library.js';
import {
  Address,
  Animal,
  Bird,
  buildZoo,
  entities,
  Keeper,
  Parrot,
  Pen,
  Person,
  Visit,
} from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, refusalOf } from './support.js';

describeDatabases('derived queries over every kind of mapping', { entities, keepRows: true }, (db) => {
  const zoo: any[] = buildZoo();
  beforeAll(() => db.orm.transaction((em) => zoo.forEach((entity) => em.persist(entity))));

  const keyOf = (one) => String(one.id ?? [one.person?.id, one.zone, one.number, one.day]);
  const firstOf = (entityClass, test) => zoo.find((one) => one instanceof entityClass && test(one));

  /** The method must give what the test picks from the objects that were saved, and that must be some but not all. */
  async function check(entityClass, name, args, test) {
    const all = zoo.filter((one) => one instanceof entityClass);
    const expected = all.filter(test).map(keyOf).sort();
    const found = await methodOf(db.orm, entityClass, name)(...args);
    expect({ name, found: found.map(keyOf).sort() }).toEqual({ name, found: expected });
    expect({ name, isTelling: expected.length > 0 && expected.length < all.length }).toEqual({ name, isTelling: true });
  }

  it('reaches into embeddables, and compares them whole', async () => {
    const { address } = firstOf(Pen, (pen) => pen.address?.spot);
    await check(Pen, 'findByAddressCity', [address.city], (pen) => pen.address?.city === address.city);
    await check(Pen, 'findByAddress_Spot_RowGreaterThan', [0], (pen) => pen.address?.spot?.row > 0);
    await check(Pen, 'findByAddressSpotNull', [], (pen) => !pen.address?.spot);
    await check(Pen, 'findByAddress', [address], (pen) => JSON.stringify(pen.address) === JSON.stringify(address));
    await check(Animal, 'findByPenAddressCityNot', [address.city], (one) => one.pen?.address?.city !== address.city);
  });

  it('tests the elements of a collection', async () => {
    const has = (test) => (pen) => pen.labels.some(test);
    const [label] = firstOf(Pen, (pen) => pen.labels[0]).labels;
    await check(Pen, 'findByLabelsContaining', [label], (pen) => pen.labels.includes(label));
    await check(Pen, 'findByLabelsNotContaining', [label], (pen) => !pen.labels.includes(label));
    await check(
      Pen,
      'findByLabelsContainingIgnoreCase',
      ['aB'],
      has((each) => each.toLowerCase() === 'ab'),
    );
    await check(
      Pen,
      'findByLabelsStartingWithAndLabelsEndingWith',
      ['a', 'b'],
      has((each) => /^a.*b$/.test(each)),
    );
    await check(Pen, 'findByLabelsEmpty', [], (pen) => pen.labels.length === 0);
  });

  it('tests elements that are embeddables', async () => {
    const [spot] = firstOf(Pen, (pen) => pen.feeders[0]).feeders;
    const hasSpot = (pen) => pen.feeders.some(({ row, note }) => row === spot.row && note === spot.note);
    await check(Pen, 'findByFeedersRowAndFeedersNote', [spot.row, spot.note], hasSpot);
    await check(Pen, 'findByFeedersContaining', [spot], hasSpot);
  });

  it('takes composite keys', async () => {
    const { pen } = firstOf(Animal, (one) => one.pen);
    const id = { zone: pen.zone, number: pen.number };
    const other = firstOf(Animal, (one) => one.pen && one.pen !== pen).pen;
    await check(Animal, 'findByPen', [id], (one) => one.pen === pen);
    await check(Animal, 'findByPenIn', [[id, other, null]], (one) => [pen, other, null].includes(one.pen));
    await check(Animal, 'findByPenZone', [pen.zone], (one) => one.pen?.zone === pen.zone);
    const { person } = firstOf(Visit, () => true);
    await check(Visit, 'findByPersonAndDayLessThan', [person.id, 2], (one) => one.person === person && one.day < 2);
    await expect(methodOf(db.orm, Animal, 'findByPen')({ zone: pen.zone })).rejects.toMatchObject(
      invalid('Pen.number'),
    );
  });

  it('follows the inverse side of a one-to-one', async () => {
    await check(Pen, 'findByGuardNull', [], (pen) => !pen.guard);
    await check(Pen, 'findByGuardGradeGreaterThan', [0], (pen) => pen.guard?.grade > 0);
  });

  it('keeps to a subclass, with its own and its inherited properties', async () => {
    await check(Bird, 'findByFliesTrueOrWeightGreaterThan', ['9.99'], (bird) => bird.flies || bird.weight > 9.99);
    await check(Parrot, 'findByMotherNull', [], (parrot) => !parrot.mother);
    await check(Keeper, 'findByGradeOrHomeSpotNull', [1], (keeper) => keeper.grade === 1 || !keeper.home.spot);
    await check(Person, 'findByAnimalsPenNull', [], (person) => person.animals.some((animal) => !animal.pen));
    const animals = await methodOf(db.orm, Animal, 'findByPenNotNull')();
    expect(new Set(animals.map((animal) => animal.constructor.name))).toEqual(new Set(['Bird', 'Parrot', 'Fish']));
    expect(refusalOf(db.orm, Animal, 'findByFliesTrue')).toMatchObject(invalid('Only Bird has it'));
  });

  it('deletes by a composite key, and from joined tables', async () => {
    const visits = zoo.filter((one) => one instanceof Visit && one.pen?.address).length;
    const rollBack = new Error('roll back');
    const work = db.orm.transaction(async (em) => {
      expect(await methodOf(db.orm, Visit, 'deleteByPenAddressNotNull')()).toBe(visits);
      expect(await createRepository(db.orm, Visit).count()).toBe(24 - visits);
      em.persist(Object.assign(new Keeper(), { name: 'x', grade: 9, home: new Address('New', null) }));
      expect(await methodOf(db.orm, Person, 'deleteByHomeCity')('New')).toBe(1);
      expect(await createRepository(db.orm, Keeper).count({ grade: 9 })).toBe(0);
      throw rollBack;
    });
    await expect(work).rejects.toBe(rollBack);
  });
});

class Device {
  settings: { theme: string } | null = null;
  constructor(
    public id: number,
    public online: boolean,
    public state: 'new' | 'used',
    public bought: string,
    public price: string,
  ) {}
}

class Report {
  id!: number;
}

const yesOrNo = t.custom(t.string(1), {
  toColumn: (on: boolean) => (on ? 'Y' : 'N'),
  fromColumn: (text) => text === 'Y',
});
const devices = [
  defineEntity(Device, {
    fields: {
      id: t.int().id(),
      online: yesOrNo,
      state: t.enum(['new', 'used']),
      bought: t.date(),
      price: t.decimal(6, 2),
      settings: t.json(z.object({ theme: z.string() })).nullable(),
    },
  }),
  defineEntity(Report, { view: 'select id from device', fields: { id: t.int().id() } }),
];

describeDatabases('derived queries over special columns', { entities: devices, keepRows: true }, (db) => {
  beforeAll(() =>
    createRepository(db.orm, Device).saveAll([
      new Device(1, true, 'new', '2024-03-10', '8.00'),
      Object.assign(new Device(2, false, 'used', '2023-01-01', '10.00'), { settings: { theme: 'dark' } }),
    ]),
  );

  it.each([
    ['findByOnlineTrue', [], 1],
    ['findByOnlineFalse', [], 2],
    ['findByStateIgnoreCase', ['USED'], 2],
    ['findByBoughtBefore', ['2024-01-01'], 2],
    ['findByPriceLessThanAndStateAllIgnoreCase', ['9', 'NEW'], 1],
    ['findBySettingsNotNull', [], 2],
  ])('%s', async (name, args, id) => {
    expect((await methodOf(db.orm, Device, name)(...args)).map((device) => device.id)).toEqual([id]);
  });

  it.each([
    [Device, 'findByPriceContaining', 'Containing does not apply to Device.price'],
    [Device, 'findByBoughtIgnoreCase', 'Device.bought is not text'],
    [Device, 'findBySettings', 'It is JSON'],
    [Device, 'findBySettingsTheme', 'cannot reach into JSON'],
    [Report, 'deleteByIdIn', 'mapped to a view'],
  ])('refuses at start-up what only the mapping rules out: %p %s', (entityClass, name, message) => {
    expect(refusalOf(db.orm, entityClass, name)).toMatchObject(invalid(message));
  });
});

class Post {
  constructor(
    public id: number,
    public words: string[] | null,
  ) {}
}

const post = defineEntity(Post, { fields: { id: t.int().id(), words: t.array(t.text()).nullable() } });

describeDatabases('derived queries over an array column', { entities: [post], only: ['postgres'] }, (db) => {
  it('test membership, emptiness and null', async () => {
    await createRepository(db.orm, Post).saveAll([new Post(1, ['a', 'b']), new Post(2, []), new Post(3, null)]);
    const ids = async (name, ...args) =>
      (await methodOf(db.orm, Post, `${name}OrderById`)(...args)).map(({ id }) => id);
    expect(await ids('findByWordsContaining', 'b')).toEqual([1]);
    expect(await ids('findByWordsNotContaining', 'b')).toEqual([2, 3]);
    expect(await ids('findByWordsEmpty')).toEqual([2, 3]);
    expect(await ids('findByWordsNull')).toEqual([3]);
    expect(refusalOf(db.orm, Post, 'findByWordsContainingAllIgnoreCase')).toMatchObject(invalid('array column'));
    expect(refusalOf(db.orm, Post, 'findByWordsIn')).toMatchObject(invalid('use Containing'));
  });
});
