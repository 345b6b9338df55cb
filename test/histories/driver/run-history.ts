import type { EntityManager, Orm } from 'perdure';
import type { ScratchDatabase } from '../../support/scratch-database.js';
import type { Block, History } from '../history.js';
import type { Forecast } from '../model/flush.js';
import type { Instance } from '../model/instance.js';
import * as operations from '../model/operations.js';
import { sidesOf } from '../model/schema.js';
import { checkInstances, checkTables } from './checks.js';
import { prepareFlush, runCommand } from './commands.js';
import { Abort, User, type Tally } from './user.js';

export interface Target extends Pick<ScratchDatabase, 'sql' | 'emptyTables'> {
  readonly orm: Orm;
}

/** Runs one history on empty tables. Where the ORM and the model part, it throws with the history written as code. */
export async function runHistory(target: Target, history: History, tally: Tally): Promise<void> {
  const { orm, sql } = target;
  await target.emptyTables();
  const user = new User(tally);
  const stopListening = orm.onQuery((query) => void (/^(insert|update|delete)/i.test(query.sql) && user.writes++));
  const onlooker = orm.createEntityManager();
  const compare = async (em: EntityManager) => {
    await checkTables(sql, user.model.rows);
    checkInstances(user.model, em);
    user.count('comparisons with the tables');
  };
  const inOwnContext = async (transaction: Transaction) => {
    const again = await runTransaction(user, 'own transaction', (body) => orm.transaction(body), transaction);
    user.model.closeContext();
    await compare(onlooker);
    if (again) await inOwnContext(again);
  };
  const inSharedContext = async (em: EntityManager, transaction: Transaction) => {
    const again = await runTransaction(user, 'shared transaction', (body) => em.transaction(body), transaction);
    await compare(em);
    if (again) await inSharedContext(em, again);
  };
  try {
    if (history.seeded) await inOwnContext({ end: 'commit', careless: true, work: () => seed(user) });
    for (const session of history.sessions) {
      if ('own' in session) await inOwnContext(transactionOf(user, session.own));
      else {
        user.say('// A shared context opens.');
        await orm.withContext(async (em) => {
          for (const block of session.shared) await inSharedContext(em, transactionOf(user, block));
        });
        user.say('// The shared context closes.');
        user.model.closeContext();
        checkInstances(user.model, onlooker);
      }
    }
  } catch (error) {
    throw new Error(`${(error as Error).message}\n\n${user.script.join('\n')}`, { cause: error });
  } finally {
    stopListening();
    await onlooker.close();
  }
}

interface Transaction extends Omit<Block, 'steps'> {
  work(): Promise<void>;
}

function transactionOf(user: User, { steps, end, careless }: Block): Transaction {
  const work = async () => {
    for (const step of steps)
      await ('steps' in step ? runSavepoint(user, transactionOf(user, step)) : runCommand(user, step));
  };
  return { end, careless, work };
}

async function runSavepoint(user: User, savepoint: Transaction): Promise<void> {
  const { em } = user;
  const forecast = await prepareFlush(user, savepoint.careless);
  if (forecast.errors.size > 0) {
    user.say("await em.transaction(() => {}, { propagation: 'nested' })");
    return user.flushing(
      'flush before a savepoint',
      () => em.transaction(() => {}, { propagation: 'nested' }),
      forecast,
    );
  }
  const start: Start = (body) =>
    em.transaction((inner) => (user.flushed(forecast), body(inner)), { propagation: 'nested' });
  const again = await runTransaction(user, 'savepoint', start, savepoint);
  user.em = em;
  checkInstances(user.model, em);
  await again?.work();
}

type Start = (body: (em: EntityManager) => Promise<void>) => Promise<void>;

/** Gives the transaction that saves the same objects again, if the history asks for one. */
async function runTransaction(
  user: User,
  what: string,
  start: Start,
  { work, end, careless }: Transaction,
): Promise<Transaction | undefined> {
  const { model } = user;
  const depth = model.levels.length;
  let forecast: Forecast | undefined;
  let failure: { error: unknown } | undefined;
  await start(async (em) => {
    user.say(`${what} {`);
    user.em = em;
    model.begin();
    await work();
    if (end !== 'commit') throw new Abort();
    forecast = await prepareFlush(user, careless);
    user.say('// commit');
  }).catch((error) => (failure = { error }));
  if (model.levels.length === depth) throw failure?.error;

  if (forecast) {
    const refused = await user.expect(
      `${what} commit`,
      forecast.errors,
      () => failure && Promise.reject(failure.error),
    );
    if (!refused) {
      user.flushed(forecast);
      model.commit();
      return void user.say('}');
    }
  } else if (failure?.error instanceof Abort) user.count(`${what} rollback`);
  else throw failure?.error ?? new Error('A transaction resolved although its callback threw');

  const touched = [
    ...model.inContext(),
    ...[...model.levels.at(-1)!.merged, ...model.merges].map(({ source }) => source),
  ];
  model.rollBack();
  model.discover();
  // Also those that only the failed flush had read.
  for (const instance of model.inContext()) instance.outdated = true;
  user.say('} // rolled back');
  if (end !== 'rollback, save again') return undefined;
  return {
    end: 'commit',
    careless,
    async work() {
      // Of the copies of one row, the oldest is the one that the user edited and merged.
      const unsaved = model.all().filter((one) => touched.includes(one) && (one.state === 'new' || one.edits.size > 0));
      if (unsaved.length === 0) return;
      user.count('saves again after a rollback');
      await user.operate('merge', unsaved, operations.merge(model, unsaved));
    },
  };
}

async function seed(user: User): Promise<void> {
  const link = (holder: Instance, property: string, other: Instance) =>
    user.setLink(
      holder,
      sidesOf(holder.kind).find((side) => side.property === property)!,
      other,
      true,
    );
  const tag = user.make('tag');
  for (const size of [2, 1]) {
    const team = user.make('team');
    const players = Array.from({ length: size }, () => user.make('player'));
    user.set(team, 'code', size);
    for (const player of players) link(team, 'players', player);
    link(team, 'notes', user.make('note'));
    link(players[0], 'tags', tag);
    link(players[0], 'locker', user.make('locker'));
    if (size > 1) link(team, 'captain', players[0]);
    if (size > 1) link(players[1], 'mentor', players[0]);
    await user.operate('persist', [team], operations.persist(user.model, team));
  }
}
