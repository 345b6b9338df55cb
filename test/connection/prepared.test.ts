import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { allOf, createRepository, spec, type Orm } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Item } from './model.js';

describeDatabases('prepared statements', { entities }, (db) => {
  it('survive widened and added columns, also inside a transaction', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    const use = (name: string) =>
      orm.transaction(async () => {
        const { id } = await items.saveAndFlush(new Item(name, 1));
        await items.saveAll([new Item(`${name} 1`), new Item(`${name} 2`)]);
        await items.aggregate({ total: { sum: 'count' } });
        await items.findPage({ name }, { page: 0, size: 1, sort: ['count'] });
        return items.select(['name', 'count'], { id });
      });
    const readOutside = () => items.findAll({ name: 'first' });
    for (const name of ['first', 'again']) await use(name).then(readOutside);

    const changes = {
      postgres: 'alter "name" type varchar(99), alter "count" type bigint, alter "id" type bigint, add "extra" int',
      mysql: 'modify "name" varchar(99), modify "count" bigint, add "extra" int first',
      sqlite: 'add "extra" int',
    };
    await db.sql(`alter table "item" ${changes[db.name]}`);
    expect(await use('after')).toEqual([{ name: 'after', count: 1 }]);
    for (let run = 0; run < 3; run++) expect(await readOutside()).toMatchObject([{ name: 'first', count: 1 }]);
  });

  if (db.name === 'sqlite') return;

  async function preparedCount(orm: Orm): Promise<number> {
    if (db.name === 'postgres') return (await orm.knex('pg_prepared_statements')).length;
    const [rows] = await orm.knex.raw(
      "show session status where variable_name in ('Com_stmt_prepare', 'Com_stmt_close')",
    );
    const [closed, prepared] = rows.map((row: { Value: string }) => Number(row.Value));
    return prepared - closed;
  }

  it('are made once for each shape, and only so many are kept', async () => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    for (const count of [1, 2, 3]) await items.count({ count });
    expect(await preparedCount(orm)).toBe(1);

    const bits = (shape: number) =>
      [...shape.toString(2)].map((bit) => spec(Item, (i) => i.count[bit === '1' ? 'gt' : 'lt'](0)));
    for (let shape = 1; shape < 300; shape++) await items.count(allOf(bits(shape)));
    expect(await items.count({ count: 1 })).toBe(0);
    expect(await preparedCount(orm)).toBe(db.name === 'postgres' ? 256 : 100);
  });

  it('are not made with prepare: false', async () => {
    const orm = await db.openOrm({ pool: { max: 1 }, prepare: false });
    await createRepository(orm, Item).save(new Item('plain'));
    expect(await preparedCount(orm)).toBe(0);
  });

  if (db.name !== 'postgres') return;

  it.each([
    [200, true],
    [201, false],
  ])('cover a select of %i rows in a transaction: %s', async (rows, isPrepared) => {
    const orm = await db.openOrm({ pool: { max: 1 } });
    const items = createRepository(orm, Item);
    await items.saveAll(Array.from({ length: rows }, (_, index) => new Item(`item ${index}`)));
    const before = await preparedCount(orm);
    for (let run = 0; run < 2; run++) expect(await orm.transaction(() => items.findAll())).toHaveLength(rows);
    expect((await preparedCount(orm)) - before).toBe(isPrepared ? 1 : 0);
  });

  it('turn themselves off behind a proxy that, as a pooler does, gives a process id of its own', async () => {
    const url = new URL(db.url);
    const { hostname, port } = url;
    const keyData = Buffer.from('K\0\0\0\x0c');
    const proxy = createServer((client) => {
      const server = connect(Number(port || 5432), hostname);
      server.on('data', (data) => {
        if (data.includes(keyData)) data.writeInt32BE(1, data.indexOf(keyData) + keyData.length);
        client.write(data);
      });
      client.pipe(server).on('close', () => client.end());
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    try {
      for (const prepare of [undefined, true]) {
        const orm = await db.openOrm({ url: url.href, pool: { max: 1 }, prepare });
        for (const count of [1, 2]) await createRepository(orm, Item).count({ count });
        expect(await preparedCount(orm)).toBe(prepare ? 1 : 0);
        await orm.close();
      }
    } finally {
      proxy.close();
    }
  });
});
