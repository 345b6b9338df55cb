import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { availableDatabases, createScratchDatabase, type ScratchDatabase } from '../support/index.js';
import { extremes } from './samples.js';

const instantAsText = {
  postgres: `to_char("instant" at time zone 'UTC', 'YYYY-MM-DD HH24:MI:SS.MS')`,
  mysql: 'left(cast("instant" as char), 23)',
  sqlite: `substr("instant" || '.000', 1, 23)`,
};

async function column(db: ScratchDatabase, sql: string): Promise<unknown[]> {
  const rows = await db.sql(`select ${sql} as "value" from "sample" where ${sql} is not null order by "id"`);
  return rows.map((row) => row.value);
}

it.each([
  ['America/Los_Angeles', 480],
  ['Asia/Kolkata', -330],
])('stores and reads extreme values exactly under TZ=%s', async (zone, offset) => {
  const databases = await Promise.all(availableDatabases.map((name) => createScratchDatabase(name)));
  try {
    const script = join(__dirname, 'in-another-zone.ts');
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--import', 'tsx', script, ...databases.map(({ url }) => url)],
      {
        cwd: join(__dirname, '../..'),
        env: { ...process.env, TZ: zone, FORCE_COLOR: '0' },
      },
    );
    expect(Number(stdout)).toBe(offset);

    for (const db of databases) {
      const instants = extremes.instant.map((date) => date!.toISOString().replace('T', ' ').slice(0, 23));
      expect(await column(db, instantAsText[db.name])).toEqual(instants);
      expect(await column(db, '"day"')).toEqual(extremes.day);
      expect((await column(db, '"big"')).map(String)).toEqual(extremes.big.map(String));
      expect(await column(db, '"wide"')).toEqual(extremes.wide);
      expect(await column(db, '"string"')).toEqual(extremes.string);
      expect(await column(db, '"text"')).toEqual(extremes.text);
    }
  } finally {
    await Promise.all(databases.map((db) => db.drop()));
  }
});
