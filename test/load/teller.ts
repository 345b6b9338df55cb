// A process of transfers.test.ts. It makes the transfers of each order that it is sent, and answers with a receipt.
import { createOrm, DeadlockError, type Orm, type TransactionOptions } from 'perdure';
import {
  Account,
  entities,
  Transfer,
  transferOf,
  VersionedAccount,
  type Order,
  type Receipt,
  type Way,
} from './bank.js';

const { url, workers } = JSON.parse(process.argv[2]!) as { url: string; workers: number };

const OPTIONS: Record<Way, TransactionOptions> = {
  versions: { retries: 200 },
  'write locks': {},
  serializable: { isolation: 'serializable', retries: 200 },
  nothing: {},
};

let deadlocks = 0;

async function serve(orm: Orm, { way, ids }: Order): Promise<Receipt> {
  const receipt = { acknowledged: [] as number[], attempts: 0, refused: [] as string[] };
  deadlocks = 0;
  const Class = way === 'versions' ? VersionedAccount : Account;
  const transfer = (id: number) =>
    orm.transaction(async (em) => {
      receipt.attempts++;
      const { from, to, amount } = transferOf(id);
      const lock = way === 'write locks' ? 'write' : undefined;
      for (const account of await em.findAll(Class, (a) => a.id.in([from, to]), { sort: ['id'], lock })) {
        account.balance += account.id === to ? amount : -amount;
      }
      em.persist(new Transfer(id));
    }, OPTIONS[way]);

  const waiting = ids.values();
  const work = async () => {
    for (const id of waiting) {
      await transfer(id).then(
        () => receipt.acknowledged.push(id),
        (error) => receipt.refused.push(error.code ?? String(error)),
      );
    }
  };
  await Promise.all(Array.from({ length: workers }, work));
  return { ...receipt, deadlocks };
}

void createOrm({ url, entities, pool: { max: workers } }).then((orm) => {
  process.on('message', (order: Order) => void serve(orm, order).then((receipt) => process.send!(receipt)));
  process.on('disconnect', () => process.exit());
  orm.onQuery(({ error }) => error instanceof DeadlockError && deadlocks++);
  process.send!('ready');
});
