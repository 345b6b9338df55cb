import { column, describeDatabases } from '../support/index.js';
import { helpersFor, nested, newPlayer } from './helpers.js';
import { league, Locker, Note, Player, Tag, Team } from './league.js';

describeDatabases('a row that has had several instances', { entities: league }, (db) => {
  const { rollBack, store, teamsOfPlayers } = helpersFor(db);
  const ownersOfLockers = () =>
    column(db, 'select p.label from locker l join player p on p.id = l.player_id order by l.id');
  const storeBob = (team) => db.orm.transaction((em) => em.persist(newPlayer('bob', { team })));

  it('is not added again by a merged copy that holds it after its delete', async () => {
    const { ada, tag } = await store();
    const copy = await db.orm.transaction(async (em) => {
      const first = await em.find(Tag, tag.id, { load: ['players'] });
      em.detach(first);
      await em.merge(first);
      em.remove(await em.find(Player, ada.id));
      return first;
    });
    copy.score = 1;
    await db.orm.transaction((em) => em.merge(copy));
    expect(await column(db, 'select score from tag')).toEqual([1]);
  });

  it('is no new link where a merge has put its managed instance', async () => {
    const { ada } = await store();
    await db.orm.transaction(async (em) => {
      const player = await em.find(Player, ada.id, { load: ['tags'] });
      em.detach(player.tags[0]);
      player.tags[0].score = 1;
      player.score = 2;
      await em.merge(player);
      em.detach(player.tags[0]);
    });
    expect([await column(db, 'select score from player'), await column(db, 'select score from tag')]).toEqual([
      [2],
      [0],
    ]);
  });

  it('is put out of a one-to-one although the instance there is detached', async () => {
    const { ada } = await store();
    await db.orm.transaction(async (em) => {
      const player = await em.find(Player, ada.id, { load: ['locker'] });
      em.detach(player.locker);
      em.persist(Object.assign(new Locker('low'), { player }));
    });
    expect(await column(db, 'select id from locker')).toEqual(['low']);
  });

  it('cannot be given to one parent through a copy that was edited to name another', async () => {
    const { red, locker } = await store();
    const [bob, cy] = [await storeBob(red), newPlayer('cy', { team: red })];
    const work = db.orm.transaction(async (em) => {
      locker.player = await em.find(Player, bob.id, { load: ['locker'] });
      locker.player.locker = await em.find(Locker, locker.id);
      await em.flush();
      em.persist(cy).locker = locker;
    });
    await expect(work).rejects.toThrow(/unsaved edit/);
    expect(await ownersOfLockers()).toEqual(['ada']);
  });

  it('leaves alone, when it is deleted, a holder that had it only in work that was rolled back', async () => {
    const { red, locker } = await store();
    const bob = await storeBob(red);
    await db.orm.transaction(async (em) => {
      await rollBack(async () => {
        (await em.find(Locker, locker.id)).player = await em.find(Player, bob.id);
        await em.findAll(Player, {}, { load: ['locker'] });
      }, nested);
      em.remove(await em.find(Locker, locker.id));
    });
    expect(await column(db, "select version from player where label = 'bob'")).toEqual([1]);
  });

  it('is not taken for a moved child because a read has replaced its instance in a collection', async () => {
    const { ada, blue, red } = await store();
    const bob = await storeBob(red);
    await db.orm.withContext(async (em) => {
      const team = await em.find(Team, blue.id, { load: ['players'] });
      await em.transaction(() => team.players.push(ada));
      await rollBack(async () => {
        team.players.push(await em.find(Player, bob.id));
        await em.findAll(Team, {}, { load: ['players'] });
      });
      await em.transaction(() => em.merge(team));
    });
    expect(await teamsOfPlayers()).toEqual(['blue', 'blue']);
  });

  it('stays managed after a rollback if it only showed a holder whose insert is undone', async () => {
    const note = await db.orm.transaction((em) => em.persist(new Note('memo')));
    await db.orm.withContext(async (em) => {
      let second;
      await rollBack(async () => {
        const first = await em.find(Note, note.id);
        em.persist(new Team('green')).notes.push(first);
        await em.flush();
        em.detach(first);
        second = await em.find(Note, note.id);
      });
      expect(em.stateOf(second)).toBe('managed');
    });
  });

  it('keeps, through a rollback, an edit that matches what an earlier flush wrote', async () => {
    const { red } = await store();
    let second;
    await rollBack(async (em) => {
      const first = await em.find(Team, red.id);
      for (first.score of [50, 70]) await em.flush();
      em.clear();
      second = await em.find(Team, red.id);
      second.score = 50;
    });
    await db.orm.transaction((em) => em.merge(second));
    expect(await column(db, "select score from team where label = 'red'")).toEqual([50]);
  });

  it('has its version restored in an instance that was deleted and then detached', async () => {
    const { blue } = await store();
    let second;
    await rollBack(async (em) => {
      (await em.find(Team, blue.id)).score = 1;
      await em.flush();
      em.clear();
      em.remove((second = await em.find(Team, blue.id)));
      await em.flush();
      em.detach(second);
    });
    expect(second).toMatchObject({ version: 1, score: 0 });
  });

  it('stays in the collection that it was added to, when a later instance was removed and all is rolled back', async () => {
    const { blue } = await store();
    const bob = newPlayer('bob');
    let team;
    await rollBack(async (em) => {
      team = await em.find(Team, blue.id, { load: ['players'] });
      team.players.push(bob);
      await rollBack(() => bob.score++, nested);
      em.remove(await em.find(Player, bob.id));
      await em.find(Team, blue.id, { load: ['players'] });
    });
    await db.orm.transaction((em) => em.merge(team));
    expect(await teamsOfPlayers()).toEqual(['red', 'blue']);
  });
});
