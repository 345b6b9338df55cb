// Streams 1,000,000 rows under a heap limit, on SQLite and on each server that the tests are configured for:
//   node --max-old-space-size=128 --import tsx benchmarks/stream-memory.ts
import assert from 'node:assert/strict';
import { getHeapStatistics } from 'node:v8';
import { createOrm, createRepository, createSchema, defineEntity, t } from 'perdure';
import { availableDatabases, type DatabaseName } from '../test/support/databases.js';
import { createScratchDatabase } from '../test/support/scratch-database.js';

const DIGITS = 6;
const ROWS = 10 ** DIGITS;
const MEGABYTE = 1024 * 1024;

class Reading {
  id!: number;
  version!: number;
  sensor!: string;
  amount!: string;
  takenAt!: Date;
  visits!: number;
}

const entities = [
  defineEntity(Reading, {
    fields: {
      id: t.int().id(),
      version: t.int().version(),
      sensor: t.string(100),
      amount: t.decimal(10, 2),
      takenAt: t.timestamp(),
      visits: t.int(),
    },
  }),
];

function fillStatement(): string {
  const digits = Array.from({ length: 10 }, (_, digit) => `select ${digit} as d`).join(' union all ');
  const places = Array.from({ length: DIGITS }, (_, place) => place);
  const id = places.map((place) => `t${place}.d * ${10 ** place}`).join(' + ');
  const from = places.map((place) => `(${digits}) t${place}`).join(' cross join ');
  return `insert into reading (id, version, sensor, amount, taken_at, visits)
    select ${id}, 1, '${'s'.repeat(100)}', 12.5, '2024-03-10 13:05:00', 0 from ${from} order by 1`;
}

async function measure(label: string, stream: (visit: (reading: Reading) => void) => Promise<void>): Promise<void> {
  let [seen, peak] = [0, 0];
  const start = performance.now();
  await stream(({ id }) => {
    assert.equal(id, seen++);
    if (seen % 500 === 0) peak = Math.max(peak, getHeapStatistics().used_heap_size);
  });
  assert.equal(seen, ROWS);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`${label}: peak heap ${Math.round(peak / MEGABYTE)} MB, ${seconds} s`);
}

async function runOn(name: DatabaseName): Promise<void> {
  const database = await createScratchDatabase(name);
  try {
    const orm = await createOrm({ url: database.url, entities });
    try {
      await createSchema(orm);
      await database.sql(fillStatement());
      const readings = createRepository(orm, Reading);
      const streamAll = async (visit: (reading: Reading) => void): Promise<void> => {
        for await (const reading of readings.stream()) visit(reading);
      };
      await measure(`${name}, no transaction`, streamAll);
      await measure(`${name}, in a transaction`, (visit) => orm.transaction(() => streamAll(visit)));
      await measure(`${name}, editing every row`, (visit) =>
        orm.transaction(() =>
          streamAll((reading) => {
            visit(reading);
            reading.visits += 1;
          }),
        ),
      );
      assert.equal(await readings.count({ visits: 1, version: 2 }), ROWS);
    } finally {
      await orm.close();
    }
  } finally {
    await database.drop();
  }
}

async function main(): Promise<void> {
  assert.ok(process.execArgv.includes('--max-old-space-size=128'), 'Run it with --max-old-space-size=128.');
  for (const name of availableDatabases) await runOn(name);
}

void main();
