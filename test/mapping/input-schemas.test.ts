import { createOrm, MappingError, serialize, t, zodForCreate, zodForPatch, type Orm } from 'perdure';
import type { z } from 'zod';
import { describeDatabases } from '../support/index.js';
import { Customer, entities, Line, Order, values, valuesAsJson } from './edges-model.js';
import { classNamed, entity } from './support.js';

const line = { product: true, price: true, quantity: true } as const;
const forCreate = (orm: Orm) =>
  zodForCreate(orm, Order, { ...values, state: true, shipTo: true, labels: true, lines: line, customer: { id: true } });
const forPatch = (orm: Orm) =>
  zodForPatch(orm, Order, {
    ...values,
    version: true,
    state: true,
    shipTo: true,
    labels: true,
    lines: { id: true, ...line },
  });

function refusedPaths(schema: z.ZodType, input: unknown): string[] | undefined {
  return schema
    .safeParse(input)
    .error?.issues.map((issue) => [...issue.path, ...('keys' in issue ? issue.keys : [])].join('.'));
}

describe('input schemas', () => {
  let orm: Orm;
  beforeAll(async () => (orm = await createOrm({ url: 'sqlite::memory:', entities })));
  afterAll(() => orm.close());

  it('turn JSON into the values of the fields', () => {
    const { signature, link, ...rest } = forPatch(orm).parse({
      ...valuesAsJson,
      version: 1,
      dueAt: '2024-03-10T15:00:00.250+05:30',
    });
    expect([[...signature!], link!.pathname]).toEqual([[0, 255], '/a']);
    expect(rest).toEqual({
      version: 1,
      note: 'ring',
      serial: 9007199254740993n,
      dueAt: new Date(valuesAsJson.dueAt),
      options: { gift: true },
    });
  });

  it('give a new entity its defaults, and need what has none', () => {
    expect(forCreate(orm).parse({ customer: { id: 1 }, lines: [{ product: 'tea', price: '2' }] })).toEqual({
      state: 'open',
      labels: [],
      lines: [{ product: 'tea', price: '2', quantity: 1 }],
      customer: { id: 1 },
    });
    expect(refusedPaths(forCreate(orm), { shipTo: { street: 'A' }, lines: [{ price: '2' }], customer: {} })).toEqual([
      'shipTo.zip',
      'lines.0.product',
      'customer.id',
    ]);
  });

  it('add nothing to a patch, and keep null apart from absent', () => {
    const patch = { version: 1, note: null, shipTo: { zip: '1' }, lines: [{ id: 1 }] };
    expect(JSON.stringify(forPatch(orm).parse(patch), (_, value) => (value === undefined ? 'undefined' : value))).toBe(
      '{"note":null,"version":1,"shipTo":{"zip":"1"},"lines":[{"id":1}]}',
    );
  });

  it('need the version of a patch, and all that a new child needs', () => {
    expect(refusedPaths(forPatch(orm), { note: 'a' })).toEqual(['version']);
    expect(refusedPaths(forPatch(orm), { version: 1, lines: [{ id: 1, price: '1' }, { price: '1' }] })).toEqual([
      'lines.1.product',
    ]);
  });

  it('need the version of a child only where it is changed and known to exist', async () => {
    const [Parent, Numbered, Named] = ['Parent', 'Numbered', 'Named'].map((name) => classNamed(name));
    const children = (child: any) =>
      t
        .oneToMany(() => child)
        .joinColumn()
        .cascade('all');
    const fields = { version: t.int().version(), text: t.text() };
    const other = await createOrm({
      url: 'sqlite::memory:',
      entities: [
        entity(Parent, { numbered: children(Numbered), named: children(Named) }),
        entity(Numbered, fields),
        entity(Named, { ...fields, id: t.string().id() }),
      ],
    });
    const child = { id: true, version: true, text: true };
    const schema = zodForPatch<any, any>(other, Parent, { numbered: child, named: child });
    await other.close();

    const numbered = [{ id: 1 }, { text: 'new' }, { id: 2, version: 1, text: 'a' }, { id: 3, text: 'b' }];
    const named = [{ id: 'a', text: 'new or not' }, { text: 'no id' }];
    expect(refusedPaths(schema, { numbered, named })).toEqual(['numbered.3.version', 'named.1.id']);
  });

  it('refuse fields that were not chosen, at any depth', () => {
    const signUp = zodForCreate(orm, Customer, { email: true });
    expect(refusedPaths(signUp, { email: 'a@example.com', role: 'admin' })).toEqual(['role']);
    expect(refusedPaths(signUp, { email: 'a@example.com', id: 1 })).toEqual(['id']);
    expect(refusedPaths(forCreate(orm), { customer: { id: 1, role: 'admin' } })).toEqual(['customer.role']);
    expect(refusedPaths(forPatch(orm), { version: 1, lines: [{ id: 1, order: { id: 2 } }] })).toEqual([
      'lines.0.order',
    ]);
  });

  it.each<[string, unknown]>([
    ['state', null],
    ['state', 'lost'],
    ['note', 'far too long a note'],
    ['note', { $ne: null }],
    ['serial', '1.5'],
    ['serial', ''],
    ['serial', 2 ** 53],
    ['serial', '9223372036854775808'],
    ['dueAt', '2024-03-10T09:30:00'],
    ['dueAt', '2023-02-29T00:00:00Z'],
    ['dueAt', '0000-01-01T00:00:00Z'],
    ['signature', 'not base64'],
    ['link', 'no url'],
    ['link', 5],
    ['options', 'gift'],
    ['labels', null],
    ['lines', null],
  ])('refuse what does not fit %s: %j', (name, value) => {
    expect(refusedPaths(forPatch(orm), { version: 1, [name]: value })).toEqual([name]);
  });

  it('apply the rules of the mapping, with the whole path', () => {
    expect(refusedPaths(zodForPatch(orm, Customer, { email: true }), { email: 'nobody' })).toEqual(['email']);
    const patch = { version: 1, options: { gift: 1 }, labels: ['ok', 'too long'], lines: [{ id: 1, price: '0.001' }] };
    expect(refusedPaths(forPatch(orm), patch)).toEqual(['options.gift', 'labels.1', 'lines.0.price']);
  });

  it.each<[string, (orm: Orm) => unknown, RegExp]>([
    ['an unknown field', (orm) => zodForPatch(orm, Order, { nte: true } as any), /Did you mean "note"/],
    ['false', (orm) => zodForPatch(orm, Customer, { role: false } as any), /^Customer\.role is chosen by true/],
    ['a list', (orm) => zodForPatch(orm, Customer, ['role'] as any), /chosen by an object/],
    ['a whole relation', (orm) => zodForPatch(orm, Order, { customer: true }), /customer: \{ id: true \}/],
    ['a generated id for a new entity', (orm) => zodForCreate(orm, Order, { id: true }), /^Order\.id .*Leave it out/],
    [
      'an audit field',
      (orm) => zodForPatch(orm, Order, { createdAt: true }),
      /^Order\.createdAt is set by createdAt\(\)/,
    ],
    ['a computed field', (orm) => zodForPatch(orm, Line, { total: true }), /^Line\.total is never written/],
    [
      'fields that no cascade would store',
      (orm) => zodForPatch(orm, Order, { customer: { id: true, email: true } }),
      /"email" would not be stored/,
    ],
    [
      'a new entity that no cascade would store',
      (orm) => zodForCreate(orm, Order, { customer: { email: true } }),
      /cascade\('persist'\)/,
    ],
  ])('cannot be made for %s', (_, make, message) => {
    expect(() => make(orm)).toThrow(MappingError);
    expect(() => make(orm)).toThrow(message);
  });
});

