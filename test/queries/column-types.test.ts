import { createRepository, defineEntity, example, not, t } from 'perdure';
import { z } from 'zod';
import { describeDatabases } from '../support/index.js';
import { invalid, namesOf } from './library.js';

class Money {
  constructor(readonly cents: bigint) {}
}

class Device {
  id!: string;
  name!: string;
  price!: Money;
  settings!: unknown;
  count!: number;
  state!: 'new' | 'used';
}

const entities = [
  defineEntity(Device, {
    fields: {
      id: t.uuid().id(),
      name: t.string(),
      price: t.custom(t.bigint(), { toColumn: (money: Money) => money.cents, fromColumn: (cents) => new Money(cents) }),
      settings: t.json(z.unknown()).nullable(),
      count: t.int(),
      state: t.enum(['new', 'used']),
    },
  }),
];

describeDatabases('filters on column types', { entities, keepRows: true }, (db) => {
  let devices;
  const which = async (where) => namesOf(await devices.findAll(where));

  beforeAll(async () => {
    devices = createRepository(db.orm, Device);
    const settings = [
      { theme: { color: 'Dark', size: 10 }, in: true, 'a."b': 'odd', ports: [80, 443], gone: null },
      { theme: { color: 'light', size: 9.5 }, in: false, ports: [] },
      { theme: { color: 7, size: '10' } },
      null,
    ];
    await devices.saveAll(
      ['a', 'b', 'c', 'd'].map((name, index) =>
        Object.assign(new Device(), {
          id: `${name.repeat(8)}-0000-4000-8000-000000000000`,
          name,
          price: new Money(BigInt(index * 100)),
          settings: settings[index],
          count: index,
          state: index === 0 ? 'new' : 'used',
        }),
      ),
    );
  });

  it('converts the values of a custom type', async () => {
    expect(await which({ price: new Money(100n) })).toEqual(['b']);
    expect(await which((d) => d.price.gt(new Money(100n)))).toEqual(['c', 'd']);
    expect(await which((d) => d.price.in([new Money(0n), new Money(300n)]))).toEqual(['a', 'd']);
    expect(await which(example(Device, { price: new Money(200n) }))).toEqual(['c']);
    expect(await devices.select(['price'], { name: 'b' })).toEqual([{ price: new Money(100n) }]);
    expect(await devices.aggregate({ most: { max: 'price' } })).toEqual({ most: new Money(300n) });
    await expect(devices.aggregate({ all: { sum: 'price' } })).rejects.toMatchObject(invalid('custom type'));
  });

  it('knows the members of an enum, and matches it and a UUID as text', async () => {
    expect(await which((d) => d.state.ignoreCase().eq('NEW'))).toEqual(['a']);
    expect(await which((d) => d.state.startsWith('n').or(d.id.startsWith('bbb')))).toEqual(['a', 'b']);
    expect(await which({ id: 'CCCCCCCC-0000-4000-8000-000000000000' })).toEqual(['c']);
    await expect(which({ state: 'broken' })).rejects.toMatchObject(invalid('must be one of'));
  });

  it('lets a property have the name of an operator', async () => {
    expect(await which((d) => d.count.gte(3))).toEqual(['d']);
    expect(await which((d) => d.settings.in.eq(true))).toEqual(['a']);
  });

  it('follows paths into JSON, by the type of the value', async () => {
    expect(await which((d) => d.settings.theme.color.eq('Dark'))).toEqual(['a']);
    expect(await which((d) => d.settings.theme.color.eq('dark'))).toEqual([]);
    expect(await which((d) => d.settings.theme.color.ignoreCase().startsWith('DA'))).toEqual(['a']);
    expect(await which((d) => d.settings.theme.size.gte(9.5))).toEqual(['a', 'b']);
    expect(await which((d) => d.settings.theme.size.eq('10'))).toEqual(['c']);
    expect(await which((d) => d.settings.theme.color.in(['light', 7]))).toEqual(['b', 'c']);
    expect(await which((d) => d.settings.ports.at(1).eq(443))).toEqual(['a']);
    expect(await which((d) => d.settings.at('a."b').eq('odd'))).toEqual(['a']);
    expect(await which((d) => d.settings.theme.size.gt(d.count))).toEqual(['a', 'b']);
    expect(await which((d) => not(d.settings.theme.size.eq(10)))).toEqual(['b', 'c', 'd']);
  });

  it('takes what is absent from JSON, or null in it, for null', async () => {
    expect(await which({ settings: null })).toEqual(['d']);
    expect(await which((d) => d.settings.gone.isNull())).toEqual(['a', 'b', 'c', 'd']);
    expect(await which((d) => d.settings.ports.isNotNull())).toEqual(['a', 'b']);
    expect(await which((d) => d.settings.theme.eq(null))).toEqual(['d']);
  });

  it('walks an example into JSON', async () => {
    expect(
      await which(example(Device, { settings: { theme: { color: 'ar', size: 10 } } }, { strings: 'containing' })),
    ).toEqual(['a']);
    await expect(which(example(Device, { settings: { ports: [80] } }))).rejects.toMatchObject(invalid('ignorePaths'));
  });

  it('refuses to compare or sort whole documents', async () => {
    await expect(which({ settings: { in: true } })).rejects.toMatchObject(invalid('databases disagree'));
    await expect(which((d) => d.settings.theme.eqq('x'))).rejects.toMatchObject(invalid('Did you mean "eq"?'));
    await expect(devices.findAll({}, { sort: ['settings'] })).rejects.toMatchObject(invalid('has no order'));
  });
});

class Post {
  constructor(
    public name: string,
    public labels: string[] | null,
    public mood: 'sad' | 'glad',
  ) {}
}

const postEntities = [
  defineEntity(Post, {
    fields: {
      name: t.string().id(),
      labels: t.array(t.string(10)).nullable(),
      mood: t.enum(['sad', 'glad'], { nativeName: 'mood' }),
    },
  }),
];

describeDatabases('filters on arrays and native enums', { entities: postEntities, only: ['postgres'] }, (db) => {
  it('finds rows by them', async () => {
    const posts = createRepository(db.orm, Post);
    const which = async (where) => namesOf(await posts.findAll(where));
    await posts.saveAll([new Post('a', ['x', 'y'], 'glad'), new Post('b', [], 'sad'), new Post('c', null, 'sad')]);

    expect(await which((p) => p.labels.contains('y'))).toEqual(['a']);
    expect(await which((p) => not(p.labels.contains('y')))).toEqual(['b', 'c']);
    expect(await which((p) => p.labels.isEmpty())).toEqual(['b', 'c']);
    expect(await which((p) => p.labels.count().gt(1))).toEqual(['a']);
    expect(await which({ labels: ['x', 'y'] })).toEqual(['a']);
    expect(await which((p) => p.labels.in([[], ['y']]))).toEqual(['b']);
    expect(await which(example(Post, { labels: ['y', 'x'] }))).toEqual(['a']);
    expect(await posts.select(['labels'], { name: 'a' })).toEqual([{ labels: ['x', 'y'] }]);
    await expect(which((p) => p.labels.some((l) => l.eq('x')))).rejects.toMatchObject(invalid('array column'));

    expect(await which((p) => p.mood.contains('la').and(p.mood.in(['glad'])))).toEqual(['a']);
    const { cursor } = await posts.scroll({}, { size: 1, sort: ['mood'] });
    const rest = await posts.scroll({}, { size: 5, sort: ['mood'], after: cursor });
    expect(rest.content.map((post) => post.name)).toEqual(['c', 'a']);
  });
});
