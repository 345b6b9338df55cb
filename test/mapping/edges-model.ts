import { defineEmbeddable, defineEntity, t } from 'perdure';
import { z } from 'zod';

export class Address {
  constructor(
    public street: string,
    public zip: string,
    public doorCode: string | null = null,
  ) {}
}

export class Customer {
  id!: number;
  role = 'user';
  passwordHash = 'secret';
  orders: Order[] = [];
  referrer: Customer | null = null;
  notStored = 'draft';
  constructor(public email: string) {}
}

export class Order {
  id!: number;
  version!: number;
  createdAt!: Date;
  state!: 'open' | 'paid';
  note: string | null = null;
  serial: bigint | null = null;
  dueAt: Date | null = null;
  signature: Uint8Array | null = null;
  link: URL | null = null;
  options: { gift: boolean } | null = null;
  shipTo: Address | null = null;
  labels: string[] = [];
  lines: Line[] = [];
  constructor(public customer: Customer) {}
}

export class Line {
  id!: number;
  total!: string;
  constructor(
    public order: Order,
    public product: string,
    public price: string,
    public quantity: number,
  ) {}
}

export const entities = [
  defineEmbeddable(Address, {
    fields: { street: t.string(), zip: t.string(5), doorCode: t.string().nullable().hidden() },
  }),
  defineEntity(Customer, {
    fields: {
      id: t.int().id().generated(),
      email: t.string().validate(z.email()),
      role: t.string().default('user'),
      passwordHash: t.string().default('').hidden(),
      orders: t.oneToMany(() => Order).mappedBy('customer'),
      referrer: t.manyToOne(() => Customer).nullable(),
    },
  }),
  defineEntity(Order, {
    table: 'orders',
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      createdAt: t.timestamp().createdAt(),
      state: t.enum(['open', 'paid']).default('open'),
      note: t.string(10).nullable(),
      serial: t.bigint().nullable(),
      dueAt: t.timestamp().nullable(),
      signature: t.binary().nullable(),
      link: t.custom(t.text(), { toColumn: (url: URL) => url.href, fromColumn: (text) => new URL(text) }).nullable(),
      options: t.json(z.object({ gift: z.boolean() }).default({ gift: false })).nullable(),
      shipTo: t.embedded(() => Address).nullable(),
      labels: t.elements(t.string(5)).orderColumn(),
      lines: t
        .oneToMany(() => Line)
        .mappedBy('order')
        .cascade('all')
        .orphanRemoval(),
      customer: t.manyToOne(() => Customer),
    },
  }),
  defineEntity(Line, {
    fields: {
      id: t.int().id().generated(),
      product: t.string(),
      price: t.decimal(6, 2),
      quantity: t.int().default(1),
      total: t.decimal(10, 2).computed('price * quantity'),
      order: t.manyToOne(() => Order),
    },
  }),
];

export const values = { note: true, serial: true, dueAt: true, signature: true, link: true, options: true } as const;

export const valuesAsJson = {
  note: 'ring',
  serial: '9007199254740993',
  dueAt: '2024-03-10T09:30:00.250Z',
  signature: 'AP8=',
  link: 'https://example.com/a',
  options: { gift: true },
};
