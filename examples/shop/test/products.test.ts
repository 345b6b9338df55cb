import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { diffSchema, migrateUp } from 'perdure';
import { assertStatementCount, beginTestTransaction, type TestTransaction } from 'perdure/testing';
import { describeDatabases } from '../../../test/support/index.js';
import { createApp } from '../src/app.js';
import { migrationsFor } from '../src/database.js';
import { entities } from '../src/model.js';

interface Reply {
  status: number;
  body: { id: number; version: number; totalElements: number; content: { sku: string }[] };
}

const STOCK = [
  { sku: 'B1', name: 'Atlas', category: 'books', price: '30.00', stock: 2 },
  { sku: 'G1', name: 'Chess', category: 'games', price: '25.50' },
  { sku: 'B2', name: 'Chess openings', category: 'books', price: '9.99', stock: 5 },
];

// `describeDatabases` gives an empty database of each kind, and `db.orm` on it.
describeDatabases('the shop', { entities, schema: false, keepRows: true }, (db) => {
  let server: Server;
  let transaction: TestTransaction;
  let atlas: string;

  async function send(method: string, path: string, body?: object): Promise<Reply> {
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/products${path}`;
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
    return { status: response.status, body: JSON.parse((await response.text()) || '{}') };
  }

  beforeAll(async () => {
    await migrateUp(db.orm, { directory: join(__dirname, '..', migrationsFor(db.url)) });
    expect(await diffSchema(db.orm)).toEqual([]);
    server = createApp(db.orm).listen(0, '127.0.0.1');
    await once(server, 'listening');
  });
  afterAll(() => server.close().closeAllConnections());

  beforeEach(async () => {
    transaction = await beginTestTransaction(db.orm);
    const created = await Promise.all(STOCK.map((product) => send('POST', '', product)));
    expect(created.map(({ status }) => status)).toEqual([201, 201, 201]);
    atlas = `/${created[0]!.body.id}`;
  });
  afterEach(() => transaction.rollback());

  it.each([
    ['', 'B1 G1 B2'],
    ['name=&category=&minPrice=&maxPrice=&inStock=', 'B1 G1 B2'],
    ['name=CHESS', 'G1 B2'],
    ['name=%25', ''],
    ['name=chess&category=books', 'B2'],
    ['minPrice=25.5', 'B1 G1'],
    ['maxPrice=26&inStock=on', 'B2'],
    ['sort=price', 'B2 G1 B1'],
  ])('searches by "%s"', async (query, skus) => {
    const { body } = await send('GET', `?${query}`);
    expect(body.content.map(({ sku }) => sku).join(' ')).toBe(skus);
  });

  it('gives a page and its total in two statements', async () => {
    const { body } = await assertStatementCount(db.orm, 2, () => send('GET', '?size=1&page=1'));
    expect(body).toMatchObject({ content: [{ sku: 'G1', stock: 0 }], totalElements: 3, totalPages: 3, hasNext: true });
  });

  it('lets one of two edits of the same version through', async () => {
    const replies = await Promise.all([7, 8].map((stock) => send('PATCH', atlas, { version: 1, stock })));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
    const { body } = replies.find(({ status }) => status === 200)!;
    expect(body).toMatchObject({ version: 2, name: 'Atlas' });
    expect((await send('GET', atlas)).body).toEqual(body);
  });

  it('deletes only the version that the client saw, and never brings a product back', async () => {
    await send('PATCH', atlas, { version: 1, price: '31' });
    expect((await send('DELETE', `${atlas}?version=1`)).status).toBe(409);
    expect((await send('DELETE', `${atlas}?version=2`)).status).toBe(204);
    expect((await send('PATCH', atlas, { version: 2, stock: 1 })).status).toBe(409);
    expect((await send('GET', atlas)).status).toBe(404);
  });

  it('refuses a second product with the same SKU', async () => {
    expect(await send('POST', '', STOCK[0])).toMatchObject({ status: 409, body: { code: 'UNIQUE_VIOLATION' } });
  });

  it('answers bad input with 400, and changes nothing', async () => {
    const before = await send('GET', '');
    const replies = [
      await send('GET', '?minPrice=cheap'),
      await send('GET', '?name=%00'),
      await send('GET', '?sort=version'),
      await send('GET', '?size=1000'),
      await send('GET', '/99999999999'),
      await send('POST', '', { ...STOCK[0], sku: 'X', price: '-1' }),
      await send('PATCH', atlas, { stock: 1 }),
      await send('PATCH', atlas, { version: 1, sku: 'X' }),
      await send('DELETE', atlas),
    ];
    expect(replies.map(({ status }) => status)).toEqual(replies.map(() => 400));
    expect(await send('GET', '')).toEqual(before);
  });
});
