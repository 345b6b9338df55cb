import { createRepository } from 'perdure';
import { Author, Book, library, Publisher, storeAuthor, Tag } from '../models/library.js';
import { describeDatabases, writesOf } from '../support/index.js';

describeDatabases('the flush before a query', { entities: library }, (db) => {
  /** What is written between an edit and the end of a read. */
  async function writtenBefore(read: (em) => Promise<unknown>, edit: (author: Author, em) => unknown) {
    const { id } = await storeAuthor(db, 'Ada', 'Notes');
    return db.orm.transaction(async (em) => {
      edit((await em.find(Author, id, { load: ['books.tags'] }))!, em);
      return writesOf(db, () => read(em));
    });
  }
  const rename = (author: Author) => (author.name = 'Eve');

  it('happens for a type that the query reads', async () => {
    const read = async (em) => expect(await em.findAll(Author, { name: 'Eve' })).toHaveLength(1);
    expect(await writtenBefore(read, rename)).toEqual(['update author']);
  });

  it('happens for a type that only its filter reads', async () => {
    const read = async (em) => expect(await em.findAll(Book, (b) => b.author.name.eq('Eve'))).toHaveLength(1);
    expect(await writtenBefore(read, rename)).toEqual(['update author']);
  });

  it.each([false, true])('happens for a type that only its load paths read (readOnly: %s)', async (readOnly) => {
    await storeAuthor(db, 'Ada', 'Notes');
    const { id } = await db.orm.transaction((em) => em.persist(new Publisher('Penguin')));
    await db.orm.transaction(async (em) => {
      const [book] = await em.findAll(Book);
      book.publisher = em.getReference(Publisher, id);
      const [publisher] = await em.findAll(Publisher, {}, { load: ['books'], readOnly });
      expect(publisher.books.map(({ title }) => title)).toEqual(['Notes']);

      (await em.find(Author, book.author.id))!.name = 'Eve';
      const publishers = createRepository(db.orm, Publisher);
      const page = () => publishers.findPage({}, { page: 0, size: 5, load: ['books.author'], readOnly });
      expect(await writesOf(db, page)).toEqual(['update author']);
    });
  });

  it('happens for an instance that only a cascade would persist', async () => {
    const read = async (em) => expect(await em.findAll(Tag)).toHaveLength(1);
    expect(await writtenBefore(read, (author) => author.write('More').tags.push(new Tag('new')))).toContain(
      'insert tag',
    );
  });

  it.each([
    ['an orphan', (author: Author) => author.books.pop()],
    ['a child of a removed parent', (author: Author, em) => em.remove(author)],
  ])('happens for %s', async (_, edit) => {
    expect(await writtenBefore(async (em) => expect(await em.findAll(Book)).toEqual([]), edit)).toContain(
      'delete book',
    );
  });

  it.each([Book, Tag, Publisher])('does not happen for %p when only a value of another type changed', async (Class) => {
    expect(await writtenBefore((em) => em.findAll(Class), rename)).toEqual([]);
  });

  it('does not happen for a find by id', async () => {
    expect(await writtenBefore((em) => em.find(Author, -1, { load: ['books'] }), rename)).toEqual([]);
  });

  it('happens for SQL of the user', async () => {
    const read = () => db.orm.withKnex(async (knex) => expect(await knex('author').pluck('name')).toEqual(['Eve']));
    expect(await writtenBefore(read, rename)).toEqual(['update author']);
  });

  it('does not happen outside a transaction', async () => {
    await db.orm.withContext(async (em) => {
      em.persist(new Author('Ada'));
      expect(await em.findAll(Author)).toEqual([]);
      await em.flush();
    });
  });
});
