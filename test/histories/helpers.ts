import { column } from '../support/index.js';
import { Locker, Player, Tag, Team } from './league.js';

export const failure = new Error('failed on purpose');
export const nested = { propagation: 'nested' } as const;

let codes = 0;
export const newPlayer = (label: string, values = {}) => Object.assign(new Player(label), { code: ++codes }, values);

export const helpersFor = (db) => ({
  rollBack: (work: (em) => unknown, options = {}) =>
    expect(
      db.orm.transaction(async (em) => {
        await work(em);
        throw failure;
      }, options),
    ).rejects.toBe(failure),

  /** Two teams, of which the first has a player with a tag and a locker. */
  store: async () => {
    const [red, blue, tag, locker] = [new Team('red'), new Team('blue'), new Tag('fast'), new Locker('top')];
    const ada = newPlayer('ada', { tags: [tag], locker });
    red.players.push(ada);
    await db.orm.transaction((em) => em.persist([red, blue]));
    return { red, blue, ada, tag, locker };
  },

  teamsOfPlayers: () => column(db, 'select t.label from player p join team t on t.id = p.team_id order by p.label'),
});
