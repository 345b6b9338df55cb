import {
  allOf,
  anyOf,
  createRepository,
  defineEmbeddable,
  defineEntity,
  everything,
  example,
  not,
  optional,
  t,
} from 'perdure';
import { z } from 'zod';
import { Author, entities, fillLibrary, invalid, libraryOf, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('updateWhere and deleteWhere', { entities }, (db) => {
  let authors, books, saved;
  const stored = () => db.sql('select name, age, version from author order by id');

  beforeEach(async () => {
    ({ authors, books } = libraryOf(db));
    saved = await fillLibrary(db);
  });

  it('update with one statement, which raises versions', async () => {
    const statements = await db.capture(async () =>
      expect(await authors.updateWhere({ age: 36 }, { age: 37, email: null })).toBe(2),
    );
    expect(statements).toHaveLength(1);
    expect(await db.sql('select name, version, email from author where age = 37 order by name')).toEqual([
      { name: 'Ada', version: 2, email: null },
      { name: 'Dora', version: 2, email: null },
    ]);
    await expect(authors.save(saved.ada)).rejects.toMatchObject({ reason: 'stale' });
  });

  it('filter through relations, and set a to-one', async () => {
    expect(
      await books.updateWhere((b) => b.author.name.eq('Ada').and(b.tags.some({ id: 'poetry' })), {
        author: saved.dora,
        publisher: null,
      }),
    ).toBe(1);
    expect(await db.sql('select title, publisher_id from book where author_id = ?', [saved.dora.id])).toEqual([
      { title: 'Notes II', publisher_id: null },
    ]);
    expect(await books.deleteWhere((b) => b.publisher.name.ne('North'))).toBe(3);
    expect(namesOf(await db.sql('select title from book'))).toEqual(['Notes', 'a_b']);
  });

  it('flush first, and leave no stale instance in the context', async () => {
    await db.orm.transaction(async (em) => {
      const ada = await authors.findById(saved.ada.id, { load: ['books'] });
      const [doomed] = ada.books.filter((book) => book.title === 'Notes');
      ada.age = 70;
      expect(await authors.updateWhere({ age: 70 }, { name: 'Countess' })).toBe(1);
      expect(ada).toMatchObject({ name: 'Countess', version: 3 });
      await books.deleteWhere({ title: 'Notes' });
      expect(namesOf(ada.books)).toEqual(['Notes II']);
      expect(em.contains(doomed)).toBe(false);
      ada.age = 71;
    });
    expect(await stored()).toContainEqual({ name: 'Countess', age: 71, version: expect.any(Number) });
    expect(await db.sql(`select id from book where title = 'Notes'`)).toEqual([]);
  });

  it('refuse a filter that is empty, dropped or always true', async () => {
    const before = await stored();
    for (const where of [
      {},
      { name: optional(undefined) },
      allOf([]),
      not(anyOf([])),
      example(Author, { name: null }),
      everything().and({ age: optional(null) }),
      (a) => a.id.notIn([]),
      (a) => a.age.eq(1).or(a.id.notIn([])),
      (a) => a.name.contains(''),
      (a) => a.name.like('%'),
      (a) => a.id.ne(null),
      (a) => a.books.none((b) => b.id.in([])),
      (a) => a.books.some({ title: optional(null) }),
    ]) {
      await expect(authors.deleteWhere(where)).rejects.toMatchObject({ code: 'UNBOUNDED_WRITE', entity: 'Author' });
      await expect(authors.updateWhere(where, { age: 0 })).rejects.toMatchObject({ code: 'UNBOUNDED_WRITE' });
    }
    await expect(authors.deleteWhere()).rejects.toMatchObject(invalid('undefined'));
    expect(await stored()).toEqual(before);
  });

  it('refuse a limit or a second filter, which they would not apply', async () => {
    const before = await stored();
    await expect(authors.deleteWhere({ age: 36 }, { limit: 1 })).rejects.toMatchObject(invalid('no option "limit"'));
    await expect(authors.deleteWhere({ age: 36 }, (a) => a.active.eq(false))).rejects.toMatchObject(
      invalid('too many'),
    );
    await expect(authors.updateWhere({ age: 36 }, { age: 1 }, { limit: 1 })).rejects.toMatchObject(invalid('"limit"'));
    expect(await stored()).toEqual(before);
  });

  it('reach every row for everything(), and none for an empty list', async () => {
    expect(await books.deleteWhere((b) => b.id.in([]))).toBe(0);
    expect(await authors.updateWhere(everything(), { active: true })).toBe(4);
    expect(await books.deleteWhere(everything())).toBe(5);
  });

  it('refuse changes that are not plain values of writable columns', async () => {
    const before = await stored();
    const update = (changes) => expect(authors.updateWhere({ age: 36 }, changes)).rejects;
    await update({}).toMatchObject(invalid('nothing to change'));
    await update({ email: undefined }).toMatchObject(invalid('set to undefined'));
    await update({ nmae: 'x' }).toMatchObject(invalid('Did you mean "name"?'));
    await update({ id: 9 }).toMatchObject(invalid('cannot change'));
    await update({ version: 1 }).toMatchObject(invalid('raised by every update'));
    await update({ books: [] }).toMatchObject(invalid('is a collection'));
    await update({ name: 'x'.repeat(81), age: null }).toMatchObject({
      code: 'VALIDATION',
      issues: [{ path: ['name'] }, { path: ['age'] }],
    });
    expect(await stored()).toEqual(before);
  });

  it('are refused in a read-only transaction, as upsert is', async () => {
    for (const write of [
      () => authors.deleteWhere({ name: 'Dora' }),
      () => authors.upsert({ id: saved.ada.id, age: 1 }),
    ]) {
      await expect(db.orm.transaction(write, { readOnly: true })).rejects.toMatchObject({ code: 'TRANSACTION' });
    }
  });
});

class Place {
  constructor(
    public city: string,
    public zip: string | null,
  ) {}
}

class Shop {
  id!: number;
  updatedAt!: Date;
  updatedBy!: string;
  site = new Place('Oslo', '1');
  depot: Place | null = null;
}

const shopEntities = [
  defineEmbeddable(Place, { fields: { city: t.string().validate(z.string().min(2)), zip: t.string().nullable() } }),
  defineEntity(Shop, {
    fields: {
      id: t.int().id().generated(),
      updatedAt: t.timestamp().updatedAt(),
      updatedBy: t.string().updatedBy(),
      site: t.embedded(() => Place),
      depot: t.embedded(() => Place).nullable(),
    },
  }),
];

let now = new Date(0);
let user = 'first';

describeDatabases(
  'updateWhere on embeddables and audit fields',
  { entities: shopEntities, options: { clock: () => now, currentUser: () => user } },
  (db) => {
    it('sets what is named, stamps the row, and never leaves half an embeddable', async () => {
      const shops = createRepository(db.orm, Shop);
      const { id } = await shops.save(new Shop());
      [now, user] = [new Date(now.getTime() + 1000), `${user}+`];
      const columns = () => db.sql('select site_city, site_zip, depot_city, depot_zip, updated_by from shop');

      await shops.updateWhere({ site: { city: 'Oslo' } }, { site: { zip: '2' }, depot: new Place('Rome', '3') });
      expect(await columns()).toEqual([
        { site_city: 'Oslo', site_zip: '2', depot_city: 'Rome', depot_zip: '3', updated_by: user },
      ]);
      expect(await shops.select(['updatedAt', 'depot'])).toEqual([{ updatedAt: now, depot: new Place('Rome', '3') }]);

      await shops.updateWhere({ depot: new Place('Rome', '3') }, { depot: null });
      expect(await shops.select(['depot'])).toEqual([{ depot: null }]);
      await expect(shops.updateWhere({ id }, { depot: { zip: '4' } })).rejects.toMatchObject({
        issues: [{ path: ['depot', 'city'] }],
      });
      await expect(shops.updateWhere({ id }, { site: { city: 'x' } })).rejects.toMatchObject({
        issues: [{ path: ['site', 'city'] }],
      });
      await expect(shops.updateWhere({ site: {} }, { depot: null })).rejects.toMatchObject({ code: 'UNBOUNDED_WRITE' });
    });
  },
);
