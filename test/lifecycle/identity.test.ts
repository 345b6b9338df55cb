import { defineEntity, EntityStateError, InvalidQueryError, MappingError, t } from 'perdure';
import { Author, library, storeAuthor, Tag } from '../models/library.js';
import { column, describeDatabases, outline } from '../support/index.js';

class Doc {
  version!: number;
  constructor(public id: string) {}
}

class Flagged {
  fresh = true;
  constructor(public id: string) {}
}

class Token {
  id!: string;
}

class Ticket {
  id!: bigint;
}

class Ring {
  id!: number;
  next: Ring | null = null;
}

const entities = [
  ...library,
  defineEntity(Doc, { fields: { id: t.string(9).id(), version: t.int().version() } }),
  defineEntity(Flagged, { fields: { id: t.string(9).id() }, isNew: (entity) => entity.fresh }),
  defineEntity(Token, { fields: { id: t.uuid().id().generated('uuid') } }),
  defineEntity(Ticket, { fields: { id: t.bigint().id().generated('sequence') } }),
  defineEntity(Ring, {
    fields: {
      id: t.int().id().generated(),
      next: t
        .manyToOne(() => Ring)
        .nullable()
        .cascade('all'),
    },
  }),
];

describeDatabases('identity', { entities }, (db) => {
  it('gives one instance for a row, however it is reached', async () => {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    await db.orm.transaction(async (em) => {
      const reference = em.getReference(Author, id);
      const [listed] = await em.findAll(Author, {}, { load: ['books'] });
      expect(listed).toBe(reference);
      expect(await em.find(Author, id)).toBe(reference);
      expect(listed.books[0].author).toBe(reference);
    });
  });

  it('does not let a query overwrite a managed instance', async () => {
    const { id } = await storeAuthor(db, 'Ada');
    await db.orm.withContext(async (em) => {
      const author = (await em.find(Author, id))!;
      await db.sql("update author set name = 'Other'");
      await em.findAll(Author);
      expect(author.name).toBe('Ada');
    });
  });

  it('refuses a second instance for an id, and changes nothing', async () => {
    await db.orm.transaction((em) => {
      em.persist(new Tag('maths'));
      const author = new Author('Ada');
      author.write('Notes').tags.push(new Tag('maths'));
      expect(() => em.persist(author)).toThrow(/Two instances have the id/);
      expect(em.stateOf(author)).toBe('new');
    });
    expect(await column(db, 'select id from tag')).toEqual(['maths']);
  });

  it('keeps an instance in one open context', async () => {
    const [first, second] = [db.orm.createEntityManager(), db.orm.createEntityManager()];
    const author = first.persist(new Author('Ada'));
    expect(() => second.persist(author)).toThrow(/another open context/);
    await expect(second.merge(author)).rejects.toThrow(EntityStateError);
    await first.flush();
    expect(() => second.persist(author)).toThrow(/another open context/);
    expect([first.stateOf(author), second.stateOf(author)]).toEqual(['managed', 'detached']);
    await first.close();
    await second.close();
  });

  it('tells new from detached for instances that no context has seen', async () => {
    await db.orm.withContext((em) => {
      expect(em.stateOf(new Author('Ada'))).toBe('new');
      expect(em.stateOf(Object.assign(new Author('Ada'), { id: 1 }))).toBe('detached');
      expect(em.stateOf(new Doc('a'))).toBe('new');
      expect(em.stateOf(Object.assign(new Doc('a'), { version: 1 }))).toBe('detached');
      expect(em.stateOf(new Flagged('a'))).toBe('new');
      expect(em.stateOf(Object.assign(new Flagged('a'), { fresh: false }))).toBe('detached');
    });
  });

  it('lets what a context knows win over isNew', async () => {
    const flagged = await db.orm.transaction((em) => em.persist(new Flagged('a')));
    await db.orm.withContext((em) => expect([flagged.fresh, em.stateOf(flagged)]).toEqual([true, 'detached']));
  });

  it('trusts persist with an assigned id and no version, and asks the database for merge, in one statement', async () => {
    expect(outline(await db.capture(() => db.orm.transaction((em) => em.persist(new Tag('a')))))).toEqual([
      'insert tag',
    ]);
    await expect(db.orm.transaction((em) => em.persist(new Tag('a')))).rejects.toMatchObject({
      code: 'UNIQUE_VIOLATION',
    });

    const tags = [Object.assign(new Tag('a'), { label: 'A' }), new Tag('b'), new Tag('c')];
    const statements = await db.capture(() => db.orm.transaction((em) => em.merge(tags)));
    expect(outline(statements)).toEqual(['select tag', 'update tag', 'insert tag']);
    expect(await db.sql('select id, label from tag order by id')).toEqual([
      { id: 'a', label: 'A' },
      { id: 'b', label: null },
      { id: 'c', label: null },
    ]);
  });

  it('gives a version 7 uuid at persist, and takes it back if the insert is cancelled', async () => {
    const [kept, later, dropped] = [new Token(), new Token(), new Token()];
    await db.orm.transaction(async (em) => {
      em.persist([kept, later, dropped]);
      expect(kept.id).toMatch(/^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
      expect(await em.find(Token, kept.id)).toBe(kept);
      em.remove(dropped);
    });
    expect(dropped.id).toBeUndefined();
    expect(await column(db, 'select id from token order by id')).toEqual([kept.id, later.id]);
  });

  it('takes the ids of a sequence in one block', async () => {
    const tickets = Array.from({ length: 50 }, () => new Ticket());
    const statements = await db.capture(() => db.orm.transaction((em) => em.persist(tickets)));
    expect(statements.length).toBeLessThanOrEqual(3);
    expect(await column(db, 'select id from ticket order by id')).toEqual(tickets.map((ticket) => Number(ticket.id)));
    expect(typeof tickets[0].id).toBe('bigint');
  });

  it('carries every operation round a cycle once', async () => {
    const [a, b] = [new Ring(), new Ring()];
    [a.next, b.next] = [b, a];
    await db.orm.transaction((em) => em.persist(a));
    await db.orm.transaction(async (em) => {
      const first = await em.merge(a);
      expect(first.next!.next).toBe(first);
      await em.refresh(first);
      em.detach(first);
      expect(em.stateOf(first.next!)).toBe('detached');
      em.remove((await em.find(Ring, b.id))!);
    });
    expect(await db.sql('select id from ring')).toEqual([]);
  });

  it('refuses a changed id', async () => {
    await db.orm.transaction((em) => em.persist(new Tag('a')));
    const work = db.orm.transaction(async (em) => {
      (await em.find(Tag, 'a'))!.id = 'b';
    });
    await expect(work).rejects.toThrow(/Tag\.id .* cannot change/);
  });

  it('explains what is no entity and what is no id', async () => {
    await db.orm.withContext(async (em) => {
      expect(() => em.persist({ name: 'Ada' })).toThrow(/plain object/);
      expect(() => em.persist(new (class Stranger {})())).toThrow(MappingError);
      expect(() => em.remove(null as never)).toThrow(MappingError);
      expect(() => em.remove(Promise.resolve())).toThrow(/Await it/);
      for (const id of [undefined, null, '1', 1.5, { gt: 0 }, [1]])
        await expect(em.find(Author, id as never)).rejects.toThrow(InvalidQueryError);
      await expect(em.findAll(Author, undefined as never)).rejects.toThrow(InvalidQueryError);
      await expect(em.find(Author, 1, { laod: [] } as never)).rejects.toThrow(/Did you mean "load"/);
    });
  });
});
