import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { knex } from 'knex';
import { createOrm, createRepository, createSchema } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Item } from './model.js';

const url = 'sqlite::memory:';
const failureOf = (options: unknown) => createOrm(options as any).catch((error) => error);

describe('createOrm', () => {
  it.each([
    [undefined, 'takes an object'],
    [{ entities }, 'needs a "url"'],
    [{ url }, '"entities"'],
    [{ url, entities, revealValue: true }, 'Did you mean "revealValues"?'],
    [{ url, entities, pool: { maxx: 1 } }, 'no option "pool.maxx". Did you mean "max"?'],
    [{ url, entities, pool: { max: 0 } }, '"pool.max"'],
    [{ url, entities, pool: { min: 11 } }, '"pool.min" is above'],
    [{ url, entities, prepare: 'no' }, '"prepare"'],
    [{ url, entities, clock: new Date() }, '"clock" is wrong: must be a function'],
    [{ knex: { client: 'pg' }, entities }, 'what knex(config) returns'],
    [{ url, knex: knex({ client: 'pg' }), entities }, 'not both'],
    [{ knex: knex({ client: 'pg' }), entities, pool: {} }, 'has a pool already'],
    [{ knex: knex({ client: 'pg' }), entities }, 'has no pool'],
    [{ knex: knex({ client: 'mssql' }), entities }, 'Use pg, mysql2 or better-sqlite3'],
    [{ url: 'shop.db', entities }, 'must start with'],
    [{ url: 'sqlite:', entities }, 'a file or ":memory:"'],
    [{ url: 'sqlite::memory:?mode=ro', entities }, 'no parameters'],
  ])('refuses bad options (%#) and says why', async (options, advice) => {
    expect(await failureOf(options)).toMatchObject({ code: 'CONFIGURATION', message: expect.stringContaining(advice) });
  });

  it('gives the command that installs a missing driver', async () => {
    await jest.isolateModulesAsync(async () => {
      jest.doMock('better-sqlite3', () => {
        throw new Error("Cannot find module 'better-sqlite3'");
      });
      const perdure = await import('perdure');
      await expect(perdure.createOrm({ url, entities: [] })).rejects.toMatchObject({
        code: 'CONFIGURATION',
        message: expect.stringContaining('npm install better-sqlite3'),
      });
    });
    jest.dontMock('better-sqlite3');
  });

  it('fails on a SQLite file that cannot be opened, or is no database', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'perdure-'));
    try {
      await writeFile(join(folder, 'notes.txt'), 'Not a database, though long enough to be taken for one.'.repeat(9));
      for (const file of ['missing/shop.db', 'notes.txt']) {
        expect(await failureOf({ url: `sqlite:${join(folder, file)}`, entities })).toMatchObject({
          code: 'CONNECTION',
        });
      }
    } finally {
      await rm(folder, { recursive: true });
    }
  });

  it('keeps an in-memory database while it is idle, and refuses work once closed', async () => {
    const orm = await createOrm({ url, entities, pool: { idleTimeoutMs: 1 } });
    await createSchema(orm);
    const items = createRepository(orm, Item);
    await items.save(new Item('kept'));
    await sleep(5);
    orm.knex.client.pool.check();
    expect(await items.count({})).toBe(1);

    await Promise.all([orm.close(), orm.close()]);
    await expect(items.count({})).rejects.toMatchObject({ message: expect.stringContaining('closed') });
  });
});

describeDatabases('a server URL', { entities, only: ['postgres', 'mysql'] }, (db) => {
  it('may have the other scheme', async () => {
    const other = db.url.replace(/^\w+/, db.name === 'postgres' ? 'postgresql' : 'mariadb');
    expect(await createRepository(await db.openOrm({ url: other }), Item).count({})).toBe(0);
  });

  it('fails at start-up if it is wrong, without showing the password', async () => {
    const { protocol, host, pathname } = new URL(db.url);
    const cases = [
      ['CONNECTION', `${protocol}//nobody:s3cret@${host}${pathname}_missing`],
      ['CONFIGURATION', `${protocol}//nobody:s3cret/s3cret@${host}${pathname}`],
      ['CONFIGURATION', `${protocol}//nobody:s3cret#s3cret@${host}${pathname}`],
      ['CONFIGURATION', `x${protocol}//nobody:s3cret@${host}${pathname}`],
    ];
    for (const [code, wrong] of cases) {
      const error = await failureOf({ url: wrong, entities, revealValues: true });
      expect(error).toMatchObject({ code });
      expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('s3cret');
    }
  });
});
