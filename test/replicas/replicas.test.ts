import {
  createOrm,
  createRepository,
  createSchema,
  derived,
  nativeQuery,
  query,
  type Orm,
  type OrmOptions,
} from 'perdure';
import { entities, Item, Shelf } from '../faults/shop-model.js';
import { runOnServer } from '../support/connections/server.js';
import { describeIf } from '../support/describe-servers.js';
import { canStartServer, eventually, startServer, type ThrowawayServer } from '../support/index.js';
import { FaultyProxy } from '../support/servers/proxy.js';
import { startStandbys } from '../support/servers/standby.js';

const readOnly = { readOnly: true };
const sql = (server: { url: string }, text: string) => runOnServer('postgres', server.url, text);

async function collect<T>(stream: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of stream) all.push(item);
  return all;
}

describe('the option "replicas"', () => {
  it.each([
    [{ url: 'sqlite::memory:', replicas: ['sqlite::memory:'] }, 'SQLite has no replicas'],
    [{ url: 'sqlite::memory:', replicas: 'postgres://replica/shop' }, '"replicas" is wrong'],
  ])('is refused in %j', async (options, message) => {
    await expect(createOrm({ ...options, entities } as OrmOptions)).rejects.toMatchObject({
      code: 'CONFIGURATION',
      message: expect.stringContaining(message),
    });
  });
});

