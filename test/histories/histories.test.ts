import { describeDatabases } from '../support/index.js';
import { checkHistories } from './check-histories.js';
import { commandNames } from './history.js';
import { league } from './league.js';

const mustOccur = [
  ...commandNames.map((name) => `command ${name}`),
  ...['own transaction', 'shared transaction', 'savepoint'].flatMap((kind) => [
    `${kind} commit: done`,
    `${kind} rollback`,
  ]),
  ...['moves a child', 'deletes an orphan', 'cascades a removal', 'inserts a cycle', 'hands on a unique value'].map(
    (work) => `a flush ${work}`,
  ),
  'merge detached: done',
  'query that flushes: done',
  'saves again after a rollback',
];

const emptying = ['update team set captain_id = null', 'update player set mentor_id = null'].concat(
  ['player_tag', 'locker', 'note', 'tag', 'player', 'team'].map((table) => `delete from ${table}`),
);

describeDatabases('random histories', { entities: league }, (db) => {
  it('leave the tables and the instances as the model says', async () => {
    const emptyTables = async () => {
      for (const statement of emptying) await db.sql(statement);
    };
    const seed = { postgres: 1, mysql: 2, sqlite: 3 }[db.name];
    const tally = await checkHistories({ orm: db.orm, sql: db.sql, emptyTables }, { seed, count: 60 });
    expect(mustOccur.filter((what) => !tally.has(what))).toEqual([]);
  });
});
