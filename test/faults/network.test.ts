import { createRepository, nativeQuery, type Orm } from 'perdure';
import { describeServers } from '../support/describe-servers.js';
import { eventually } from '../support/index.js';
import { FaultyProxy } from '../support/servers/proxy.js';
import {
  AFTER,
  BEFORE,
  entities,
  expectNoLeak,
  expectRecovery,
  failureOf,
  Item,
  rearrange,
  Shelf,
  stock,
  stored,
} from './shop.js';

const LOSSES = ['request', 'answer'] as const;
const isCommit = (request: string) => /\bcommit\b/.test(request);

describeServers('a broken connection', { entities, only: ['postgres', 'mysql'] }, (db) => {
  let proxy: FaultyProxy;
  let orm: Orm;
  const warnings: string[] = [];

  beforeEach(async () => {
    await stock(db);
    proxy = await FaultyProxy.start(db.url);
    // With one connection, a leak stops the next transaction.
    orm = await db.openOrm({ url: proxy.url, pool: { max: 1 }, onWarning: (message) => warnings.push(message) });
  });
  afterEach(async () => {
    await orm.close();
    await eventually(() => expect(proxy.openConnections).toBe(0));
    await proxy.stop();
    expect(warnings.splice(0)).toEqual([]);
  });

  /** Runs `attempt` with its first request cut, then its second, and so on, until one gets through whole. */
  async function cutEachRequest(loss: 'request' | 'answer', attempt: (arm: () => void) => Promise<void>) {
    const caught: string[] = [];
    for (let target = 1; ; target++) {
      let seen = 0;
      await attempt(() => proxy.cutAt(() => ++seen === target, loss));
      if (proxy.caught === undefined) return caught;
      caught.push(proxy.caught);
    }
  }

  describe.each(LOSSES)('that loses the %s', (loss) => {
    it.each([
      [
        'a transaction',
        (): Promise<unknown> => orm.transaction(rearrange, { retries: 2, isolation: 'repeatable read' }),
      ],
      ['a savepoint', () => orm.transaction((em) => em.transaction(rearrange, { propagation: 'nested' }))],
      ['a flush outside a transaction', () => orm.withContext((em) => rearrange(em).then(() => em.flush()))],
    ])('of each statement of %s in turn stores all or nothing', async (_, work) => {
      const codes = new Set<unknown>();
      const caught = await cutEachRequest(loss, async (arm) => {
        await stock(db);
        arm();
        const error = await failureOf(work());
        proxy.disarm();
        codes.add(error?.code);
        await expectNoLeak(orm);
        // A connection that is lost before any work is replaced.
        if (!error) return expect(await stored(db)).toEqual(AFTER);
        const inCommit = isCommit(proxy.caught!);
        expect([proxy.caught, error.code]).toEqual([proxy.caught, inCommit ? 'COMMIT_UNKNOWN' : 'CONNECTION']);
        if (inCommit && loss === 'answer') expect(await stored(db)).toEqual(AFTER);
        else await expectRecovery(db, orm);
      });
      expect(caught.length).toBeGreaterThan(12);
      expect(codes).toEqual(new Set([undefined, 'CONNECTION', 'COMMIT_UNKNOWN']));
    });

    it('of each statement of a save leaves the instances fit to be saved again', async () => {
      const shelves = createRepository(orm, Shelf);
      const caught = await cutEachRequest(loss, async (arm) => {
        await stock(db);
        const shelf = new Shelf('saved');
        shelf.display = new Item('shown', shelf);
        arm();
        const error = await failureOf(shelves.save(shelf));
        proxy.disarm();
        if (error) expect([shelf.id, shelf.version, shelf.display.id]).toEqual([undefined, undefined, undefined]);
        const wasStored = !error || (error.code === 'COMMIT_UNKNOWN' && loss === 'answer');
        if (!wasStored) await shelves.save(shelf);
        expect(await stored(db)).toEqual([...BEFORE, 'item shown on saved', 'shelf saved 1 shown'].sort());
      });
      expect(caught.length).toBeGreaterThan(4);
    });

    it("of ROLLBACK keeps the callback's own error", async () => {
      const own = new Error('the real reason');
      proxy.cutAt((request) => request.includes('rollback'), loss);
      const error = await failureOf(
        orm.transaction((em) =>
          rearrange(em)
            .then(em.flush.bind(em))
            .then(() => Promise.reject(own)),
        ),
      );
      expect([error, proxy.caught]).toEqual([own, expect.any(String)]);
      await expectRecovery(db, orm);
    });

    it('of COMMIT runs neither a retry nor an afterCommit callback', async () => {
      const calls: string[] = [];
      proxy.cutAt(isCommit, loss);
      const work = orm.transaction(
        (em) => (calls.push('attempt'), em.afterCommit(() => calls.push('committed')), rearrange(em)),
        { retries: 3 },
      );
      await expect(work).rejects.toMatchObject({ code: 'COMMIT_UNKNOWN', cause: { code: 'CONNECTION' } });
      expect(calls).toEqual(['attempt']);
    });
  });

  it('fails a transaction that catches the error and goes on', async () => {
    const work = orm.transaction(async (em) => {
      await rearrange(em);
      proxy.cutAt((request) => request.includes('delete'), 'answer');
      await em.transaction(() => undefined, { propagation: 'nested' }).catch(() => undefined);
      await createRepository(orm, Shelf)
        .saveAndFlush(new Shelf('later'))
        .catch(() => undefined);
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION', cause: { code: 'CONNECTION' } });
    await expectRecovery(db, orm);
  });

  describe('in mid-stream', () => {
    const ROWS = 100_000;
    const numbers =
      db.name === 'postgres'
        ? `select n, repeat('x', 200) as filler from generate_series(1, ${ROWS}) n`
        : `select seq as n, repeat('x', 200) as filler from seq_1_to_${ROWS}`;
    const throughCursor = () =>
      createRepository(orm, Item, { queries: { numbers: nativeQuery(numbers).stream<object, object>() } }).numbers({});

    async function readAndCut(rows: AsyncIterable<unknown>) {
      let count = 0;
      for await (const row of rows) if (row && ++count === 1) proxy.cutAll();
    }

    it('is an error in a transaction, and never the end of the rows', async () => {
      const streams = [() => createRepository(orm, Item).stream({}, { chunkSize: 1 }), throughCursor];
      for (const stream of streams) {
        await stock(db);
        const work = orm.transaction((em) => rearrange(em).then(() => readAndCut(stream())));
        await expect(work).rejects.toMatchObject({ code: 'CONNECTION' });
        await expectRecovery(db, orm);
      }
    });

    it('is an error for a cursor outside a transaction', async () => {
      await expect(readAndCut(throughCursor())).rejects.toMatchObject({ code: 'CONNECTION' });
      await expectRecovery(db, orm);
    });

    it('is passed over between the chunks of a keyset stream outside a transaction', async () => {
      const names: string[] = [];
      for await (const item of createRepository(orm, Item).stream({}, { chunkSize: 1 })) {
        names.push(item.name);
        proxy.cutAll();
      }
      expect(names).toEqual(['kept', 'dropped']);
    });
  });

  describe('that falls silent', () => {
    const aborted = { code: 'TRANSACTION', message: expect.stringContaining('signal') };

    // Only on MySQL does the first use send something before BEGIN.
    it.each([db.name === 'mysql' ? 'its first use' : 'BEGIN', 'a statement', 'ROLLBACK'])(
      'at %s does not outlast the signal, and is replaced',
      async (point) => {
        const controller = new AbortController();
        const hang = () => (proxy.silence(), void setTimeout(() => controller.abort(), 50));
        if (point === 'BEGIN' || point === 'its first use') hang();
        const work = orm.transaction(
          async (em) => {
            await rearrange(em);
            await em.flush();
            hang();
            await (point === 'a statement' ? em.findAll(Item) : new Promise(() => undefined));
          },
          { signal: controller.signal },
        );
        await expect(work).rejects.toMatchObject(aborted);
        await expectRecovery(db, orm);
      },
    );
  });
});
