import { createRepository } from 'perdure';
import { Author, Book, collect, entities, fillLibrary, invalid, libraryOf, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('finders', { entities }, (db) => {
  let authors, books, saved;
  beforeEach(async () => {
    ({ authors, books } = libraryOf(db));
    saved = await fillLibrary(db);
  });

  /** Each finder, made to give Ada. */
  const finders = {
    findById: (options) => authors.findById(saved.ada.id, options),
    findByIdOrThrow: (options) => authors.findByIdOrThrow(saved.ada.id, options),
    findAllById: async (options) => (await authors.findAllById([saved.ada.id], options))[0],
    findOne: (options) => authors.findOne({ name: 'Ada' }, options),
    findFirst: (options) => authors.findFirst({ name: 'Ada' }, options),
    findAll: async (options) => (await authors.findAll({ name: 'Ada' }, options))[0],
    findPage: async (options) => (await authors.findPage({ name: 'Ada' }, { size: 1, ...options })).content[0],
    findSlice: async (options) => (await authors.findSlice({ name: 'Ada' }, { size: 1, ...options })).content[0],
    scroll: async (options) => (await authors.scroll({ name: 'Ada' }, { size: 1, ...options })).content[0],
    stream: async (options) => (await authors.stream({ name: 'Ada' }, options).next()).value,
  };

  it.each(Object.keys(finders))('%s takes load, readOnly and lock', async (name) => {
    const find = finders[name];
    expect(namesOf((await find({ load: ['books.tags'] })).books)).toEqual(['Notes', 'Notes II']);
    await expect(find({ lock: 'write' })).rejects.toMatchObject({ code: 'TRANSACTION' });
    await expect(find({ laod: [] })).rejects.toMatchObject(invalid('Did you mean "load"?'));

    await db.orm.transaction(async (em) => {
      const untracked = await find({ readOnly: true });
      untracked.age = 99;
      const managed = await find({});
      expect([em.stateOf(untracked), em.stateOf(managed)]).toEqual(['detached', 'managed']);
      const statements = await db.capture(async () => expect(await find({ lock: 'write' })).toBe(managed));
      expect(/for update/.test(statements[0].sql)).toBe(db.name !== 'sqlite');
    });
    expect(await db.sql('select age from author where id = ?', [saved.ada.id])).toEqual([{ age: 36 }]);
  });

  it('gives null for none, or throws where asked to', async () => {
    expect([
      await authors.findById(-1),
      await authors.findOne({ age: 1 }),
      await authors.findFirst({ age: 1 }),
    ]).toEqual([null, null, null]);
    await expect(authors.findByIdOrThrow(-1)).rejects.toMatchObject({ code: 'ENTITY_NOT_FOUND', entity: 'Author' });
    await expect(authors.findOne({ age: 36 })).rejects.toMatchObject({ code: 'NON_UNIQUE_RESULT', entity: 'Author' });
  });

  it('refuses an id that is missing or of another type', async () => {
    for (const id of [undefined, null, String(saved.ada.id), {}]) {
      for (const method of ['findById', 'findByIdOrThrow', 'existsById']) {
        await expect(authors[method](id)).rejects.toMatchObject({ code: 'INVALID_QUERY' });
      }
      await expect(authors.findAllById([id])).rejects.toMatchObject({ code: 'INVALID_QUERY' });
    }
  });

  it('finds the first by the sort, then by id', async () => {
    expect((await authors.findFirst({}, { sort: ['-age'] })).name).toBe('Émile');
    expect((await authors.findFirst({ age: 36 })).id).toBe(Math.min(saved.ada.id, saved.dora.id));
    expect(await authors.findAll({}, { limit: 0 })).toEqual([]);
  });

  it('finds by ids in their order, each once, or sorted', async () => {
    const ids = [saved.emile.id, -1, saved.ada.id, saved.emile.id, saved.bob.id];
    const names = async (options?) => (await authors.findAllById(ids, options)).map((author) => author.name);
    expect(await names()).toEqual(['Émile', 'Ada', 'Bob']);
    expect(await names({ sort: ['age'] })).toEqual(['Bob', 'Ada', 'Émile']);
    expect(await db.capture(() => authors.findAllById([]))).toEqual([]);
  });

  it('takes a filter that is left out for all', async () => {
    expect([await authors.count(), await authors.exists(), (await authors.findAll()).length]).toEqual([4, true, 4]);
    expect(await collect(authors.stream())).toHaveLength(4);
    expect(await authors.exists({ age: 1 })).toBe(false);
    await expect(authors.count(undefined)).rejects.toMatchObject(invalid('undefined'));
  });

  it('shares a statement between the finds of one tick', async () => {
    const ids = [saved.ada.id, saved.bob.id, saved.emile.id];
    await db.orm.transaction(async () => {
      expect(await db.capture(() => Promise.all(ids.map((id) => authors.findById(id))))).toHaveLength(1);
    });
  });

  it('sees the edits of its transaction', async () => {
    await db.orm.transaction(async () => {
      (await authors.findById(saved.bob.id)).age = 18;
      expect(await books.count((b) => b.author.age.eq(18))).toBe(1);
    });
  });

  it('gives a reference without SQL, which can be assigned', async () => {
    let reference;
    expect(await db.capture(() => (reference = authors.getReferenceById(saved.dora.id)))).toEqual([]);
    await books.save(new Book('Late', '1.00', reference));
    expect(await db.sql('select title from book where author_id = ?', [saved.dora.id])).toEqual([{ title: 'Late' }]);
  });

  it('adds and overrides methods, which can call what they replace', async () => {
    const custom = createRepository(db.orm, Author, {
      methods: (base) => ({
        countMinors: () => base.count((a) => a.age.lt(18)),
        findAll: () => base.findAll({ active: true }),
      }),
    });
    const { countMinors } = custom;
    expect(await countMinors()).toBe(1);
    expect(namesOf(await custom.findAll())).toEqual(['Ada', 'Bob', 'Émile']);
  });

  it('refuses wrong options when it is made', () => {
    const make = (options) => () => createRepository(db.orm, Author, options);
    expect(make({ querys: {} })).toThrow('Did you mean "queries"?');
    expect(make({ nullMeans: 'skip' })).toThrow('nullMeans');
    expect(make({ methods: {} })).toThrow('(base) =>');
    expect(make({ methods: () => undefined })).toThrow('must return a plain object');
    expect(make({ queries: { findByName: () => [] } })).toThrow('not a finished query');
    expect(() => createRepository(db.orm, Map)).toThrow(expect.objectContaining({ code: 'MAPPING' }));
    expect(() => createRepository(Promise.resolve(db.orm), Author)).toThrow('await createOrm');
  });
});

describeDatabases('locking finders', { entities, only: ['postgres', 'mysql'] }, (db) => {
  it('skip or refuse the rows that another transaction holds', async () => {
    const { authors } = libraryOf(db);
    await fillLibrary(db);
    const elsewhere = (work) => db.orm.transaction(work, { propagation: 'requires-new' });
    await db.orm.transaction(async () => {
      const held = await authors.findFirst({}, { lock: 'write' });
      const next = await elsewhere(() => authors.findFirst({}, { lock: 'write', skipLocked: true }));
      expect(next.id).toBeGreaterThan(held.id);
      await expect(elsewhere(() => authors.findById(held.id, { lock: 'read', noWait: true }))).rejects.toMatchObject({
        code: 'LOCK_TIMEOUT',
      });
      await expect(authors.findPage({}, { size: 1, lock: 'write', skipLocked: true })).rejects.toMatchObject(
        invalid('no true total'),
      );
    });
  });
});
