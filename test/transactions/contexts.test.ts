import { createRepository, NoContextError, TransactionError } from 'perdure';
import { Author, library, storeAuthor, Tag } from '../models/library.js';
import { column, describeDatabases, gate, outline } from '../support/index.js';

const warnings: string[] = [];

describeDatabases(
  'contexts',
  { entities: library, options: { onWarning: (message) => warnings.push(message) } },
  (db) => {
    beforeEach(() => warnings.splice(0));
    const tags = () => column(db, 'select id from tag order by id');

    it('flushes, commits, detaches and gives the result of the callback', async () => {
      const tag = await db.orm.transaction((em) => em.persist(new Tag('a')));
      expect([await tags(), await db.orm.withContext((em) => em.stateOf(tag))]).toEqual([['a'], 'detached']);
    });

    it('carries the context to orm.em and repositories, and keeps concurrent ones apart', async () => {
      const repository = createRepository(db.orm, Tag);
      const seen = await Promise.all(
        ['a', 'b', 'c'].map((id) =>
          db.orm.transaction(async (em) => {
            const tag = db.orm.em.persist(new Tag(id));
            await new Promise((resolve) => setTimeout(resolve, 5));
            return em.contains(tag) && (await repository.findById(id)) === tag;
          }),
        ),
      );
      expect([seen, await tags()]).toEqual([
        [true, true, true],
        ['a', 'b', 'c'],
      ]);
    });

    it('refuses orm.em outside any context, where a repository runs in its own', async () => {
      expect(() => db.orm.em.persist(new Tag('a'))).toThrow(NoContextError);
      await expect(db.orm.em.find(Tag, 'a')).rejects.toThrow(NoContextError);
      const repository = createRepository(db.orm, Tag);
      await repository.save(new Tag('a'));
      expect(await repository.findById('a')).not.toBe(await repository.findById('a'));
    });

    it('shares one identity map in withContext, holds no connection, and commits a repository write at once', async () => {
      await db.orm.withContext(async (em) => {
        const tag = await createRepository(db.orm, Tag).save(new Tag('a'));
        // A connection goes back to the pool at the end of the tick.
        await new Promise(setImmediate);
        expect([await tags(), db.orm.knex.client.pool.numUsed()]).toEqual([['a'], 0]);
        expect(await db.orm.transaction((inner) => inner.find(Tag, 'a'))).toBe(tag);
        expect(em.contains(tag)).toBe(true);
      });
      expect(warnings).toEqual([]);
    });

    it('warns of changes left unwritten', async () => {
      const { id } = await storeAuthor(db, 'Ada');
      await db.orm.withContext(async (em) => void ((await em.find(Author, id))!.age = 99));
      const em = db.orm.createEntityManager();
      em.persist(new Tag('a'));
      await em.close();
      expect(warnings).toEqual([expect.stringContaining('never written'), expect.stringContaining('never written')]);
      expect([await column(db, 'select age from author'), await tags()]).toEqual([[30], []]);
      expect(() => em.persist(new Tag('b'))).toThrow(NoContextError);
    });

    it('keeps withContext inside the transaction that it is called in', async () => {
      const work = db.orm.transaction(async () => {
        await db.orm.withContext(() => createRepository(db.orm, Tag).saveAndFlush(new Tag('a')));
        throw new Error('undo');
      });
      await expect(work).rejects.toThrow('undo');
      expect(await tags()).toEqual([]);
    });

    it('runs transactions on an explicit entity manager, through either handle', async () => {
      const em = db.orm.createEntityManager();
      const tag = await em.transaction(async (inner) => {
        const made = inner.persist(new Tag('a'));
        expect(await em.findAll(Tag)).toEqual([made]);
        return made;
      });
      expect([em.contains(tag), await tags()]).toEqual([true, ['a']]);
      await em.close();
    });

    it('reads again, on first use in a transaction, the clean instances of a shared context', async () => {
      const [ada, bob] = [await storeAuthor(db, 'Ada'), await storeAuthor(db, 'Bob')];
      await db.orm.withContext(async (em) => {
        const [clean, edited] = await em.findAll(Author, {}, { sort: ['name'], load: ['books'] });
        edited.age = 50;
        await db.sql("update author set name = 'Other', version = 2 where id = ?", [ada.id]);
        await db.sql("insert into book (title, price, author_id) values ('Notes', 1, ?)", [ada.id]);
        await db.orm.transaction(async () => {
          expect(await em.find(Author, ada.id)).toBe(clean);
          expect([clean.name, clean.books.length]).toEqual(['Other', 1]);
          expect(await db.capture(() => em.find(Author, ada.id))).toEqual([]);
          expect((await em.find(Author, bob.id))!.age).toBe(50);
          clean.age = 40;
        });
      });
      expect(await db.sql('select age, version from author order by id')).toEqual([
        { age: 40, version: 3 },
        { age: 50, version: 2 },
      ]);
    });

    it('queues the calls on one context under Promise.all', async () => {
      const statements = await db.capture(() =>
        db.orm.transaction(async (em) => {
          em.persist(new Tag('a'));
          const [, , found] = await Promise.all([
            em.flush(),
            em.flush(),
            em.findAll(Tag),
            em.merge(new Tag('b')),
            em.merge(new Tag('b')),
          ]);
          expect(found).toHaveLength(1);
        }),
      );
      expect(outline(statements)).toEqual(['insert tag', 'select tag', 'select tag', 'insert tag']);
    });

    it('queues the transactions of a shared context, so that one failure undoes only its own', async () => {
      const repository = createRepository(db.orm, Tag);
      const results = await db.orm.withContext(() =>
        Promise.allSettled(['a', 'x'.repeat(99), 'c'].map((id) => repository.save(new Tag(id)))),
      );
      expect([results.map(({ status }) => status), await tags()]).toEqual([
        ['fulfilled', 'rejected', 'fulfilled'],
        ['a', 'c'],
      ]);
    });

    it.each([false, true])('refuses a call after the end of its transaction (shared context: %s)', async (shared) => {
      const repository = createRepository(db.orm, Tag);
      const ended = gate();
      const run = async () => {
        let late!: Promise<PromiseSettledResult<unknown>[]>;
        await db.orm.transaction((em) => {
          const calls = [
            () => em.persist(new Tag('a')),
            () => em.flush(),
            () => db.orm.em.find(Tag, 'a'),
            () => repository.save(new Tag('b')),
            () => db.orm.transaction(() => {}),
          ];
          late = Promise.allSettled(calls.map((call) => ended.opened.then(call)));
        });
        ended.open();
        return late;
      };
      expect(await (shared ? db.orm.withContext(run) : run())).toEqual(
        Array(5).fill({ status: 'rejected', reason: expect.any(TransactionError) }),
      );
      expect(await tags()).toEqual([]);
    });

    it('runs afterCommit callbacks after the real commit only, outside the transaction', async () => {
      const log: unknown[] = [];
      await db.orm.transaction(async (em) => {
        em.persist(new Tag('a'));
        em.afterCommit(async () => log.push(await tags()));
        await db.orm.transaction((inner) => inner.afterCommit(() => createRepository(db.orm, Tag).save(new Tag('b'))), {
          propagation: 'nested',
        });
        const undone = (inner) => (inner.afterCommit(() => log.push('undone')), Promise.reject(new Error('undo')));
        await db.orm.transaction(undone, { propagation: 'nested' }).catch(() => {});
        expect(log).toEqual([]);
      });
      await db.orm
        .transaction((em) => (em.afterCommit(() => log.push('failed')), em.persist(new Tag('a'))))
        .catch(() => {});
      expect([log, await tags()]).toEqual([[['a']], ['a', 'b']]);
      await db.orm.withContext((em) => expect(() => em.afterCommit(() => {})).toThrow(TransactionError));
    });

    it('warns of an afterCommit callback that fails, since the commit stands', async () => {
      let ran = false;
      await db.orm.transaction((em) => {
        em.afterCommit(() => Promise.reject(new Error('mail is down')));
        em.afterCommit(() => (ran = true));
      });
      expect([ran, warnings]).toEqual([true, [expect.stringContaining('mail is down')]]);
    });
  },
);
