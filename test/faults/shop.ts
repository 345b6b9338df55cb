import type { Orm } from 'perdure';
import type { OwnDatabase } from '../support/describe-servers.js';
import { eventually } from '../support/index.js';
import { rearrange } from './shop-model.js';

export * from './shop-model.js';

type Sql = Pick<OwnDatabase, 'sql'>;

export const BEFORE = ['item dropped on old', 'item kept on old', 'label stale', 'link old stale', 'shelf old 1 -'];
export const AFTER = [
  'item added on new',
  'item moved on new',
  'label fresh',
  'label stale',
  'link new fresh',
  'shelf new 1 added',
  'shelf renamed 2 -',
];

/** Makes the tables hold `BEFORE`. */
export async function stock({ sql }: Sql): Promise<void> {
  await sql('update shelf set display_id = null');
  for (const table of ['shelf_labels', 'label', 'item', 'shelf']) await sql(`delete from ${table}`);
  await sql(`insert into shelf (id, version, name) values (-1, 1, 'old')`);
  await sql(`insert into item (id, name, shelf_id) values (-2, 'kept', -1), (-1, 'dropped', -1)`);
  await sql(`insert into label (id) values ('stale')`);
  await sql(`insert into shelf_labels (shelf_id, label_id) values (-1, 'stale')`);
}

/** Every row of every table. */
export async function stored({ sql }: Sql): Promise<string[]> {
  const queries = [
    `select 'shelf' as a, s.name as b, s.version as c, coalesce(i.name, '-') as d from shelf s left join item i on i.id = s.display_id`,
    `select 'item' as a, i.name as b, 'on' as c, s.name as d from item i join shelf s on s.id = i.shelf_id`,
    `select 'label' as a, id from label`,
    `select 'link' as a, s.name, l.label_id from shelf_labels l join shelf s on s.id = l.shelf_id`,
  ];
  const rows = await Promise.all(queries.map((query) => sql(query)));
  return rows
    .flat()
    .map((row) => Object.values(row).join(' '))
    .sort();
}

export const failureOf = (work: Promise<unknown>): Promise<any> =>
  work.then(
    () => undefined,
    (error: unknown) => error,
  );

/** The pool has all its connections back. */
export function expectNoLeak(orm: Orm): Promise<void> {
  const { pool } = orm.knex.client;
  return eventually(() => expect([pool.numUsed(), pool.numPendingAcquires()]).toEqual([0, 0]));
}

/** Nothing of a failed `rearrange` is stored or still locked, and the same work now succeeds. */
export async function expectRecovery(db: Sql, orm: Orm): Promise<void> {
  await expectNoLeak(orm);
  expect(await stored(db)).toEqual(BEFORE);
  await orm.transaction(rearrange);
  expect(await stored(db)).toEqual(AFTER);
}
