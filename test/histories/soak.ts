// Started by scripts/soak.ts, with a database, a seed, a number of histories and a time limit.
import { createOrm, createSchema } from 'perdure';
import type { DatabaseName } from '../support/databases.js';
import { createScratchDatabase } from '../support/scratch-database.js';
import { canStartServer, startServer } from '../support/servers/index.js';
import { checkHistories, formatTally, type Limits } from './check-histories.js';
import { league } from './league.js';

/** Runs many histories on a database of its own, and prints what occurred in them. */
async function soakHistories(name: DatabaseName, limits: Limits): Promise<void> {
  if (name !== 'sqlite' && !canStartServer(name)) return console.log(`Skipped: no ${name} server is installed.`);
  const server = name === 'sqlite' ? undefined : await startServer(name);
  try {
    const database = await createScratchDatabase(name, server?.url);
    const orm = await createOrm({ url: database.url, entities: league });
    try {
      await createSchema(orm);
      // Waiting for the disk would take most of the time.
      if (name === 'sqlite') await orm.knex.raw('pragma synchronous = off');
      const tally = await checkHistories({ ...database, orm }, limits);
      console.log(formatTally(tally));
      console.log(
        `${tally.get('histories') ?? 0} of ${limits.count} histories ran on ${name} with seed ${limits.seed}, and agree with the model.`,
      );
    } finally {
      await orm.close();
      await database.drop();
    }
  } finally {
    await server?.stop();
  }
}

const [name, ...numbers] = process.argv.slice(2);
const [seed, count, timeLimitMs] = numbers.map(Number);
soakHistories(name as DatabaseName, { seed, count, timeLimitMs }).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
