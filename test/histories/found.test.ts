import { createRepository, EntityStateError, OptimisticLockError } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';
import { failure, helpersFor, nested, newPlayer } from './helpers.js';
import { league, Locker, Note, Player, Tag, Team } from './league.js';

// Each of these is a random history that differed from the model, cut down to its cause.

describeDatabases('faults that random histories found', { entities: league }, (db) => {
  const { rollBack, store, teamsOfPlayers } = helpersFor(db);

  it.each(['held', 'detached'])(
    'restores the version of a second instance, %s, that was read after an update',
    async (kind) => {
      const { red } = await store();
      let second!: Team;
      await rollBack(async (em) => {
        (await em.find(Team, red.id)).code = 7;
        await em.flush();
        em.clear();
        second = await em.find(Team, red.id);
        second.score = 1;
        if (kind === 'detached') em.detach(second);
      });
      expect(second).toMatchObject({ version: 1, code: null, score: 1 });
      await db.orm.transaction((em) => em.merge(second));
      expect(await db.sql("select version, code, score from team where label = 'red'")).toEqual([
        { version: 2, code: null, score: 1 },
      ]);
    },
  );

  it('refuses a second instance of a row whose insert was rolled back, since another row may get its id', async () => {
    const { ada } = await store();
    let second!: Team;
    await rollBack(async (em) => {
      const first = em.persist(new Team('undone'));
      await em.flush();
      em.clear();
      second = await em.find(Team, first.id);
      second.score = 9;
    });
    await db.orm.transaction((em) => em.persist(new Team('next')));
    const link = async (em) => ((await em.find(Player, ada.id)).team = second);
    await expect(db.orm.transaction((em) => em.merge(second))).rejects.toThrow(/insert was rolled back/);
    await expect(db.orm.transaction(link)).rejects.toThrow(/insert was rolled back/);
    await expect(createRepository(db.orm, Team).delete(second)).rejects.toThrow(EntityStateError);
    expect(await column(db, "select score from team where label = 'next'")).toEqual([0]);
  });

  it('persists again an instance whose row was read into another before the rollback', async () => {
    const locker = new Locker('top');
    await db.orm.transaction(async (em) => {
      await rollBack(async () => {
        em.persist(locker);
        await em.flush();
        em.detach(locker);
        await em.find(Locker, 'top');
      }, nested);
      em.persist(locker);
    });
    expect(await column(db, 'select id from locker')).toEqual(['top']);
  });

  it('points a child that is new again at its own parent, not at a later copy', async () => {
    const team = new Team('red');
    const ada = newPlayer('ada', { team });
    await rollBack(async (em) => {
      em.persist([team, ada]);
      await rollBack(() => (team.score = 1), nested);
      await em.find(Player, ada.id);
    });
    expect(ada.team).toBe(team);
  });

  it('leaves a holder clean whose collection was only loaded after an insert that is rolled back', async () => {
    const { red, blue } = await store();
    await db.orm.withContext(async (em) => {
      const team = (await em.find(Team, blue.id))!;
      const bob = newPlayer('bob', { team });
      await rollBack(async () => {
        em.persist(bob);
        await em.findAll(Team, {}, { load: ['players'] });
        bob.team = em.getReference(Team, red.id);
      });
      expect([em.stateOf(team), team.players]).toEqual(['managed', []]);
      await em.transaction(() => em.merge([team, bob]));
    });
    expect(await teamsOfPlayers()).toEqual(['red', 'red']);
  });

  it('takes back a foreign key that the flush set, though a read has replaced its instance', async () => {
    const { red } = await store();
    await db.orm.transaction(async (em) => {
      const note = em.persist(new Note('loose'));
      await rollBack(async () => {
        const team = (await em.find(Team, red.id, { load: ['notes'] }))!;
        team.notes.push(note);
        await em.flush();
        em.detach(team);
        await em.refresh(note);
      }, nested);
      expect(em.stateOf(note)).toBe('managed');
    });
  });

  it('takes a member that the flush added out again, though a read has replaced its instance', async () => {
    const { blue } = await store();
    await db.orm.withContext(async (em) => {
      const team = (await em.find(Team, blue.id, { load: ['players'] }))!;
      await rollBack(async () => {
        const bob = em.persist(newPlayer('bob', { team }));
        await rollBack(() => em.detach(bob), nested);
        await em.load(team, ['players']);
      });
      expect([em.stateOf(team), team.players]).toEqual(['managed', []]);
    });
  });

  it('sees no new link in a clean collection whose members a read replaced before the rollback', async () => {
    const { ada, red } = await store();
    await db.orm.withContext(async (em) => {
      const tag = (await em.find(Tag, 'fast', { load: ['players'] }))!;
      await rollBack(async () => {
        em.persist(newPlayer('bob', { team: em.getReference(Team, red.id), tags: [tag] }));
        await rollBack(() => em.detach(tag.players[0]), nested);
        await em.load(tag, ['players']);
        (await em.find(Player, ada.id))!.score = 1;
      });
      expect(await writesOf(db, () => em.flush())).toEqual([]);
    });
  });

  it('puts an instance whose removal is cancelled into the relations that were loaded meanwhile', async () => {
    const { ada, tag } = await store();
    await db.orm.transaction(async (em) => {
      const removed = [await em.find(Tag, tag.id), await em.find(Locker, 'top')];
      em.remove(removed);
      const player = (await em.find(Player, ada.id, { load: ['tags', 'locker'] }))!;
      expect([player.tags, player.locker]).toEqual([[], null]);
      em.persist(removed);
      expect([...player.tags, player.locker]).toEqual(removed);
      expect(await writesOf(db, () => em.flush())).toEqual([]);
    });
  });

  it('keeps a merged unlink of a member whose removal is then cancelled', async () => {
    const { ada, tag } = await store();
    ada.tags = [];
    await db.orm.transaction(async (em) => {
      const removed = (await em.find(Tag, tag.id))!;
      em.remove(removed);
      await em.merge(ada);
      em.persist(removed);
    });
    expect(await db.sql('select * from player_tag')).toEqual([]);
  });

  it('does not delete a row because a removed holder has a new child with the same assigned id', async () => {
    const { blue } = await store();
    const bob = await db.orm.transaction((em) => em.persist(newPlayer('bob', { team: blue })));
    await db.orm.transaction(async (em) => {
      const player = (await em.find(Player, bob.id, { load: ['locker'] }))!;
      player.locker = new Locker('top');
      em.remove(player);
    });
    expect(await column(db, 'select id from locker')).toEqual(['top']);
  });

  it('moves a child that was persisted in one collection and then given to another parent on both sides', async () => {
    const { blue } = await store();
    await db.orm.transaction(async (em) => {
      const [green, bob] = [new Team('green'), newPlayer('bob')];
      green.players.push(bob);
      em.persist(green);
      bob.team = (await em.find(Team, blue.id, { load: ['players'] }))!;
      bob.team.players.push(bob);
    });
    expect(await teamsOfPlayers()).toEqual(['red', 'blue']);
  });

  it('unlinks a detached child from a joinColumn holder that is removed', async () => {
    const team = new Team('red');
    team.notes.push(new Note('kept'));
    await db.orm.transaction(async (em) => {
      em.persist(team);
      await em.flush();
      em.detach(team.notes[0]);
      em.remove(team);
    });
    expect(await db.sql('select label, team_id from note')).toEqual([{ label: 'kept', team_id: null }]);
  });

  it('writes an unlink from the inverse side, though the owning side was loaded after a flush that is undone', async () => {
    const { ada } = await store();
    await db.orm.withContext(async (em) => {
      const tag = (await em.find(Tag, 'fast', { load: ['players'] }))!;
      await rollBack(async () => {
        tag.players.pop();
        await em.flush();
        await em.find(Player, ada.id, { load: ['tags'] });
      });
      await em.transaction(() => em.merge(tag));
    });
    expect(await db.sql('select * from player_tag')).toEqual([]);
  });

  it('writes links from the inverse side, though old readings of the owning side have them already', async () => {
    const { ada, red, blue } = await store();
    await db.orm.withContext(async (em) => {
      const player = (await em.find(Player, ada.id, { load: ['tags'] }))!;
      await db.sql('update player set team_id = ?', [blue.id]);
      await em.transaction(async () => (await em.find(Team, red.id, { load: ['players'] }))!.players.push(player));
      await db.sql('delete from player_tag');
      await em.transaction(async () => (await em.find(Tag, 'fast', { load: ['players'] }))!.players.push(player));
    });
    expect([await teamsOfPlayers(), await column(db, 'select tag_id from player_tag')]).toEqual([['red'], ['fast']]);
  });

  it('links twice to a detached child whose only edit is the move that its new parent makes', async () => {
    const { ada, blue } = await store();
    await db.orm.transaction(async (em) => {
      ada.team = (await em.find(Team, blue.id, { load: ['players'] }))!;
      ada.team.players.push(ada);
      ada.team.captain = ada;
    });
    expect(await teamsOfPlayers()).toEqual(['blue']);
  });
});

// A writer on SQLite holds the whole database, and a transaction on MySQL keeps its snapshot and its locks.
describeDatabases('faults that random histories found', { entities: league, only: ['postgres'] }, (db) => {
  it('sees that a copy is stale when another writer follows an update that a savepoint took back', async () => {
    const red = await db.orm.transaction((em) => em.persist(new Team('red')));
    red.score = 1;
    const work = db.orm.transaction(async (em) => {
      const team = (await em.find(Team, red.id, { load: ['players'] }))!;
      const undone = async () => {
        em.persist(newPlayer('bob', { team }));
        await em.flush();
        throw failure;
      };
      await expect(em.transaction(undone, nested)).rejects.toBe(failure);
      await db.sql('update team set score = 2, version = 2');
      await em.merge(red);
    });
    await expect(work).rejects.toThrow(OptimisticLockError);
    expect(await column(db, 'select score from team')).toEqual([2]);
  });
});
