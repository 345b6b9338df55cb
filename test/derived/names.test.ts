import { createRepository, defineEntity, PerdureError, t } from 'perdure';
import { invalid } from '../queries/library.js';
import { Random } from '../queries/random/random.js';
import { describeDatabases } from '../support/index.js';
import { Client, entities, Order } from './ambiguous-model.js';
import { randomName } from './random-names.js';
import { methodOf, refusalOf } from './support.js';

describeDatabases('a name with several readings', { entities, keepRows: true }, (db) => {
  beforeAll(async () => {
    const client = Object.assign(new Client(), { name: 'Zoe', not: true });
    await createRepository(db.orm, Order).saveAll([
      Object.assign(new Order(), { byline: 'a', loggedIn: true, termsAndConditions: 'x', clientName: 1, desc: 2 }),
      Object.assign(new Order(), { byline: 'b', logged: 'x', terms: 1, conditions: 2, client, description: 'z' }),
      Object.assign(new Order(), { byline: 'c', orderDate: new Date(5), orderBy: 1, origin: 'x', android: 1, desc: 1 }),
      Object.assign(new Order(), { byline: 'd', isPaid: true, legacy_code: 'x', _rev: 1, état: 'shut', line1: 'x' }),
    ]);
  });

  it.each([
    ['findByLoggedIn', [true], 'a'],
    ['findByLoggedIsIn', [['x']], 'b'],
    ['findByLoggedInIn', [[true]], 'a'],
    ['findByTermsAndConditions', ['x'], 'a'],
    ['findByTermsIsAndConditions', [1, 2], 'b'],
    ['findByTermsOrConditions', [9, 2], 'b'],
    ['findByOrderDateAfter', [new Date(4)], 'c'],
    ['findByOrderBy', [1], 'c'],
    ['findByOriginOrOrderByAndAndroid', ['y', 1, 1], 'c'],
    ['findByClientName', [1], 'a'],
    ['findByClient_Name', ['Zoe'], 'b'],
    ['findByClientNot', [true], 'b'],
    ['findByClientIsNotNullAndPeriodAfter', [0], 'b'],
    ['findByIsPaidIsTrueAndLegacy_codeAnd_revAndÉtatAndLine1', ['x', 1, 'shut', 'x'], 'd'],
    ['findByOrderByBylineDesc', [], 'dcba'],
    ['findByOrderByOrderByOrderByDesc', [0], 'abd'],
    ['findByOrderByDescDescBylineDesc', [], 'acdb'],
    ['findByOrderByOrderDateDescriptionDesc', [], 'badc'],
  ])('%s', async (name, args, expected) => {
    const found = await methodOf(db.orm, Order, name)(...args);
    expect(found.map((order) => order.byline).join('')).toBe(expected);
  });
});

