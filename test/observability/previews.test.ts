import { createRepository, derived, InvalidQueryError, nativeQuery, query, sqlOf } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { Author, authorOf, Book, entities } from './model.js';

const summary = (changes) =>
  changes
    .map(({ kind, entity, instance, changed }) =>
      `${kind} ${entity} ${instance.name ?? instance.title} ${changed}`.trim(),
    )
    .sort();

describeDatabases('previews', { entities }, (db) => {
  let ada, bea;
  beforeEach(async () => {
    [ada, bea] = await db.orm.transaction((em) => em.persist([authorOf('Ada', 'A', 'B', 'C'), authorOf('Bea', 'D')]));
  });
  const titles = async () => (await db.sql('select title from book order by title')).map(({ title }) => title).join('');

  describe('pendingChanges', () => {
    it('shows cascades, orphans and moves, and leaves memory and the database alone', async () => {
      const hook = jest.fn();
      const orm = await db.openOrm({ hooks: { beforePersist: hook, beforeUpdate: hook, beforeRemove: hook } });
      await orm.transaction(async (em) => {
        const [first, second] = await em.findAll(Author, {}, { load: ['books'], sort: ['name'] });
        expect(await em.pendingChanges()).toEqual([]);
        const [orphan, moved] = first.books;
        first.books.shift();
        moved.author = second;
        const added = first.write('E');
        const cleo = em.persist(new Author('Cleo'));
        second.name = 'Beatrice';

        let changes;
        expect(await db.capture(async () => (changes = await em.pendingChanges()))).toEqual([]);
        expect(summary(changes)).toEqual([
          'delete Book A',
          'insert Author Cleo',
          'insert Book E',
          'update Author Ada books',
          'update Author Beatrice name,books',
          'update Book B author',
        ]);
        expect(summary(await em.pendingChanges())).toEqual(summary(changes));
        expect([em.stateOf(orphan), em.stateOf(added), added.id, cleo.id]).toEqual([
          'managed',
          'new',
          undefined,
          undefined,
        ]);
        expect(
          [first, second].map(({ books, version }) => [books.map(({ title }) => title).join(''), version]),
        ).toEqual([
          ['BCE', 1],
          ['D', 1],
        ]);
        expect(hook).not.toHaveBeenCalled();
        first.books.push(orphan);
      });
      expect(await titles()).toBe('ABCDE');
      expect(await db.sql('select title from book where author_id = ? order by title', [bea.id])).toEqual([
        { title: 'B' },
        { title: 'D' },
      ]);
    });

    it('reads the children that a removal would reach, and the removal can still be cancelled', async () => {
      await db.orm.transaction(async (em) => {
        const author = (await em.find(Author, bea.id))!;
        em.remove(author);
        expect(summary(await em.pendingChanges())).toEqual(['delete Author Bea', 'delete Book D']);
        em.persist(author);
        expect(await em.pendingChanges()).toEqual([]);
      });
      expect(await titles()).toBe('ABCD');
    });

    it('leaves a reference removed whose row turns out to be absent', async () => {
      const orm = await db.openOrm({ hooks: { beforeRemove() {} } });
      await orm.transaction(async (em) => {
        const absent = em.getReference(Author, -1);
        em.remove(absent);
        expect(await em.pendingChanges()).toEqual([]);
        expect(em.stateOf(absent)).toBe('removed');
      });
    });

    it('works outside a transaction, and the flush then writes what it showed', async () => {
      await db.orm.withContext(async (em) => {
        em.remove((await em.find(Author, ada.id))!);
        expect(await em.pendingChanges()).toHaveLength(4);
        await em.flush();
        expect(await em.pendingChanges()).toEqual([]);
      });
      expect(await titles()).toBe('D');
    });

    it('throws what the flush would about the graph, without dooming the transaction', async () => {
      await db.orm.transaction(async (em) => {
        const [book] = await em.findAll(Book, { title: 'D' });
        book.author = new Author('Unsaved');
        await expect(em.pendingChanges()).rejects.toMatchObject({ code: 'ENTITY_STATE' });
        em.persist(book.author);
      });
      expect(await db.sql('select 1 from author')).toHaveLength(3);
    });
  });

  describe('sqlOf', () => {
    const repository = () =>
      createRepository(db.orm, Author, {
        queries: {
          findByBooksTitle: derived(),
          named: query('select a from Author a where a.name = :name').many(),
          native: nativeQuery('select * from author where name = :name').many(),
          streamed: nativeQuery('select * from author where name = :name').stream(),
        },
      });
    const finders = {
      findAll: (authors) => authors.findAll((a) => a.name.startsWith('A'), { load: ['books'] }),
      findByIdOrThrow: (authors) => authors.findByIdOrThrow(ada.id),
      findPage: (authors) => authors.findPage({}, { page: 1, size: 1 }),
      count: (authors) => authors.count({ name: 'Ada' }),
      lock: (authors) => authors.findAll({}, { lock: 'write' }),
      stream: (authors) => authors.stream({ name: 'Ada' }),
      derived: (authors) => authors.findByBooksTitle('A'),
      declared: (authors) => authors.named({ name: 'Ada' }),
      native: (authors) => authors.native({ name: 'Ada' }),
      'native stream': (authors) => authors.streamed({ name: 'Ada' }),
    };

    it.each(Object.keys(finders))('gives what %s sends first, and sends nothing', async (name) => {
      const call = () => finders[name](repository());
      let shown;
      expect(await db.capture(async () => (shown = await sqlOf(db.orm, call)))).toEqual([]);
      const [sent] = await db.capture(() =>
        db.orm.transaction(async () => {
          const result = await call();
          if (result[Symbol.asyncIterator]) for await (const _ of result);
        }),
      );
      expect(shown).toEqual(sent);
    });

    it('neither flushes nor disturbs the transaction that it is called in', async () => {
      await db.orm.transaction(async (em) => {
        (await em.find(Author, ada.id))!.name = 'Augusta';
        const sent = await db.capture(async () => {
          expect((await sqlOf(db.orm, () => em.findAll(Author))).sql).toMatch(/^select/);
          expect((await sqlOf(db.orm, () => em.find(Author, ada.id))).sql).toMatch(/^select/);
        });
        expect(sent).toEqual([]);
      });
      expect(await db.sql('select name from author where id = ?', [ada.id])).toEqual([{ name: 'Augusta' }]);
    });

    it('lets no write through', async () => {
      const books = createRepository(db.orm, Book);
      const wipe = () => books.deleteWhere({ title: 'A' });
      for (const call of [wipe, () => db.orm.transaction(wipe, { propagation: 'requires-new' })])
        expect((await sqlOf(db.orm, call)).sql).toMatch(/^delete/);
      const raw = () => db.orm.withKnex((knex) => knex('book').delete());
      for (const call of [raw, () => db.orm.transaction(raw, { propagation: 'not-supported' })])
        await expect(sqlOf(db.orm, call)).rejects.toThrow(/withKnex/);
      expect(await titles()).toBe('ABCD');
    });

    it('passes on a mistake in the query, and says when there is no statement', async () => {
      await expect(sqlOf(db.orm, () => repository().findAll({ name: undefined }))).rejects.toThrow(InvalidQueryError);
      await expect(sqlOf(db.orm, () => 1)).rejects.toThrow(/sends no statement/);
    });
  });
});
