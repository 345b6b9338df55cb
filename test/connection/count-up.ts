// Run twice at once by pool.test.ts: reads, raises and writes a counter that has no version to protect it.
import { setTimeout as sleep } from 'node:timers/promises';
import { createOrm, createRepository } from 'perdure';
import { entities, Item, Owner } from './model.js';

async function main(): Promise<void> {
  const orm = await createOrm({ url: process.argv[2]!, entities });
  const items = createRepository(orm, Item);
  await items.save(new Item(`process ${process.pid}`));
  for (let tries = 0; tries < 3000 && (await items.count({})) < 2; tries++) await sleep(10);

  for (let step = 0; step < 100; step++) {
    await orm.transaction(async (em) => {
      const counter = (await em.find(Owner, 1))!;
      counter.name = String(Number(counter.name) + 1);
    });
    await sleep(1);
  }
  await orm.close();
}

void main();