describeDatabases('JSON in and out', { entities }, (db) => {
  it('creates an aggregate, patches only what is named, and refuses a stale version', async () => {
    const { orm } = db;
    const view = {
      id: true,
      version: true,
      ...values,
      shipTo: true,
      labels: true,
      lines: { id: true, ...line },
    } as const;
    const respond = (id: number) =>
      orm.transaction(async (em) => serialize(orm, (await em.find(Order, id, { load: ['lines', 'labels'] }))!, view));

    const customer = await orm.transaction((em) => em.persist(new Customer('ada@example.com')));
    const body = forCreate(orm).parse({
      ...valuesAsJson,
      shipTo: { street: 'High St', zip: '1' },
      labels: ['b', 'a'],
      lines: [
        { product: 'tea', price: '2' },
        { product: 'jam', price: '3' },
      ],
      customer: { id: customer.id },
    });
    const { id } = await orm.transaction((em) => em.create(Order, body));
    const created = await respond(id);
    expect(created).toMatchObject({ ...valuesAsJson, version: 1, labels: ['b', 'a'] });

    const tea = created.lines.find((each) => each.product === 'tea')!;
    const patch = forPatch(orm).parse({
      version: 1,
      note: null,
      shipTo: { zip: '2' },
      lines: [
        { id: tea.id, quantity: 4 },
        { product: 'bun', price: '1' },
      ],
    });
    await orm.transaction((em) => em.merge(Order, { ...patch, id }));
    expect(await respond(id)).toEqual({
      ...created,
      version: 2,
      note: null,
      shipTo: { street: 'High St', zip: '2' },
      lines: [
        { ...tea, quantity: 4 },
        { id: expect.any(Number), product: 'bun', price: '1.00', quantity: 1 },
      ],
    });
    expect(await db.sql('select product, total, order_id from line order by id')).toEqual([
      { product: 'tea', total: '8.00', order_id: id },
      { product: 'bun', total: '1.00', order_id: id },
    ]);

    await expect(orm.transaction((em) => em.merge(Order, { ...patch, id }))).rejects.toMatchObject({ reason: 'stale' });
  });
});
