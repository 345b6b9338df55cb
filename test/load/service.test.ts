import { join } from 'node:path';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { createRepository } from 'perdure';
import { startChild } from '../support/child.js';
import { describeServers } from '../support/describe-servers.js';
import { shuffle } from '../support/index.js';
import { report, sized, timeLimitMs } from './size.js';
import { entities, Note, Visitor } from './visitors.js';

const MB = 2 ** 20;
const [requests, transactions, shapes] = [sized(200, 1000), sized(4000, 200_000), sized(4000, 20_000)];

describeServers('a busy service', { entities }, (db) => {
  it(
    'keeps the instances of interleaved requests apart',
    async () => {
      const orm = await db.openOrm();
      const visitors = createRepository(orm, Visitor);
      await visitors.save(new Visitor(-1, 'shared'));
      const seenBy = new Map<object, number>();
      const order: number[] = [];

      async function handle(id: number) {
        const pauses = shuffle([() => sleep(id % 5), () => setImmediate(), () => undefined, () => sleep(1)], id + 1);
        const see = async (...instances: object[]) => {
          order.push(id);
          await pauses.pop()!();
          for (const instance of instances) {
            expect([seenBy.get(instance) ?? id, orm.em.contains(instance)]).toEqual([id, true]);
            seenBy.set(instance, id);
          }
        };
        const [shared, again] = await Promise.all([visitors.findByIdOrThrow(-1), orm.em.find(Visitor, -1)]);
        await see(shared);
        // A mark in memory only: it is taken off again before any flush.
        shared.name = `marked by ${id}`;
        await see(again!);
        expect(await visitors.findById(-1)).toBe(shared);
        expect(shared.name).toBe(`marked by ${id}`);
        shared.name = 'shared';

        const own = new Visitor(id, `request ${id}`);
        own.notes.push(new Note(`request ${id}`, own));
        await see(await visitors.save(own), own.notes[0]!);
        await see(...(await visitors.findAll((v) => v.id.in([-1, id]), { load: ['notes'] })));
        if (id % 10 === 1) throw new Error('rolled back');
      }

      const ids = Array.from({ length: requests }, (_, id) => id);
      const outcomes = await Promise.allSettled(
        ids.map((id) => (id % 2 ? orm.transaction(() => handle(id)) : orm.withContext(() => handle(id)))),
      );
      expect(outcomes.map((outcome) => outcome.status === 'rejected' && outcome.reason.message)).toEqual(
        ids.map((id) => id % 10 === 1 && 'rolled back'),
      );
      expect(seenBy.size).toBe(3 * requests);
      expect(order.filter((id, at) => id !== order[at - 1]).length).toBeGreaterThan(2 * requests);
      expect(
        await db.sql('select v.id, n.text from visitor v join note n on n.visitor_id = v.id order by v.id'),
      ).toEqual(ids.filter((id) => id % 10 !== 1).map((id) => ({ id, text: `request ${id}` })));
    },
    timeLimitMs,
  );

  // PostgreSQL has the most caches, so the quick run leaves out the others.
  if (sized(db.name !== 'postgres', false)) return;

  it(
    'has a flat heap, though its queries keep changing shape',
    async () => {
      const child = startChild(join(__dirname, 'churn.ts'), { url: db.url, transactions, shapes }, ['--expose-gc']);
      const heap = await child.next<number[]>();
      report(`${db.name}, heap in MB over ${transactions} transactions: ${heap.map((at) => (at / MB).toFixed(1))}`);
      // By then the caches are full.
      expect(heap.at(-1)! - heap[5]!).toBeLessThan(1.5 * MB);
      expect(await db.sql('select sum(visits) as visits from visitor').then(([row]) => Number(row!.visits))).toBe(
        transactions * 0.9,
      );
    },
    timeLimitMs,
  );
});
