import { createRepository } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { invalid } from './library.js';
import { Address, entities, Pen, Person, Spot, Visit } from './random/zoo.js';

describeDatabases('queries by composite keys and embeddables', { entities }, (db) => {
  let visits, pens, person;
  const days = async (where) => (await visits.findAll(where, { sort: ['day'] })).map((visit) => visit.day);

  beforeEach(async () => {
    [visits, pens] = [createRepository(db.orm, Visit), createRepository(db.orm, Pen)];
    person = Object.assign(new Person(), { name: 'Ada', home: new Address('Oslo', null) });
    const pen = Object.assign(new Pen('east', 1), { address: new Address('Oslo', new Spot(2, null)) });
    const all = [
      person,
      pen,
      new Pen('east', 2),
      new Visit(person, 'east', 1),
      Object.assign(new Visit(person, 'east', 2), { pen }),
    ];
    await db.orm.transaction((em) => all.forEach((entity) => em.persist(entity)));
  });

  it('take an id as an object, and refuse half of one', async () => {
    expect(await days({ pen: { zone: 'east', number: 1 } })).toEqual([2]);
    expect(await visits.existsById({ person: person.id, zone: 'east', day: 1 })).toBe(true);
    expect(await visits.findAllById([{ person, zone: 'east', day: 2 }], { sort: ['day'] })).toHaveLength(1);
    await expect(days({ pen: { zone: 'east' } })).rejects.toMatchObject(invalid('Pen.number is undefined'));
  });

  it('see nothing of a to-one that is null, though it shares a column that is not', async () => {
    expect(await days((v) => v.pen.zone.eq('east'))).toEqual([2]);
    expect(await days({ pen: null })).toEqual([1]);
    expect(await visits.select(['pen.zone'], {}, { sort: ['day'] })).toEqual([
      { 'pen.zone': null },
      { 'pen.zone': 'east' },
    ]);
  });

  it('clear such a to-one without the shared column, and never move a key', async () => {
    await expect(visits.updateWhere({ day: 1 }, { pen: { zone: 'west', number: 1 } })).rejects.toMatchObject(
      invalid('cannot change'),
    );
    expect(await visits.updateWhere({ day: 2 }, { pen: null })).toBe(1);
    expect(await db.sql('select distinct zone, pen_number from visit')).toEqual([{ zone: 'east', pen_number: null }]);
  });

  it('match some values of an embeddable by a plain object, and all of them by an instance', async () => {
    expect(await pens.count({ address: { spot: { row: 2 } } })).toBe(1);
    expect(await pens.count({ address: new Address('Oslo', null) })).toBe(0);
    expect(await pens.count({ address: new Address('Oslo', new Spot(2, null)) })).toBe(1);
    expect(await days((v) => v.pen.address.ne(v.person.home))).toEqual([1, 2]);
    await expect(pens.count({ address: new Address('Oslo', undefined) })).rejects.toMatchObject(invalid('undefined'));
    await expect(pens.findAll({}, { sort: ['address'] })).rejects.toMatchObject(invalid('one of its properties'));
    expect(await pens.select(['address'], {}, { sort: ['number'] })).toStrictEqual([
      { address: new Address('Oslo', new Spot(2, null)) },
      { address: null },
    ]);
  });
});
