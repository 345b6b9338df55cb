import { defineEmbeddable, defineEntity, t } from 'perdure';
import { Random } from './random.js';
import type { World } from './world.js';

export class Spot {
  constructor(
    public row: number,
    public note: string | null,
  ) {}
}

export class Address {
  constructor(
    public city: string,
    public spot: Spot | null,
  ) {}
}

export class Pen {
  address: Address | null = null;
  labels: string[] = [];
  feeders: Spot[] = [];
  animals: Animal[] = [];
  guard: Keeper | null = null;
  constructor(
    public zone: string,
    public number: number,
  ) {}
}

export abstract class Animal {
  id!: number;
  name!: string;
  weight: string | null = null;
  bornAt: Date | null = null;
  pen: Pen | null = null;
  mother: Animal | null = null;
  carers: Person[] = [];
}

export class Bird extends Animal {
  flies!: boolean;
  trainer: Person | null = null;
}

export class Parrot extends Bird {
  words!: number;
}

export class Fish extends Animal {
  water!: 'fresh' | 'salt';
}

export class Person {
  id!: bigint;
  name!: string;
  home!: Address;
  animals: Animal[] = [];
}

export class Keeper extends Person {
  grade!: number;
  post: Pen | null = null;
}

export class Vet extends Person {
  clinic: string | null = null;
}

/** Its key is made of relations, and its pen shares the column `zone` with that key. */
export class Visit {
  rating: number | null = null;
  pen: Pen | null = null;
  constructor(
    public person: Person,
    public zone: string,
    public day: number,
  ) {}
}

const text = t.string(20);

export const entities = [
  defineEmbeddable(Spot, { fields: { row: t.int(), note: text.nullable() } }),
  defineEmbeddable(Address, { fields: { city: text, spot: t.embedded(() => Spot).nullable() } }),
  defineEntity(Pen, {
    fields: {
      zone: text.id(),
      number: t.int().id(),
      address: t.embedded(() => Address).nullable(),
      labels: t.elements(text),
      feeders: t.elements(t.embedded(() => Spot)),
      animals: t.oneToMany(() => Animal).mappedBy('pen'),
      guard: t
        .oneToOne(() => Keeper)
        .mappedBy('post')
        .nullable(),
    },
  }),
  defineEntity(Animal, {
    inheritance: 'single-table',
    abstract: true,
    fields: {
      id: t.int().id().generated(),
      name: text,
      weight: t.decimal(20, 2).nullable(),
      bornAt: t.timestamp().nullable(),
      pen: t.manyToOne(() => Pen).nullable(),
      mother: t.manyToOne(() => Animal).nullable(),
      carers: t.manyToMany(() => Person),
    },
  }),
  defineEntity(Bird, {
    discriminatorValue: 'bird',
    fields: { flies: t.boolean(), trainer: t.manyToOne(() => Person).nullable() },
  }),
  defineEntity(Parrot, { discriminatorValue: 'parrot', fields: { words: t.int() } }),
  defineEntity(Fish, { discriminatorValue: 'fish', fields: { water: t.enum(['fresh', 'salt']) } }),
  defineEntity(Person, {
    inheritance: 'joined',
    discriminatorValue: 'person',
    fields: {
      id: t.bigint().id().generated(),
      name: text,
      home: t.embedded(() => Address),
      animals: t.manyToMany(() => Animal).mappedBy('carers'),
    },
  }),
  defineEntity(Keeper, {
    discriminatorValue: 'keeper',
    fields: { grade: t.int(), post: t.oneToOne(() => Pen).nullable() },
  }),
  defineEntity(Vet, { discriminatorValue: 'vet', fields: { clinic: text.nullable() } }),
  defineEntity(Visit, {
    fields: {
      person: t.manyToOne(() => Person).id(),
      zone: text.id(),
      day: t.int().id(),
      rating: t.float().nullable(),
      pen: t
        .manyToOne(() => Pen)
        .column('zone', 'pen_number')
        .nullable(),
    },
  }),
];

const animal = {
  id: 'number',
  name: 'text',
  weight: 'decimal',
  bornAt: 'timestamp',
  pen: { one: 'Pen' },
  mother: { one: 'Animal' },
  carers: { many: 'Person' },
} as const;
const bird = { ...animal, flies: 'boolean', trainer: { one: 'Person' } } as const;
const person = { id: 'number', name: 'text', home: { embedded: 'Address' }, animals: { many: 'Animal' } } as const;
const key = (entity) => [entity.id];

