import { defineEntity, FlushOrderError, t } from 'perdure';
import { Author, Book, library, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases, shuffle, writesOf } from '../support/index.js';

class Team {
  id!: number;
  version!: number;
  captain: Player | null = null;
}

class Player {
  id!: number;
  constructor(public team: Team) {}
}

class Knot {
  id!: number;
  other!: Knot;
}

class Step {
  parent: Step = this;
  constructor(public id: number) {}
}

class Seat {
  constructor(
    public id: number,
    public place: number,
  ) {}
}

const id = t.int().id().generated();
const entities = [
  ...library,
  defineEntity(Team, {
    fields: {
      id,
      version: t.int().version(),
      captain: t
        .oneToOne(() => Player)
        .nullable()
        .cascade('all'),
    },
  }),
  defineEntity(Player, { fields: { id, team: t.manyToOne(() => Team) } }),
  defineEntity(Knot, { fields: { id, other: t.manyToOne(() => Knot).cascade('persist') } }),
  defineEntity(Step, { fields: { id: t.int().id(), parent: t.manyToOne(() => Step) } }),
  defineEntity(Seat, { fields: { id: t.int().id(), place: t.int().unique() } }),
];

describeDatabases('the order of writes', { entities }, (db) => {
  it('inserts parents first and deletes them last, one statement a table', async () => {
    const authors = Array.from({ length: 30 }, (_, index) => new Author(`A${index}`));
    const books = authors.flatMap((author) => [author.write(`${author.name} 1`), author.write(`${author.name} 2`)]);
    expect(await writesOf(db, () => db.orm.transaction((em) => em.persist([...books, ...authors])))).toEqual([
      'insert author',
      'insert book',
    ]);
    expect(await db.sql('select id, title, author_id from book order by id')).toEqual(
      books.map(({ id, title, author }) => ({ id, title, author_id: author.id })),
    );
    const writes = await writesOf(db, () => db.orm.transaction(async (em) => em.remove(await em.findAll(Author))));
    expect(writes).toEqual(['delete book_tag', 'delete book', 'delete author']);
  });

  it('orders the deletes of references whose keys it has not read', async () => {
    const team = new Team();
    const player = new Player(team);
    await db.orm.transaction((em) => em.persist([team, player]));
    await db.orm.transaction((em) => em.remove([em.getReference(Team, team.id), em.getReference(Player, player.id)]));
    expect(await db.sql('select id from team')).toEqual([]);
  });

  it('replaces a child by one with the same unique value', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const author = (await em.find(Author, ada.id, { load: ['books'] }))!;
      author.books = [Object.assign(new Book('Notes', author), { price: '1.00' })];
    });
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
    expect(await column(db, 'select id from book')).not.toEqual([ada.books[0].id]);
  });

  it('lets an update take the unique value of a deleted row', async () => {
    const ada = await storeAuthor(db, 'Ada', 'Draft', 'Notes');
    await db.orm.transaction(async (em) => {
      const { books } = (await em.find(Author, ada.id, { load: ['books'] }))!;
      books[0].title = books.pop()!.title;
    });
    expect(await db.sql('select id, title from book')).toEqual([{ id: ada.books[0].id, title: 'Notes' }]);
  });

  it('replaces a row by a new instance with the same id', async () => {
    await db.orm.transaction((em) => em.persist(new Tag('a')));
    await db.orm.transaction(async (em) => {
      em.remove((await em.find(Tag, 'a'))!);
      const second = em.persist(Object.assign(new Tag('a'), { label: 'second' }));
      await em.flush();
      expect(await em.find(Tag, 'a')).toBe(second);
    });
    expect(await db.sql('select id, label from tag')).toEqual([{ id: 'a', label: 'second' }]);
  });

  it('shifts unique values along a chain', async () => {
    await db.orm.transaction((em) => em.persist([1, 2, 3, 4].map((place) => new Seat(place, place))));
    await db.orm.transaction(async (em) => {
      for (const seat of await em.findAll(Seat)) seat.place += 1;
      em.persist(new Seat(5, 1));
    });
    expect(await column(db, 'select place from seat order by id')).toEqual([2, 3, 4, 5, 1]);
  });

  it('swaps unique values through null, and raises each version once', async () => {
    await db.orm.transaction((em) =>
      em.persist(['a', 'b'].map((email) => Object.assign(new Author(email), { email }))),
    );
    await db.orm.transaction(async (em) => {
      const [a, b] = await em.findAll(Author);
      [a.email, b.email] = [b.email, a.email];
    });
    expect(await db.sql('select name, email, version from author order by name')).toEqual([
      { name: 'a', email: 'b', version: 2 },
      { name: 'b', email: 'a', version: 2 },
    ]);
  });

  it('names the rows of a swap that no null can break, before any write', async () => {
    await db.orm.transaction((em) => em.persist([new Seat(1, 1), new Seat(2, 2)]));
    let error;
    const writes = await writesOf(db, () =>
      db.orm
        .transaction(async (em) => {
          em.persist(new Author('Ada'));
          for (const seat of await em.findAll(Seat)) seat.place = 3 - seat.place;
        })
        .catch((caught) => (error = caught)),
    );
    expect(error).toBeInstanceOf(FlushOrderError);
    expect(error.message).toMatch(/seat\.place: the update of Seat#1, the update of Seat#2/);
    expect(writes).toEqual([]);
  });

  it('saves and removes two entities that refer to each other', async () => {
    const team = new Team();
    team.captain = new Player(team);
    expect(await writesOf(db, () => db.orm.transaction((em) => em.persist(team)))).toEqual([
      'insert team',
      'insert player',
      'update team',
    ]);
    expect(await db.sql('select t.captain_id, t.version, p.team_id from team t, player p')).toEqual([
      { captain_id: team.captain.id, version: 1, team_id: team.id },
    ]);
    const writes = await writesOf(db, () =>
      db.orm.transaction(async (em) => em.remove((await em.find(Team, team.id))!)),
    );
    expect(writes).toEqual(['update team', 'delete player', 'delete team']);
  });

  it('refuses a cycle of new rows that has no nullable column', async () => {
    const [a, b] = [new Knot(), new Knot()];
    [a.other, b.other] = [b, a];
    const work = db.orm.transaction((em) => em.persist(a));
    await expect(work).rejects.toThrow(FlushOrderError);
    await expect(work).rejects.toThrow(/knot\.other_id/);
  });

  it('inserts and deletes a chain over a required self-reference in one statement each', async () => {
    const steps = shuffle(
      Array.from({ length: 60 }, (_, index) => new Step(index)),
      3,
    );
    steps.forEach((step, index) => (step.parent = steps[index - 1] ?? step));
    expect(await writesOf(db, () => db.orm.transaction((em) => em.persist(shuffle(steps, 4))))).toEqual([
      'insert step',
    ]);
    const removeAllButRoot = () =>
      db.orm.transaction(async (em) => em.remove(await em.findAll(Step, (s) => s.id.ne(steps[0].id))));
    expect(await writesOf(db, removeAllButRoot)).toEqual(['delete step']);
    expect(await column(db, 'select id from step')).toEqual([steps[0].id]);
  });

  it('writes rows in key order, whatever order they were loaded in and whichever columns changed', async () => {
    const authors = await db.orm.transaction((em) => em.persist(['a', 'b', 'c'].map((name) => new Author(name))));
    const statements = await db.capture(() =>
      db.orm.transaction(async (em) => {
        const [c, b, a] = await em.findAll(Author, {}, { sort: ['-id'] });
        [c.age, b.name, a.age] = [1, 'B', 1];
      }),
    );
    expect(statements.slice(1).map(({ bindings }) => Number(bindings.at(-2)))).toEqual(
      authors.map((author) => author.id),
    );
  });

  it('stays within the parameter limits for more rows than one statement takes', async () => {
    const seats = Array.from({ length: 40_000 }, (_, index) => new Seat(index, index));
    const writes = await writesOf(db, () =>
      db.orm.transaction(async (em) => {
        em.persist(seats);
        await em.flush();
        for (const seat of seats) seat.place += 100_000;
        await em.flush();
        em.remove(seats.slice(1));
      }),
    );
    expect(writes.length).toBeLessThan(150);
    expect(await db.sql('select id, place from seat')).toEqual([{ id: 0, place: 100_000 }]);
  }, 120_000);
});

const deferred = [
  defineEntity(Seat, {
    fields: { id: t.int().id(), place: t.int() },
    uniques: [{ fields: ['place'], deferrable: true }],
  }),
];

describeDatabases('a deferrable unique constraint', { entities: deferred, only: ['postgres'] }, (db) => {
  it('lets two rows swap values that cannot be null', async () => {
    await db.orm.transaction((em) => em.persist([new Seat(1, 1), new Seat(2, 2)]));
    await db.orm.transaction(async (em) => {
      for (const seat of await em.findAll(Seat)) seat.place = 3 - seat.place;
    });
    expect(await column(db, 'select place from seat order by id')).toEqual([2, 1]);
  });
});
