import { createRepository, defineEntity, t } from 'perdure';
import { Customer, legacyEntities, legacySchema, Order, OrderLine } from '../models/legacy.js';
import { column, describeDatabases } from '../support/index.js';

describeDatabases('a legacy schema', { entities: legacyEntities, schema: false, keepRows: true }, (db) => {
  beforeAll(async () => {
    for (const statement of legacySchema(db.name)) await db.sql(statement);
  });

  it('reads everything, and then flushes nothing', async () => {
    await db.orm.transaction(async (em) => {
      const [alfreds, berglunds] = await em.findAll(Customer, {}, { load: ['orders.lines'], sort: ['code'] });
      expect(alfreds).toMatchObject({
        code: 'ALF',
        name: 'Alfreds',
        orders: [
          {
            region: 'EU',
            number: 1,
            reference: 'EU-1',
            placedAt: new Date('2021-03-14T02:30:00.123Z'),
            lines: [{ amount: '12.50' }, { amount: '8.00' }],
          },
        ],
      });
      expect(berglunds.orders[0].lines[0].order).toBe(await em.find(Order, { region: 'US', number: 1 }));
      expect(await db.capture(() => em.flush())).toEqual([]);
    });
  });

  it('filters, sorts and pages across the composite foreign key', async () => {
    const page = await createRepository(db.orm, OrderLine).findPage((line) => line.order.customer.code.eq('ALF'), {
      page: 1,
      size: 1,
      sort: ['order.placedAt', 'amount'],
    });
    expect(page).toMatchObject({ totalElements: 2, content: [{ amount: '12.50' }] });
  });

  it('leaves the finer digits of a timestamp alone when it updates the row', async () => {
    await db.orm.transaction(async (em) => void ((await em.find(Order, { region: 'EU', number: 1 }))!.group = 'gifts'));
    expect(await db.sql(`select "Group", "PlacedAt" from "Order" where "Region" = 'EU'`)).toEqual([
      { Group: 'gifts', PlacedAt: '2021-03-14 02:30:00.123456' },
    ]);
  });

  it('inserts, reads back what the trigger filled, merges and removes', async () => {
    const customer = new Customer('NEW', 'Newcomer');
    const order = new Order('EU', 2, customer, new Date('2024-03-10T10:00:00Z'));
    customer.orders.push(order);
    order.lines.push(new OrderLine(order, '1.00'), new OrderLine(order, '2.00'));
    const amounts = async () => (await column(db, `select "Amount" from "OrderLine" where "OrderNo" = 2`)).map(Number);

    await db.orm.transaction((em) => em.persist(customer));
    expect([order.reference, await amounts()]).toEqual(['EU-2', [1, 2]]);
    order.lines.shift();
    await db.orm.transaction((em) => em.merge(customer));
    expect(await amounts()).toEqual([2]);
    await expect(db.orm.transaction((em) => em.merge(Object.assign(order, { reference: 'mine' })))).rejects.toThrow(
      /read-only/,
    );
    await db.orm.transaction((em) => em.remove(em.getReference(Customer, 'NEW')));
    expect([await amounts(), await column(db, 'select count(*) from "Order"')]).toEqual([[], [2]]);
  });
});

class Country {
  code!: string;
  cities: City[] = [];
}

class City {
  id!: number;
  country!: Country;
}

const places = [
  defineEntity(Country, { fields: { code: t.string(2).id(), cities: t.oneToMany(() => City).mappedBy('country') } }),
  defineEntity(City, { fields: { id: t.int().id(), country: t.manyToOne(() => Country) } }),
];

describeDatabases(
  'keys under a collation that ignores case',
  { entities: places, schema: false, keepRows: true, only: ['mysql', 'sqlite'] },
  (db) => {
    it('finds and loads rows whose keys are spelled otherwise, as one instance each', async () => {
      const key = db.name === 'mysql' ? 'varchar(2) collate utf8mb4_general_ci' : 'text collate nocase';
      await db.sql(`create table country (code ${key} primary key)`);
      await db.sql(`create table city (id int primary key, country_id ${key} references country (code))`);
      await db.sql("insert into country values ('SE'), ('NO')");
      await db.sql("insert into city values (1, 'se'), (2, 'SE'), (3, 'no')");
      await db.orm.transaction(async (em) => {
        const countries = await Promise.all(
          ['se', 'NO', 'dk'].map((code) => em.find(Country, code, { load: ['cities.country'] })),
        );
        expect(countries.map((country) => country?.cities.map((city) => [city.id, city.country === country]))).toEqual([
          [
            [1, true],
            [2, true],
          ],
          [[3, true]],
          undefined,
        ]);
        expect(await db.capture(() => em.flush())).toEqual([]);
      });
    });
  },
);
