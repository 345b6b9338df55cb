import { createOrm, createSchema, NotLoadedError, serialize, type Orm } from 'perdure';
import { Address, Customer, entities, Line, Order, values, valuesAsJson } from './edges-model.js';

function customerNumbered(id: number): Customer {
  return Object.assign(new Customer(`c${id}@example.com`), { id });
}

describe('serialize', () => {
  let orm: Orm;
  beforeAll(async () => {
    orm = await createOrm({ url: 'sqlite::memory:', entities });
    await createSchema(orm);
  });
  afterAll(() => orm.close());

  it('gives each type its JSON form, sharing nothing with the entity', () => {
    const order = Object.assign(new Order(customerNumbered(1)), {
      note: 'ring',
      serial: 9007199254740993n,
      dueAt: new Date(valuesAsJson.dueAt),
      signature: new Uint8Array([9, 0, 255]).subarray(1),
      link: new URL(valuesAsJson.link),
      options: { gift: true },
    });
    const data = serialize(orm, order, values);
    expect(data).toEqual(valuesAsJson);
    expect(data.options).not.toBe(order.options);
  });

  it('leaves out what is hidden or not mapped, and ends a cycle with the id', () => {
    const customer = customerNumbered(1);
    const order = Object.assign(new Order(customer), {
      id: 2,
      shipTo: new Address('High St', '1', '4711'),
      labels: ['a'],
    });
    customer.orders.push(order);
    const nothing = { note: null, serial: null, dueAt: null, signature: null, link: null, options: null };
    expect(serialize(orm, customer)).toStrictEqual({
      id: 1,
      email: 'c1@example.com',
      role: 'user',
      referrer: null,
      orders: [
        { id: 2, ...nothing, shipTo: { street: 'High St', zip: '1' }, labels: ['a'], lines: [], customer: { id: 1 } },
      ],
    });
  });

  it('gives every entity of a list in full, even one that an earlier one refers to', () => {
    const [first, second] = [customerNumbered(1), customerNumbered(2)];
    first.referrer = second;
    expect(serialize(orm, [first, second, first]).map(({ email, referrer }) => [email, referrer])).toEqual([
      ['c1@example.com', { id: 2 }],
      ['c2@example.com', null],
      ['c1@example.com', { id: 2 }],
    ]);
    expect(serialize(orm, null)).toBeNull();
  });

  it('repeats a shared entity where its fields are chosen', () => {
    const customer = customerNumbered(1);
    expect(serialize(orm, [new Order(customer), new Order(customer)], { customer: { email: true } })).toEqual([
      { customer: { email: 'c1@example.com' } },
      { customer: { email: 'c1@example.com' } },
    ]);
  });

  it('skips what is not loaded, unless it was chosen', async () => {
    const stored = await orm.transaction((em) => {
      const order = new Order(em.persist(new Customer('ada@example.com')));
      order.lines.push(new Line(order, 'tea', '2', 1));
      return em.persist(order);
    });
    const order = (await orm.transaction((em) => em.find(Order, stored.id)))!;
    const data = serialize(orm, order);
    expect([data.customer, 'lines' in data, 'labels' in data]).toEqual([{ id: stored.customer.id }, false, false]);
    expect(() => serialize(orm, order, { lines: { id: true } })).toThrow(NotLoadedError);
    expect(() => serialize(orm, order, { customer: { email: true } })).toThrow(NotLoadedError);
  });

  it('follows a chain of any length', () => {
    const customers = Array.from({ length: 50_000 }, (_, index) => customerNumbered(index));
    customers.forEach((customer, index) => (customer.referrer = customers[index + 1] ?? null));
    let length = 0;
    for (let at: any = serialize(orm, customers[0]!); at; at = at.referrer) length++;
    expect(length).toBe(50_000);
  });

  it('grows with the number of entities, not of paths', () => {
    const customers = Array.from({ length: 40 }, (_, index) => customerNumbered(index));
    for (const [index, next] of customers.slice(1).entries())
      customers[index]!.orders = [new Order(next), new Order(next)];
    expect(JSON.stringify(serialize(orm, customers[0]!)).match(/@example/g)).toHaveLength(40);
  });

  it('refuses a hidden field, and anything but entities', () => {
    expect(() => serialize(orm, customerNumbered(1), { passwordHash: true })).toThrow(
      /^Customer\.passwordHash is hidden/,
    );
    expect(() => serialize(orm, { content: [] })).toThrow(/pass its content/);
    expect(() => serialize(orm, new Address('High St', '1'))).toThrow(/^Address is an embeddable/);
    expect(() => serialize(orm, undefined as any)).toThrow(/met undefined/);
  });
});
