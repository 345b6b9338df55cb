import { defineEmbeddable, defineEntity, t, type Lazy } from 'perdure';

// The names of these properties contain keywords, or each other. Rival readings of a name have different types.

export class Period {
  after = 0;
  desc = '';
}

export class Client {
  id!: number;
  name = '';
  rank = 0;
  not = false;
  referrer: Client | null = null;
  orders: Lazy<Order[]> = [];
}

export class Order {
  id!: number;
  logged = '';
  loggedIn = false;
  orderDate = new Date(0);
  orderBy = 0;
  terms = 0;
  conditions = 0;
  termsAndConditions = '';
  termsAndName = 0;
  termsOr = false;
  isPaid = false;
  origin: string | null = null;
  android = 0;
  description = '';
  desc = 0;
  byline = '';
  clientName = 0;
  legacy_code = '';
  _rev = 0;
  état: 'open' | 'shut' = 'open';
  line1 = '';
  period = new Period();
  notes: string[] = [];
  stays: Period[] = [];
  client: Client | null = null;

  total(): number {
    return this.terms;
  }
}

const [id, text, int, flag] = [t.int().id().generated(), t.string(40), t.int(), t.boolean()];

export const entities = [
  defineEmbeddable(Period, { fields: { after: int, desc: text } }),
  defineEntity(Client, {
    fields: {
      id,
      name: text,
      rank: int,
      not: flag,
      referrer: t.manyToOne(() => Client).nullable(),
      orders: t.oneToMany(() => Order).mappedBy('client'),
    },
  }),
  defineEntity(Order, {
    fields: {
      id,
      logged: text,
      loggedIn: flag,
      orderDate: t.timestamp(),
      orderBy: int,
      terms: int,
      conditions: int,
      termsAndConditions: text,
      termsAndName: int,
      termsOr: flag,
      isPaid: flag,
      origin: text.nullable(),
      android: int,
      description: text,
      desc: int,
      byline: text,
      clientName: int,
      legacy_code: text,
      _rev: int,
      état: t.enum(['open', 'shut']),
      line1: text,
      period: t.embedded(() => Period),
      notes: t.elements(text),
      stays: t.elements(t.embedded(() => Period)),
      client: t
        .manyToOne(() => Client)
        .nullable()
        .cascade('persist', 'merge'),
    },
  }),
];
