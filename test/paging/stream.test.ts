import { Author, collect, entities, libraryOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('streams', { entities }, (db) => {
  let authors, books;
  const ages = async () => (await db.sql('select age from author order by id')).map(({ age }) => age);

  beforeEach(async () => {
    ({ authors, books } = libraryOf(db));
    const all = [0, 1, 2, 3, 4].map((age) => new Author(`Author ${age}`, age));
    for (const author of all) author.write('Notes');
    await authors.saveAll(all);
  });

  it('read a chunk at a time, and no further than the loop goes', async () => {
    const statements = await db.capture(async () => {
      for await (const author of authors.stream({}, { chunkSize: 2 })) if (author.age === 2) break;
    });
    expect(statements).toHaveLength(2);
    const limited = await collect(authors.stream((a) => a.age.gt(0), { sort: ['-age'], chunkSize: 2, limit: 3 }));
    expect(limited.map((author) => author.age)).toEqual([4, 3, 2]);
  });

  it('flush and detach each chunk in a transaction, with what was loaded for it', async () => {
    await db.orm.transaction(async (em) => {
      const seen = [];
      for await (const author of authors.stream({}, { chunkSize: 2, load: ['books'] })) {
        author.age += 10;
        seen.push(author);
        const managed = seen.filter((one) => em.contains(one) || em.contains(one.books[0]));
        expect(managed).toEqual(seen.slice(seen.length % 2 === 1 ? -1 : -2));
      }
      expect(seen.some((author) => em.contains(author))).toBe(false);
    });
    expect(await ages()).toEqual([10, 11, 12, 13, 14]);
  });

  it('leave managed what was managed before, and keep the edits of a loop that ends early', async () => {
    await db.orm.transaction(async () => {
      const held = await authors.findOne({ age: 0 });
      for await (const author of authors.stream({}, { chunkSize: 2 })) {
        author.age += 10;
        if (author.age === 12) break;
      }
      held.age += 100;
    });
    expect(await ages()).toEqual([110, 11, 12, 3, 4]);
  });

  it.each(['required', 'nested'])(
    'are undone in memory by a rollback (%s), so that saving writes the edits again',
    async (propagation) => {
      const kept = [];
      const editAndFail = async () => {
        for await (const author of authors.stream({}, { chunkSize: 2 }))
          kept.push(Object.assign(author, { age: author.age + 10 }));
        throw new Error('undo');
      };
      const attempt = () => expect(db.orm.transaction(editAndFail, { propagation })).rejects.toThrow('undo');
      await (propagation === 'nested' ? db.orm.transaction(attempt) : attempt());
      expect([await ages(), kept.map((author) => author.version)]).toEqual([
        [0, 1, 2, 3, 4],
        [1, 1, 1, 1, 1],
      ]);
      await authors.saveAll(kept);
      expect(await ages()).toEqual([10, 11, 12, 13, 14]);
    },
  );

  it('allow queries and deletes inside the loop', async () => {
    await db.orm.transaction(async () => {
      for await (const author of authors.stream({}, { chunkSize: 2 })) {
        expect(await books.count({ author })).toBe(1);
        if (author.age !== 3) await authors.delete(author);
      }
    });
    expect(await ages()).toEqual([3]);
  });

  it('yield detached instances outside a transaction, which can be saved in the loop', async () => {
    for await (const author of authors.stream({}, { chunkSize: 2 })) {
      author.age += 10;
      if (author.age % 2 === 0) await authors.save(author);
    }
    expect(await ages()).toEqual([10, 1, 12, 3, 14]);
    await db.orm.withContext(async () => {
      for await (const author of authors.stream()) expect(db.orm.em.stateOf(author)).toBe('detached');
    });
  });

  it('fail after their transaction has ended', async () => {
    const { stream } = await db.orm.transaction(() => ({ stream: authors.stream() }));
    await expect(collect(stream)).rejects.toMatchObject({ code: 'TRANSACTION' });
  });
});
