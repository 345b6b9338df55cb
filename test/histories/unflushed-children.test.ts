import { EntityStateError } from 'perdure';
import { column, describeDatabases } from '../support/index.js';
import { helpersFor, newPlayer } from './helpers.js';
import { league, Locker, Player, Team } from './league.js';

describeDatabases('a child that changes hands between its persist and its insert', { entities: league }, (db) => {
  const { store, teamsOfPlayers } = helpersFor(db);

  it('is refused if its two sides disagreed from the start', async () => {
    const { blue } = await store();
    const work = db.orm.transaction(async (em) => {
      const [green, team] = [new Team('green'), await em.find(Team, blue.id, { load: ['players'] })];
      const bob = newPlayer('bob', { team });
      green.players.push(bob);
      em.persist(green);
      team.players.push(bob);
    });
    await expect(work).rejects.toThrow(/disagree/);
    expect(await teamsOfPlayers()).toEqual(['red']);
  });

  it('moves to a detached parent that is then merged', async () => {
    const { blue } = await store();
    await db.orm.transaction(async (em) => {
      const green = new Team('green');
      const bob = newPlayer('bob', { team: green });
      green.players.push(bob);
      em.persist(green);
      bob.team = blue;
      blue.players.push(bob);
      await em.merge(blue);
    });
    expect(await teamsOfPlayers()).toEqual(['red', 'blue']);
  });

  it('moves to a collection that takes it, although the parent that it names is removed', async () => {
    const { blue } = await store();
    await db.orm.transaction(async (em) => {
      const team = await em.find(Team, blue.id, { load: ['players'] });
      const bob = newPlayer('bob', { team });
      team.players.push(bob);
      em.persist(team);
      em.persist(new Team('green')).players.push(bob);
      em.remove(team);
    });
    expect(await teamsOfPlayers()).toEqual(['red', 'green']);
  });

  it('is no orphan once it has been detached and persisted again by itself', async () => {
    await db.orm.transaction((em) => {
      const green = new Team('green');
      const bob = newPlayer('bob', { team: green });
      green.players.push(bob);
      em.persist(green);
      em.detach(bob);
      green.players.pop();
      em.persist(bob);
    });
    expect(await teamsOfPlayers()).toEqual(['green']);
  });

  it('is an orphan when its own side of a one-to-one is cleared', async () => {
    const { ada } = await store();
    await db.orm.transaction(async (em) => {
      const player = await em.find(Player, ada.id, { load: ['locker'] });
      const locker = (player.locker = Object.assign(new Locker('low'), { player }));
      em.persist(locker);
      locker.player = null;
    });
    expect(await column(db, 'select id from locker')).toEqual([]);
  });

  it('is refused if it is given to a collection and its own side is cleared', async () => {
    const { red, blue } = await store();
    const work = db.orm.transaction(async (em) => {
      const bob = em.persist(newPlayer('bob', { team: await em.find(Team, red.id) }));
      bob.team = null;
      (await em.find(Team, blue.id, { load: ['players'] })).players.push(bob);
    });
    await expect(work).rejects.toThrow(EntityStateError);
    expect(await teamsOfPlayers()).toEqual(['red']);
  });
});
