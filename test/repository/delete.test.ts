import { createRepository, defineEntity, t } from 'perdure';
import { Author, entities as library, invalid, libraryOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

class Note {
  id!: number;
  version!: number;
  text = '';
}

class Memo {
  id!: number;
}

/** As a class does that keeps a flag which nothing ever clears. */
class Token {
  constructor(public id: string) {}
}

const id = t.int().id().generated();
const entities = [
  ...library,
  defineEntity(Note, { fields: { id, version: t.int().version(), text: t.string() } }),
  defineEntity(Memo, { fields: { id } }),
  defineEntity(Token, { isNew: () => true, fields: { id: t.string().id() } }),
];

const stale = { code: 'OPTIMISTIC_LOCK', reason: 'stale' };
const gone = { code: 'OPTIMISTIC_LOCK', reason: 'gone' };
const notFound = { code: 'ENTITY_NOT_FOUND' };

describeDatabases('deleting', { entities }, (db) => {
  let notes, memos, tokens, authors;
  const count = async (table) => Number((await db.sql(`select count(*) as n from ${table}`))[0].n);

  /** The first word of each statement. No delete may ever insert. */
  async function verbsOf(work) {
    const verbs = (await db.capture(work)).map(({ sql }) => sql.split(' ')[0].toLowerCase());
    expect(verbs).not.toContain('insert');
    return verbs;
  }

  beforeAll(() => {
    [notes, memos, tokens] = [Note, Memo, Token].map((type) => createRepository(db.orm, type));
    ({ authors } = libraryOf(db));
  });

  describe.each([
    ['outside a transaction', (work) => work()],
    ['in a transaction', (work) => db.orm.transaction(work)],
  ])('%s', (_, run) => {
    it('does nothing for an entity that was never saved', async () => {
      expect(await verbsOf(() => run(() => notes.delete(new Note())))).toEqual([]);
      await expect(run(() => notes.delete(new Note(), { mustExist: true }))).rejects.toMatchObject(notFound);
    });

    it('deletes a detached entity with one statement, which checks its version', async () => {
      const [note] = await notes.saveAll([new Note(), new Note()]);
      const statements = await db.capture(() => run(() => notes.delete(note)));
      expect(statements.map(({ sql }) => sql)).toEqual([expect.stringMatching(/^delete .*version/)]);
      expect(await count('note')).toBe(1);
    });

    it('deletes with cascades', async () => {
      const ada = new Author('Ada', 36);
      ada.write('Notes');
      await authors.save(ada);
      const withoutBooks = await authors.findById(ada.id);
      const verbs = await verbsOf(() => run(() => authors.delete(withoutBooks)));
      expect(verbs.filter((verb) => verb === 'delete').length).toBeGreaterThanOrEqual(2);
      expect([await count('author'), await count('book')]).toEqual([0, 0]);
    });

    it('refuses a stale version, and deletes nothing, children included', async () => {
      const ada = new Author('Ada', 36);
      ada.write('Notes');
      await authors.save(ada);
      await db.sql('update author set version = 2');
      await verbsOf(() => expect(run(() => authors.delete(ada))).rejects.toMatchObject(stale));
      await verbsOf(() => expect(run(() => authors.deleteById(ada.id, { version: 1 }))).rejects.toMatchObject(stale));
      expect([await count('author'), await count('book')]).toEqual([1, 1]);
    });

    it('refuses a versioned entity that is gone', async () => {
      const note = await notes.save(new Note());
      await db.sql('delete from note');
      const verbs = await verbsOf(() => expect(run(() => notes.delete(note))).rejects.toMatchObject(gone));
      expect(verbs).toEqual(['delete', 'select']);
      await expect(run(() => notes.deleteById(note.id, { version: 1 }))).rejects.toMatchObject(gone);
    });

    it('does nothing for an entity without a version that is gone', async () => {
      const memo = await memos.save(new Memo());
      await db.sql('delete from memo');
      expect(await verbsOf(() => run(() => memos.delete(memo)))).toEqual(['delete']);
      await expect(run(() => memos.delete(memo, { mustExist: true }))).rejects.toMatchObject(notFound);
      expect(await count('memo')).toBe(0);
    });

    it('deletes by id whatever is there, or the version that is named', async () => {
      const [first, second] = await notes.saveAll([new Note(), new Note()]);
      await db.sql('update note set version = 5');
      expect(await verbsOf(() => run(() => notes.deleteById(first.id)))).toEqual(['delete']);
      expect(await verbsOf(() => run(() => notes.deleteById(second.id, { version: 5 })))).toEqual(['delete']);
      expect(await count('note')).toBe(0);
      expect(await verbsOf(() => run(() => notes.deleteById(first.id)))).toEqual(['delete']);
      await expect(run(() => notes.deleteById(first.id, { mustExist: true }))).rejects.toMatchObject(notFound);
    });

    it('deletes a list whole or not at all', async () => {
      const saved = await notes.saveAll([new Note(), new Note(), new Note()]);
      const ids = saved.map((note) => note.id);
      await db.sql('update note set version = 2 where id = ?', [ids[1]]);
      await expect(run(() => notes.deleteAll(saved))).rejects.toMatchObject(stale);
      await expect(run(() => notes.deleteAllById([...ids, -1], { mustExist: true }))).rejects.toMatchObject(notFound);
      expect(await count('note')).toBe(3);
      expect(await verbsOf(() => run(() => notes.deleteAllById([ids[0], ids[1], ids[0], -1])))).toEqual(['delete']);
      expect(await db.sql('select id from note')).toEqual([{ id: ids[2] }]);
    });
  });

  it('deletes a managed entity without reading it again, at the flush', async () => {
    const { id } = await notes.save(new Note());
    await db.orm.transaction(async (em) => {
      const note = await notes.findById(id);
      expect(await verbsOf(() => notes.delete(note))).toEqual([]);
      expect(em.stateOf(note)).toBe('removed');
      expect(await notes.findById(id)).toBeNull();
      expect(await verbsOf(() => notes.flush())).toEqual(['delete']);
    });
    expect(await count('note')).toBe(0);
  });

  it('cancels an insert that has not been flushed, whatever isNew says', async () => {
    const verbs = await verbsOf(() =>
      db.orm.transaction(async () => {
        await notes.delete(await notes.save(new Note()));
        await tokens.delete(await tokens.save(new Token('a')));
        expect(await tokens.existsById('a')).toBe(false);
      }),
    );
    expect(verbs).toEqual(['select']);
    expect([await count('note'), await count('token')]).toEqual([0, 0]);
  });

  it('gives false for existsById after a flushed save and a delete, whatever isNew says', async () => {
    await db.orm.transaction(async () => {
      for (const [repository, entity] of [
        [notes, new Note()],
        [tokens, new Token('a')],
      ]) {
        await repository.saveAndFlush(entity);
        const { id } = entity;
        expect(await repository.existsById(id)).toBe(true);
        await repository.delete(entity);
        expect(await repository.existsById(id)).toBe(false);
      }
    });
    expect([await count('note'), await count('token')]).toEqual([0, 0]);
  });

  it('lets exactly one of two concurrent deletes succeed', async () => {
    for (let round = 0; round < 5; round++) {
      const { id } = await notes.save(new Note());
      const copies = [await notes.findById(id), await notes.findById(id)];
      const outcomes = await Promise.allSettled(copies.map((copy) => notes.delete(copy)));
      expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
      expect(outcomes.find(({ status }) => status === 'rejected')).toMatchObject({ reason: gone });
    }
  });

  it('does not bring a deleted row back through save', async () => {
    const memo = await memos.save(new Memo());
    await memos.deleteById(memo.id);
    await expect(memos.save(memo)).rejects.toMatchObject(notFound);
    expect(await count('memo')).toBe(0);
  });

  it('deletes everything, with cascades, only when deleteAll has no argument', async () => {
    const ada = new Author('Ada', 36);
    ada.write('Notes');
    await authors.saveAll([ada, new Author('Bob', 17)]);
    await expect(authors.deleteAll(undefined)).rejects.toMatchObject(invalid('no argument at all'));
    await expect(authors.deleteAll(null)).rejects.toMatchObject(invalid('array of entities'));
    await expect(authors.deleteAllById(undefined)).rejects.toMatchObject(invalid('array of ids'));
    await expect(authors.deleteById(undefined)).rejects.toMatchObject(invalid('identifies no row'));
    await authors.deleteAll([]);
    expect(await count('author')).toBe(2);

    await db.orm.transaction(async () => {
      await authors.save(new Author('Unflushed', 1));
      await authors.deleteAll();
    });
    expect([await count('author'), await count('book')]).toEqual([0, 0]);
  });

  it('refuses a version that is missing, misspelt or meaningless, instead of deleting unchecked', async () => {
    const [note, memo] = [await notes.save(new Note()), await memos.save(new Memo())];
    await expect(notes.deleteById(note.id, { version: undefined })).rejects.toMatchObject(
      invalid('Leave "version" out'),
    );
    await expect(notes.deleteById(note.id, { verison: 7 })).rejects.toMatchObject(invalid('Did you mean "version"?'));
    await expect(notes.deleteById(note.id, { version: '1' })).rejects.toMatchObject({ code: 'VALIDATION' });
    await expect(memos.deleteById(memo.id, { version: 1 })).rejects.toMatchObject(invalid('no version to check'));
    expect([await count('note'), await count('memo')]).toEqual([1, 1]);
  });
});
