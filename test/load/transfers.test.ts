import { join } from 'node:path';
import { startChild, type Child } from '../support/child.js';
import { describeServers } from '../support/describe-servers.js';
import { ACCOUNTS, entities, OPENING_BALANCE, transferOf, type Receipt, type Way } from './bank.js';
import { report, sized, timeLimitMs } from './size.js';

const [processes, workers, transfers] = [sized(2, 4), sized(8, 16), sized(200, 20_000)];
const upTo = (length: number) => Array.from({ length }, (_, index) => index);

describeServers('concurrent transfers', { entities, only: ['postgres', 'mysql'] }, (db) => {
  let tellers: Child[] = [];

  beforeAll(async () => {
    tellers = upTo(processes).map(() => startChild(join(__dirname, 'teller.ts'), { url: db.url, workers }));
    await Promise.all(tellers.map((teller) => teller.next()));
  }, timeLimitMs);
  afterAll(() => tellers.forEach((teller) => teller.process.kill()));

  async function run(way: Way, count: number) {
    const [table, version] = way === 'versions' ? ['versioned_account', ', 1'] : ['account', ''];
    const rows = upTo(ACCOUNTS).map((id) => `(${id}, ${OPENING_BALANCE}${version})`);
    await db.sql(`insert into ${table} (id, balance${version && ', version'}) values ${rows.join(', ')}`);

    const start = performance.now();
    tellers.forEach((teller, at) =>
      teller.process.send({ way, ids: upTo(count).filter((id) => id % processes === at) }),
    );
    const receipts = await Promise.all(tellers.map((teller) => teller.next<Receipt>()));
    const acknowledged = receipts.flatMap((receipt) => receipt.acknowledged).sort((a, b) => a - b);
    const attempts = receipts.reduce((sum, receipt) => sum + receipt.attempts, 0);
    const deadlocks = receipts.reduce((sum, receipt) => sum + receipt.deadlocks, 0);
    const seconds = Math.round((performance.now() - start) / 1000);
    report(
      `${db.name}, ${way}: ${acknowledged.length} of ${count} acknowledged, ${attempts} attempts, ${deadlocks} deadlocks, ${seconds} s`,
    );

    const expected = upTo(ACCOUNTS).map(() => OPENING_BALANCE);
    for (const { from, to, amount } of acknowledged.map(transferOf)) {
      expected[from]! -= amount;
      expected[to]! += amount;
    }
    const balances = (await db.sql(`select balance from ${table} order by id`)).map((row) => row.balance);
    return {
      acknowledged,
      attempts,
      deadlocks,
      expected,
      balances,
      refused: receipts.flatMap((receipt) => receipt.refused),
    };
  }

  it.each(['versions', 'write locks', 'serializable'] as const)(
    'leave every balance as the acknowledged ones say, with %s',
    async (way) => {
      const { acknowledged, attempts, deadlocks, expected, balances, refused } = await run(way, transfers);
      expect(balances).toEqual(expected);
      expect((await db.sql('select id from transfer order by id')).map((row) => row.id)).toEqual(acknowledged);
      expect(refused).toEqual([]);
      // At serializable MariaDB locks what it reads, so there a conflict is a deadlock.
      if (db.name !== 'mysql' || way !== 'serializable') expect(deadlocks).toBe(0);
      expect(attempts > transfers).toBe(way !== 'write locks');
    },
    timeLimitMs,
  );

  it('lose updates with no protection, which shows that they collide', async () => {
    const { expected, balances } = await run('nothing', 200);
    expect(balances).not.toEqual(expected);
  });
});
