import { anyOf, createRepository, defineEntity, not, spec, t } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { invalid } from './library.js';

class Item {
  parent: Item | null = null;
  constructor(
    public id: number,
    public rank: number | null,
  ) {}
}

class Cell {
  constructor(
    public x: number,
    public y: string,
  ) {}
}

const entities = [
  defineEntity(Item, {
    fields: { id: t.int().id(), rank: t.int().nullable(), parent: t.manyToOne(() => Item).nullable() },
  }),
  defineEntity(Cell, { fields: { x: t.int().id(), y: t.string(10).id() } }),
];

const upTo = (length) => Array.from({ length }, (_, index) => index);

describeDatabases('the size of a query', { entities }, (db) => {
  let items;
  const idsOf = async (where) => (await items.findAll(where, { sort: ['id'] })).map((item) => item.id);

  beforeEach(async () => {
    items = createRepository(db.orm, Item);
    await items.saveAll([new Item(1, 1), new Item(2, null), new Item(99_999, 4_999), new Item(200_000, 5_000)]);
  });

  it('has no limit on a list', async () => {
    const ids = upTo(100_000);
    expect(await idsOf((i) => i.id.in(ids))).toEqual([1, 2, 99_999]);
    expect(await idsOf((i) => i.rank.notIn(ids))).toEqual([2]);
    expect((await items.findAllById(ids)).map((item) => item.id)).toEqual([1, 2, 99_999]);
    expect(await items.deleteWhere((i) => i.id.in(ids))).toBe(3);
  });

  it('has no limit on a list of composite keys', async () => {
    const cells = createRepository(db.orm, Cell);
    await cells.saveAll([new Cell(1, 'a'), new Cell(1, 'b'), new Cell(39_999, 'a')]);
    expect(await cells.count((c) => c.in(upTo(40_000).map((x) => ({ x, y: 'a' }))))).toBe(2);
  });

  it('has no limit on a chain', async () => {
    const ranks = upTo(5_000);
    expect(await idsOf((i) => ranks.map((rank) => i.rank.eq(rank)).reduce((a, b) => a.or(b)))).toEqual([1, 99_999]);
    expect(await idsOf(not(ranks.reduce((chain, rank) => spec(Item, { rank }).or(chain), anyOf([]))))).toEqual([
      2, 200_000,
    ]);
    expect(await idsOf(ranks.reduce((chain, rank) => chain.and((i) => i.rank.ne(rank)), spec(Item, {})))).toEqual([
      2, 200_000,
    ]);
  });

  it('may nest 200 deep, and no deeper', async () => {
    const nested = (depth) =>
      upTo(depth).reduce(
        (inner, level) => (level % 2 ? inner.or({ id: 2 }) : inner.and({ rank: 1 })),
        spec(Item, { id: 1 }),
      );
    expect(await idsOf(nested(200))).toEqual([1, 2]);
    await expect(idsOf(nested(201))).rejects.toMatchObject(invalid('200'));
    await expect(idsOf(nested(100_000))).rejects.toMatchObject(invalid('200'));
    const endless = spec(Item, (i) => i.is(endless));
    await expect(idsOf(endless)).rejects.toMatchObject(invalid('200'));
  });

  it('may have a path of 32 steps, and no longer', async () => {
    const ancestor = (item, steps) => upTo(steps).reduce((path) => path.parent, item);
    expect(await items.count((i) => ancestor(i, 31).rank.isNull())).toBe(4);
    await expect(items.count((i) => ancestor(i, 33).isNull())).rejects.toMatchObject(invalid('32'));
    await expect(items.findAll({}, { sort: [`${'parent.'.repeat(32)}rank`] })).rejects.toMatchObject(invalid('32'));
  });
});
