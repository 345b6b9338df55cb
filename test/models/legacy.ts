import { defineEntity, t } from 'perdure';
import type { DatabaseName } from '../support/index.js';

/* A schema that Perdure did not make: PascalCase names, reserved words, char keys, a composite foreign key, a trigger. */

export class Customer {
  orders: Order[] = [];
  constructor(
    public code: string,
    public name: string,
  ) {}
}

export class Order {
  /** Filled by a trigger. */
  reference!: string | null;
  group: string | null = null;
  lines: OrderLine[] = [];
  constructor(
    public region: string,
    public number: number,
    public customer: Customer,
    public placedAt: Date,
  ) {}
}

export class OrderLine {
  id!: number;
  constructor(
    public order: Order,
    public amount: string,
  ) {}
}

export const legacyEntities = [
  defineEntity(Customer, {
    table: 'Customer',
    fields: {
      code: t.char(8).id().column('CustomerCode'),
      name: t.string(60).column('Full Name'),
      orders: t
        .oneToMany(() => Order)
        .mappedBy('customer')
        .cascade('all'),
    },
  }),
  defineEntity(Order, {
    table: 'Order',
    fields: {
      region: t.char(4).id().column('Region'),
      number: t.int().id().column('OrderNo'),
      customer: t.manyToOne(() => Customer).column('CustomerCode'),
      placedAt: t.timestamp().column('PlacedAt'),
      group: t.string(20).nullable().column('Group'),
      reference: t.string(30).nullable().readOnly().column('Reference'),
      lines: t
        .oneToMany(() => OrderLine)
        .mappedBy('order')
        .cascade('all')
        .orphanRemoval(),
    },
  }),
  defineEntity(OrderLine, {
    table: 'OrderLine',
    fields: {
      id: t.int().id().generated().column('OrderLineId'),
      order: t.manyToOne(() => Order).column('Region', 'OrderNo'),
      amount: t.decimal(10, 2).column('Amount'),
    },
  }),
];

const VARIANTS = {
  postgres: {
    timestamp: 'timestamp',
    serial: 'serial primary key',
    trigger: [
      `create function fill_reference() returns trigger language plpgsql as $$
         begin new."Reference" := trim(new."Region") || '-' || new."OrderNo"; return new; end $$`,
      'create trigger "FillReference" before insert on "Order" for each row execute function fill_reference()',
    ],
  },
  mysql: {
    timestamp: 'datetime(6)',
    serial: 'int auto_increment primary key',
    trigger: [
      `create trigger "FillReference" before insert on "Order" for each row set new."Reference" = concat(new."Region", '-', new."OrderNo")`,
    ],
  },
  sqlite: {
    timestamp: 'datetime',
    serial: 'integer primary key',
    trigger: [
      `create trigger "FillReference" after insert on "Order" begin
         update "Order" set "Reference" = new."Region" || '-' || new."OrderNo" where rowid = new.rowid; end`,
    ],
  },
};

/** The DDL and a few rows, for `db.sql`. */
export function legacySchema(database: DatabaseName): string[] {
  const { timestamp, serial, trigger } = VARIANTS[database];
  return [
    'create table "Customer" ("CustomerCode" char(8) not null primary key, "Full Name" varchar(60) not null)',
    `create table "Order" (
       "Region" char(4) not null, "OrderNo" int not null, "CustomerCode" char(8) not null,
       "PlacedAt" ${timestamp} not null, "Group" varchar(20), "Reference" varchar(30),
       primary key ("Region", "OrderNo"),
       constraint "FK_Order_Customer" foreign key ("CustomerCode") references "Customer" ("CustomerCode"))`,
    `create table "OrderLine" (
       "OrderLineId" ${serial}, "Region" char(4) not null, "OrderNo" int not null, "Amount" decimal(10, 2) not null,
       constraint "FK_OrderLine_Order" foreign key ("Region", "OrderNo") references "Order" ("Region", "OrderNo"))`,
    ...trigger,
    `insert into "Customer" values ('ALF', 'Alfreds'), ('BERGLUND', 'Berglunds')`,
    `insert into "Order" ("Region", "OrderNo", "CustomerCode", "PlacedAt") values
       ('EU', 1, 'ALF', '2021-03-14 02:30:00.123456'), ('US', 1, 'BERGLUND', '2021-11-07 01:30:00')`,
    `insert into "OrderLine" ("Region", "OrderNo", "Amount") values ('EU', 1, 12.5), ('EU', 1, 8), ('US', 1, 0.99)`,
  ];
}
