import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createOrm, createRepository, createSchema, defineEntity, t, type Orm, type OrmOptions } from 'perdure';
import { report, sized, timeLimitMs } from '../load/size.js';
import { describeIf } from '../support/describe-servers.js';
import {
  createScratchDatabase,
  eventually,
  startServer,
  type ScratchDatabase,
  type ThrowawayServer,
} from '../support/index.js';
import { canStartPgBouncer, startPgBouncer } from '../support/servers/pgbouncer.js';
import { FaultyProxy } from '../support/servers/proxy.js';

class Visit {
  id!: number;
  constructor(
    public name: string,
    public count = 0,
    public at = new Date('2024-03-31T01:30:00.250Z'),
  ) {}
}

const fields = { id: t.int().id().generated(), name: t.string(20), count: t.int(), at: t.timestamp() };
const entities = [defineEntity(Visit, { fields })];

/** What could rely on a session: transactions, savepoints, locks, cursors, cancelling, batches, and how values are written. */
const QUICK_PART = [
  'test/transactions/',
  'test/errors/transactions',
  'test/values/round-trip',
  'test/paging/stream',
  'test/connection/with-knex',
];
/**
 * Migrations hold a lock of the session, so they need a direct connection, and so does counting prepared statements.
 * The others start servers of their own, or use none.
 */
const LEFT_OUT = [
  'migrations',
  'cli',
  'faults',
  'load',
  'replicas',
  'pooler',
  'limits',
  'harness',
  'types',
  'architecture',
  'connection/prepared',
];

describeIf(canStartPgBouncer(), 'pgbouncer on the PATH', 'PgBouncer on postgres', () => {
  let server: ThrowawayServer;
  let pooler: ThrowawayServer;
  let db: ScratchDatabase;
  const opened: (() => Promise<void>)[] = [];

  function urlThrough({ url }: { url: string }): string {
    return Object.assign(new URL(url), { pathname: new URL(db.url).pathname }).href;
  }

  async function open(through: { url: string }, options: Partial<OrmOptions> = {}): Promise<Orm> {
    const orm = await createOrm({ url: urlThrough(through), entities, ...options });
    opened.push(() => orm.close());
    return orm;
  }

  async function ownPooler(serverUrl: string, settings = {}): Promise<ThrowawayServer> {
    const own = await startPgBouncer(serverUrl, settings);
    opened.push(own.stop);
    return own;
  }

  beforeAll(async () => {
    server = await startServer('postgres');
    pooler = await startPgBouncer(server.url);
  });
  beforeEach(async () => {
    db = await createScratchDatabase('postgres', server.url);
    await createSchema(await open(server));
  });
  afterEach(async () => {
    for (const close of opened.splice(0).reverse()) await close();
    await db.drop();
  });
  afterAll(() => Promise.all([pooler.stop(), server.stop()]));

  async function use(orm: Orm, name: string): Promise<void> {
    const visits = createRepository(orm, Visit);
    const saved = await visits.saveAll([new Visit(name), new Visit(name)]);
    const ids = saved.map((visit) => visit.id);
    await orm.transaction(async () => {
      for (const visit of await visits.findAllById(ids)) visit.count++;
    });
    expect(await visits.findAll({ name }, { sort: ['id'] })).toEqual(saved.map((visit) => ({ ...visit, count: 1 })));
    expect(await visits.deleteWhere({ name })).toBe(2);
  }

  const preparedIn = async (orm: Orm) => (await orm.knex('pg_prepared_statements')).length;

  it('gets no prepared statement, unless "prepare" says so', async () => {
    const oneSession = await ownPooler(server.url, { default_pool_size: 1 });
    const cases = [
      [oneSession, undefined, false],
      [oneSession, true, true],
      [server, undefined, true],
      [server, false, false],
    ] as const;
    for (const [through, prepare, prepares] of cases) {
      const orm = await open(through, { prepare, pool: { max: 1 } });
      for (const name of ['first', 'again']) await use(orm, name);
      expect([prepare, (await preparedIn(orm)) > 0]).toEqual([prepare, prepares]);
    }
  });

  it('keeps dates right in sessions that start in another zone and style', async () => {
    const database = new URL(db.url).pathname.slice(1);
    await db.sql('alter table visit alter at type timestamp');
    await db.sql(`alter database ${database} set timezone = 'Asia/Kathmandu'`);
    await db.sql(`alter database ${database} set datestyle = 'German'`);
    const orm = await open(await ownPooler(server.url, { default_pool_size: 3 }));
    await Promise.all(Array.from({ length: 30 }, (_, index) => use(orm, `visit ${index}`)));
    await createRepository(orm, Visit).save(new Visit('kept'));
    expect(await db.sql('select at from visit')).toEqual([{ at: '2024-03-31 01:30:00.25' }]);
  });

  it.each(['through it', 'without it'])('lets columns be widened under a running service, %s', async (way) => {
    const orm = await open(way === 'through it' ? pooler : server, { pool: { max: 4 } });
    const changes = [
      'alter name type varchar(99)',
      'alter count type bigint',
      'alter id type bigint',
      'alter name type text',
      'add extra int',
    ];
    let rounds = 0;
    let running = true;
    const service = Promise.all(
      [0, 1, 2, 3].map(async (worker) => {
        while (running) await use(orm, `${worker} ${rounds++}`);
      }),
    );
    const moreRounds = (from = rounds) =>
      Promise.race([service, eventually(() => expect(rounds).toBeGreaterThan(from + 12))]);
    try {
      for (const change of changes) await moreRounds().then(() => db.sql(`alter table visit ${change}`));
      await moreRounds();
    } finally {
      running = false;
    }
    await service;
    expect(await db.sql('select * from visit')).toEqual([]);
  });

  it('has an unknown outcome when it loses the server during COMMIT', async () => {
    const proxy = await FaultyProxy.start(server.url);
    opened.push(() => proxy.stop());
    const visits = createRepository(await open(await ownPooler(proxy.url)), Visit);
    proxy.cutAt((request) => request.includes('insert'), 'answer');
    await expect(visits.save(new Visit('absent'))).rejects.toMatchObject({ code: 'CONNECTION' });
    proxy.cutAt((request) => request.includes('commit'), 'answer');
    await expect(visits.save(new Visit('stored'))).rejects.toMatchObject({ code: 'COMMIT_UNKNOWN' });
    await visits.save(new Visit('next'));
    expect(await db.sql('select name from visit order by id')).toEqual([{ name: 'stored' }, { name: 'next' }]);
  });

  it(
    'passes the behaviour suite, with no option set',
    async () => {
      const selection = sized(QUICK_PART, [`--testPathIgnorePatterns=test/(${LEFT_OUT.join('|')})[/.]`]);
      const env = { ...process.env, PERDURE_TEST_POSTGRES_URL: pooler.url, PERDURE_SOAK: '' };
      const jest = spawn(
        process.execPath,
        [require.resolve('jest/bin/jest'), '-i', '--no-colors', '-t', ' on postgres', ...selection],
        {
          env,
          stdio: ['ignore', 'ignore', 'pipe'],
        },
      );
      let printed = '';
      jest.stderr.on('data', (data) => (printed += data));
      const [exitCode] = await once(jest, 'close');
      if (exitCode !== 0) throw new Error(printed);
      report(`Through PgBouncer: ${/^Tests:.*/m.exec(printed)}`);
      expect(Number(/^Tests:.* (\d+) passed/m.exec(printed)?.[1])).toBeGreaterThan(50);
    },
    timeLimitMs,
  );
});