describeIf(canStartServer('postgres'), 'a server that it can start', 'streaming replicas on postgres', () => {
  let primary: ThrowawayServer;
  let standbys: ThrowawayServer[] = [];
  let orm: Orm;
  let shelves: ReturnType<typeof shelvesOf>;
  const [orms, warnings] = [[] as Orm[], [] as string[]];

  const shelvesOf = (on: Orm) => createRepository(on, Shelf, { queries: { findByIdLessThan: derived() } });
  const declared = (method: any): any => createRepository(orm, Shelf, { queries: { method } }).method;

  async function open(options: Partial<OrmOptions> = {}): Promise<void> {
    const replicas = [standbys[0]!.url];
    orm = await createOrm({
      url: primary.url,
      replicas,
      entities,
      onWarning: (text) => warnings.push(text),
      ...options,
    });
    orms.push(orm);
    shelves = shelvesOf(orm);
  }

  /** Replay stops at another point on each replica, so the name in a row tells which server gave it. */
  async function lag(): Promise<void> {
    for (const standby of standbys) await sql(standby, 'select pg_wal_replay_resume()');
    for (const [index, standby] of standbys.entries()) {
      const name = `replica ${index}`;
      await rename(name);
      await eventually(async () => expect(await sql(standby, 'select name from shelf')).toEqual([{ name }]));
      await sql(standby, 'select pg_wal_replay_pause()');
      await eventually(async () =>
        expect(await sql(standby, 'select pg_get_wal_replay_pause_state() as state')).toEqual([{ state: 'paused' }]),
      );
    }
    await rename('primary');
  }

  const rename = (name: string) =>
    sql(primary, `update shelf set name = '${name}', version = version + 1; update item set name = '${name}'`);
  const answering = async () => (await shelves.findByIdOrThrow(-1, readOnly)).name;
  const answeringInTransaction = (options = {}) =>
    orm.transaction(async () => (await shelves.findByIdOrThrow(-1)).name, { ...readOnly, ...options });

  beforeAll(async () => {
    primary = await startServer('postgres');
    const setUp = await createOrm({ url: primary.url, entities });
    await createSchema(setUp).finally(() => setUp.close());
    await sql(
      primary,
      `insert into shelf values (-1, 1, ''); insert into item (id, name, shelf_id) values (-1, '', -1)`,
    );
    standbys = await startStandbys(primary, 2);
    await lag();
  }, 120_000);
  beforeEach(() => open());
  afterEach(async () => {
    await Promise.all(orms.splice(0).map((each) => each.close()));
    await sql(primary, 'delete from item where id > 0');
    warnings.length = 0;
  });
  afterAll(() => Promise.all([primary, ...standbys].map((server) => server.stop())));

  it.each<[string, (options: object) => Promise<any>]>([
    ['findById', (options) => shelves.findById(-1, options)],
    ['findAllById', (options) => shelves.findAllById([-1], options)],
    ['findAll', (options) => shelves.findAll({}, options)],
    ['findOne', (options) => shelves.findOne({}, options)],
    ['findFirst', (options) => shelves.findFirst({}, options)],
    ['findPage', (options) => shelves.findPage({}, { size: 5, ...options })],
    ['findSlice', (options) => shelves.findSlice({}, { size: 5, ...options })],
    ['scroll', (options) => shelves.scroll({}, { size: 5, ...options })],
    ['stream', (options) => collect(shelves.stream({}, options))],
    ['em.find', (options) => orm.withContext((em) => em.find(Shelf, -1, options))],
    ['em.findAll', (options) => orm.withContext((em) => em.findAll(Shelf, {}, options))],
    ['a derived query', (options) => shelves.findByIdLessThan(0, options)],
    ['an entity query', (options) => declared(query('select s from Shelf s').many())({}, options)],
    [
      'a page of an entity query',
      (options) => declared(query('select s from Shelf s').page())({}, { size: 5, ...options }),
    ],
    ['a native query', (options) => declared(nativeQuery('select * from shelf').many())({}, options)],
    [
      'a page of a native query',
      (options) => declared(nativeQuery('select * from shelf order by id').page())({}, { size: 5, ...options }),
    ],
  ])('serve %s, and what it loads, only if it is marked readOnly', async (_, find) => {
    for (const [options, name] of [
      [readOnly, 'replica 0'],
      [{}, 'primary'],
    ] as const) {
      const found = await find({ ...options, load: ['items'] });
      const [shelf] = [found.content ?? found].flat();
      expect([shelf.name, shelf.items[0].name]).toEqual([name, name]);
    }
  });

  it('serve a stream through a cursor only if it is marked readOnly', async () => {
    const stream = declared(nativeQuery('select * from shelf').stream());
    expect(await collect(stream({}, readOnly))).toMatchObject([{ name: 'replica 0' }]);
    expect(await collect(stream({}))).toMatchObject([{ name: 'primary' }]);
  });

  it('serve a readOnly transaction, unless it is serializable, and tell onQuery', async () => {
    const heard: string[] = [];
    orm.onQuery((event) => heard.push(event.sql));
    expect(await answeringInTransaction()).toBe('replica 0');
    expect(heard).toEqual(['begin read only', expect.stringMatching(/^select/), 'commit']);
    expect(await answeringInTransaction({ isolation: 'repeatable read' })).toBe('replica 0');
    expect(await answeringInTransaction({ isolation: 'serializable' })).toBe('primary');
  });

  it('serve nothing inside a transaction that may write', async () => {
    const names = await orm.transaction(async () => [
      await answering(),
      await answeringInTransaction(),
      await answeringInTransaction({ propagation: 'requires-new' }),
      await orm.transaction(answering, { propagation: 'not-supported' }),
    ]);
    expect(names).toEqual(Array(4).fill('primary'));
  });

  const items = () => createRepository(orm, Item);
  it.each<[string, () => Promise<unknown>]>([
    ['a transaction', () => orm.transaction((em) => em.create(Item, { name: 'written', shelf: { id: -1 } }))],
    ['a flush', () => orm.em.create(Item, { name: 'written', shelf: { id: -1 } }).then(() => orm.em.flush())],
    ['a repository', () => items().updateWhere({ id: -1 }, { name: 'primary' })],
    ['withKnex', () => orm.withKnex((knex) => knex('item').insert({ name: 'written', shelf_id: -1 }))],
    ['a context inside it', () => orm.withContext(() => items().updateWhere({ id: -1 }, { name: 'primary' }))],
  ])('are left for good by a context that has written through %s, and by no other', async (_, write) => {
    await orm.withContext(async (em) => {
      await shelves.count({});
      await em.flush();
      expect(await answering()).toBe('replica 0');
      await write();
      expect([await answering(), await answeringInTransaction(), await orm.withContext(answering)]).toEqual(
        Array(3).fill('primary'),
      );
    });
    expect(await orm.withContext(answering)).toBe('replica 0');
  });

  it('never answer a later find that is not marked, through the identity map', async () => {
    await orm.withContext(async () => {
      expect(await answeringInTransaction()).toBe('replica 0');
      expect((await shelves.findByIdOrThrow(-1)).name).toBe('primary');
    });
  });

  it('cannot make a stale instance overwrite the primary', async () => {
    const stale = await shelves.findByIdOrThrow(-1, readOnly);
    stale.name = 'edited';
    await expect(shelves.save(stale)).rejects.toMatchObject({ code: 'OPTIMISTIC_LOCK', reason: 'stale' });
  });

  it('leave the primary its own pool, so a write inside a readOnly transaction gets a connection', async () => {
    await open({ pool: { max: 1 } });
    const inner = (options: object) =>
      orm.transaction(() => shelves.count({}), { propagation: 'requires-new', ...options });
    await orm.transaction(async () => {
      await expect(inner(readOnly)).rejects.toMatchObject({ message: expect.stringContaining('for ever') });
      expect(await inner({})).toBe(1);
    }, readOnly);
  });

  it('take turns, and each context keeps to one', async () => {
    await open({ replicas: standbys.map((standby) => standby.url) });
    const request = () =>
      orm.withContext(async () => [await answering(), await answeringInTransaction(), await answering()]);
    expect([await request(), await request()]).toEqual([Array(3).fill('replica 0'), Array(3).fill('replica 1')]);
  });

  it('are passed over when a connection is cut, except inside a transaction, which fails', async () => {
    const proxy = await FaultyProxy.start(standbys[0]!.url);
    await open({ replicas: [proxy.url] });
    const interrupted = orm.transaction(() => (proxy.cutAll(), shelves.count({})), readOnly);
    await expect(interrupted).rejects.toMatchObject({ code: 'CONNECTION' });
    proxy.cutAt((request) => request.includes('shelf'), 'answer');
    expect(await answering()).toBe('primary');
    await proxy.stop();
  });

  it.each([
    ['mysql://127.0.0.1/shop', 'another kind of database'],
    ['replica:5432', '"replicas[0]" must start with'],
  ])('may not be %s', async (url, message) => {
    await expect(open({ replicas: [url] })).rejects.toMatchObject({ message: expect.stringContaining(message) });
  });

  it('are passed over while they are down, even at start-up, and used again when they are back', async () => {
    const [first, second] = standbys as [ThrowawayServer, ThrowawayServer];
    await first.halt({ crash: true });
    await open({ replicas: [first.url, second.url] });
    const answers = async () =>
      new Set([await answering(), await answering(), await answeringInTransaction(), await answeringInTransaction()]);
    expect(await answers()).toEqual(new Set(['replica 1']));
    await second.halt({ crash: true });
    expect(await answers()).toEqual(new Set(['primary']));
    expect(warnings).toEqual([0, 1].map((index) => expect.stringContaining(`replicas[${index}] is passed over`)));
    expect(warnings.join()).not.toContain(new URL(first.url).password);

    await Promise.all([first.restart(), second.restart()]);
    await lag();
    await eventually(async () => expect(await answers()).toEqual(new Set(['replica 0', 'replica 1'])));
  });
});