describeDatabases('a wrong name', { entities, only: ['sqlite'] }, (db) => {
  it.each([
    ['findByOrigni', 'Order has no mapped property "origni". Did you mean "origin"?'],
    ['findByTermsOrOrigniContainingIgnoreCaseAndId', 'no mapped property "origni". Did you mean "origin"?'],
    ['findByOrigins', 'no mapped property "origins". Did you mean "origin"?'],
    ['findByClientRnak', 'Client has no mapped property "rnak". Did you mean "rank"?'],
    ['findByCleintRank', 'Did you mean "client'],
    ['findByPeriodAftr', 'Order.period has no mapped property "aftr". Did you mean "after"?'],
    ['findByTermsAndCondtions', 'Did you mean "conditions"?'],
    ['findByIdOrderByOrigniDesc', 'no mapped property "origni". Did you mean "origin"?'],
    ['findByTotal', 'no mapped property "total". Choose from: id, logged'],
    ['findByorigin', 'with a capital first letter'],
    ['findByOriginContainig', '"Containig" cannot follow Order.origin. Did you mean "Containing"?'],
    ['findByOriginLikeIgnorCase', 'Did you mean "LikeIgnoreCase"?'],
    ['findByClientIsNul', 'Did you mean "IsNull"?'],
    ['findByOriginId', '"Id" cannot follow Order.origin.'],
    ['findByOriginAllIgnoreCaseAndId', 'cannot follow Order.origin.'],
    ['findBy', 'ends where a property should follow'],
    ['deleteByIdAnd', 'ends where a property should follow'],
    ['fetchById', 'must start with one of: find, read'],
    ['findOrdersById', 'findBy, findAllBy, findOneBy'],
    ['findTop0ById', 'findTop10By'],
    ['findTop99999999999999999999ById', 'findTop10By'],
    ['findPage2ById', 'findPageBy'],
    ['countOneById', 'countBy, countAllBy.'],
    ['countByIdOrderById', 'takes no OrderBy'],
    ['deleteByOrderById', 'A delete needs a condition'],
    ['findByTermsContaining', 'Containing does not apply to Order.terms. It is for text and collections.'],
    ['findByOriginTrue', 'True does not apply to Order.origin'],
    ['findByOriginEmpty', 'Empty does not apply to Order.origin'],
    ['findByClientLessThan', 'LessThan does not apply to Order.client'],
    ['findByNotesNotIn', 'It is a collection'],
    ['findByNotesNull', 'It is a collection'],
    ['findByTermsIgnoreCase', 'Order.terms is not text'],
    ['findByIdOrderByClientOrdersId', 'Client.orders has many values for each row'],
    ['findByIdOrderByPeriod', 'Order.period has no order'],
    [`findByClient${'Referrer'.repeat(32)}`, 'at most 32 steps'],
  ])('%s is refused at start-up', (name, message) => {
    const refusal = refusalOf(db.orm, Order, name);
    expect(refusal).toMatchObject({ ...invalid(message), entity: 'Order' });
    expect(refusal.message).toContain(name.slice(0, 100));
  });

  it('gives a method or a PerdureError, whatever the text', () => {
    const random = new Random(6);
    const noise = [
      '',
      '_',
      '#',
      '\n',
      '\0',
      '\ud83d',
      'ß',
      'İ',
      '$',
      '.',
      'By',
      'constructor',
      '__proto__',
      'toString',
    ];
    let refused = 0;
    for (let round = 0; round < 2000; round++) {
      let name = randomName(random);
      for (let edits = random.below(4); edits > 0; edits--) {
        const at = random.below(name.length + 1);
        const inserted = random.chance(50) ? random.pick(noise) : name.slice(random.below(name.length + 1));
        name = name.slice(0, at) + inserted + name.slice(at + random.below(4));
      }
      const refusal = refusalOf(db.orm, Order, name);
      if (refusal && !(refusal instanceof PerdureError)) throw new Error(JSON.stringify(name), { cause: refusal });
      if (refusal) refused++;
    }
    expect(refused).toBeGreaterThan(1000);
    expect(refused).toBeLessThan(1900);
  });
});

/** Each `A` of a name may be a step, the end of a path, or half of a longer property. */
class Knot {
  id!: number;
  a: Knot | null = null;
  aA: Knot | null = null;
  aAndA = 0;
  name = '';
  Name = '';
}

const link = t.manyToOne(() => Knot).nullable();
const knot = defineEntity(Knot, {
  fields: { id: t.int().id(), a: link, aA: link, aAndA: t.int(), name: t.text(), Name: t.text().column('other') },
});

describeDatabases('a hostile name', { entities: [knot], only: ['sqlite'] }, (db) => {
  /** Every step of the search compares the name with a word, so that counts its work without a clock. */
  function workFor(name) {
    const { startsWith } = String.prototype;
    let comparisons = 0;
    String.prototype.startsWith = function (...args) {
      comparisons++;
      return startsWith.apply(this, args);
    };
    try {
      expect(refusalOf(db.orm, Knot, name)).toMatchObject({ code: 'INVALID_QUERY' });
    } finally {
      String.prototype.startsWith = startsWith;
    }
    return comparisons;
  }

  it.each([
    ['findBy', 'A'],
    ['findBy', 'AAnd'],
    ['findBy', 'A_AOr'],
    ['findByOrderBy', 'A'],
    ['findByOrderBy', 'AAAsc'],
  ])('%s and many times %s takes linear work', (start, piece) => {
    const [short, long] = [1000, 10_000].map((times) => workFor(`${start}${piece.repeat(times)}X`));
    expect(long / short).toBeGreaterThan(9);
    expect(long / short).toBeLessThan(11);
  });

  it('may chain any number of conditions', async () => {
    await db.sql(`insert into knot (id, a_and_a, name, other) values (4999, 0, '', '')`);
    const ids = Array.from({ length: 5000 }, (_, id) => id);
    expect(await methodOf(db.orm, Knot, `countBy${ids.map(() => 'Id').join('Or')}`)(...ids)).toBe(1);
  });

  it('is refused beyond 1 MB, and is not quoted whole', () => {
    const refusal = refusalOf(db.orm, Knot, `findBy${'IdOr'.repeat(300_000)}Id`);
    expect(refusal).toMatchObject(invalid('at most 1 MB'));
    expect(refusal.message.length).toBeLessThan(300);
    expect(refusalOf(db.orm, Knot, `findBy${'X'.repeat(1_000_000)}`).message.length).toBeLessThan(500);
  });

  it('is refused where two properties are spelt alike', () => {
    expect(refusalOf(db.orm, Knot, 'findByName')).toMatchObject(invalid('both spelt "Name"'));
  });
});