export const shapes: World['shapes'] = {
  Spot: { class: Spot, fields: { row: 'number', note: 'text' } },
  Address: { class: Address, fields: { city: 'text', spot: { embedded: 'Spot' } } },
  Pen: {
    class: Pen,
    key: (pen) => [pen.zone, pen.number],
    fields: {
      zone: 'text',
      number: 'number',
      address: { embedded: 'Address' },
      labels: { values: 'text' },
      feeders: { many: 'Spot' },
      animals: { many: 'Animal' },
      guard: { one: 'Keeper' },
    },
  },
  Animal: { class: Animal, key, fields: animal, subtypes: ['Bird', 'Parrot', 'Fish'] },
  Bird: { class: Bird, key, fields: bird, subtypes: ['Parrot'] },
  Parrot: { class: Parrot, key, fields: { ...bird, words: 'number' } },
  Fish: { class: Fish, key, fields: { ...animal, water: 'code' } },
  Person: { class: Person, key, fields: person, subtypes: ['Keeper', 'Vet'] },
  Keeper: { class: Keeper, key, fields: { ...person, grade: 'number', post: { one: 'Pen' } } },
  Vet: { class: Vet, key, fields: { ...person, clinic: 'text' } },
  Visit: {
    class: Visit,
    key: (visit) => [visit.person.id, visit.zone, visit.day],
    fields: { person: { one: 'Person' }, zone: 'text', day: 'number', rating: 'number', pen: { one: 'Pen' } },
  },
};

const WORDS = ['ab', 'Ab', 'AB', 'ab ', 'a_', 'a%b', 'b\\', 'Éa', 'éa', 'ea', "o'?", ''];

/** Few different values and many nulls, so that every sort has ties. */
export function buildZoo(): object[] {
  const random = new Random(7);
  const word = () => random.pick(WORDS);
  const maybe = (make) => (random.chance(30) ? null : make());
  const spot = () => new Spot(random.below(3), maybe(word));
  const address = () => new Address(word(), maybe(spot));
  const several = (count, make) => Array.from({ length: count }, (_, index) => make(index));

  const pens = several(12, (index) =>
    Object.assign(new Pen(['ab', 'Ab', 'éa'][index % 3], Math.floor(index / 3)), {
      address: maybe(address),
      labels: random.list(0, 3, word),
      feeders: random.list(0, 2, spot),
    }),
  );
  const people = several(18, (index) => {
    const one = Object.assign(new [Person, Keeper, Vet][index % 3](), { name: word(), home: address() });
    if (one instanceof Vet) one.clinic = maybe(word);
    if (one instanceof Keeper)
      Object.assign(one, { grade: random.below(3), post: maybe(() => pens[Math.floor(index / 2)]) });
    if (one instanceof Keeper && one.post) one.post.guard = one;
    return one;
  });
  const animals: Animal[] = [];
  for (let index = 0; index < 36; index++) {
    const one = Object.assign(new [Bird, Parrot, Fish][index % 3](), {
      name: word(),
      weight: maybe(() => random.pick(['-1.50', '0.00', '9.99', '10.00', '100.10'])),
      bornAt: maybe(() => new Date(Date.UTC(2020, 0, 1) + random.below(4))),
      pen: maybe(() => random.pick(pens.slice(2))),
      mother: index > 3 ? maybe(() => random.pick(animals)) : null,
      carers: [...new Set(random.list(0, 3, () => random.pick(people)))],
    });
    if (one instanceof Bird)
      Object.assign(one, { flies: random.chance(50), trainer: maybe(() => random.pick(people)) });
    if (one instanceof Parrot) one.words = random.below(3);
    if (one instanceof Fish) one.water = random.pick(['fresh', 'salt']);
    one.pen?.animals.push(one);
    for (const carer of one.carers) carer.animals.push(one);
    animals.push(one);
  }
  const visits = several(24, (index) => {
    const pen = random.pick(pens);
    return Object.assign(new Visit(people[index % 6], pen.zone, Math.floor(index / 6)), {
      rating: maybe(() => random.pick([0.1, 1 / 3, 2])),
      pen: maybe(() => pen),
    });
  });
  return [...pens, ...people, ...animals, ...visits];
}
