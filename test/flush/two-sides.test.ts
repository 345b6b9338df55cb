import { Author, Book, library, Profile, Publisher, storeAuthor, storedBooks, Tag } from '../models/library.js';
import { column, describeDatabases, writesOf } from '../support/index.js';

describeDatabases('the two sides of a relation', { entities: library }, (db) => {
  async function store() {
    const author = new Author('Ada');
    const [book, publisher, tag] = [author.write('Notes'), new Publisher('Press'), new Tag('maths')];
    await db.orm.transaction((em) => em.persist([author, publisher, tag]));
    return { author, book, publisher };
  }

  it.each(['owning', 'inverse', 'both'])('links and unlinks a one-to-many edited on the %s side', async (side) => {
    const stored = await store();
    await db.orm.transaction(async (em) => {
      const book = (await em.find(Book, stored.book.id))!;
      const publisher = (await em.find(Publisher, stored.publisher.id, { load: ['books'] }))!;
      const storedKey = () => db.orm.withKnex((knex) => knex('book').pluck('publisher_id'));

      if (side !== 'inverse') book.publisher = publisher;
      if (side !== 'owning') publisher.books.push(book);
      expect(await writesOf(db, () => em.flush())).toEqual(['update book']);
      expect([book.publisher, publisher.books]).toEqual([publisher, [book]]);
      expect((await storedKey()).map(Number)).toEqual([publisher.id]);

      if (side !== 'inverse') book.publisher = null;
      if (side !== 'owning') publisher.books.pop();
      expect(await writesOf(db, () => em.flush())).toEqual(['update book']);
      expect([book.publisher, publisher.books]).toEqual([null, []]);
    });
    expect(await column(db, 'select publisher_id from book')).toEqual([null]);
  });

  it.each(['owning', 'inverse', 'both'])('links and unlinks a many-to-many edited on the %s side', async (side) => {
    const stored = await store();
    for (const linked of [true, false]) {
      await db.orm.transaction(async (em) => {
        const book = (await em.find(Book, stored.book.id, { load: ['tags'] }))!;
        const tag = (await em.find(Tag, 'maths', { load: ['books'] }))!;
        if (side !== 'inverse') book.tags = linked ? [tag] : [];
        if (side !== 'owning') tag.books = linked ? [book] : [];
        expect(await writesOf(db, () => em.flush())).toEqual([linked ? 'insert book_tag' : 'delete book_tag']);
        expect([book.tags, tag.books]).toEqual(linked ? [[tag], [book]] : [[], []]);
      });
      expect(await column(db, 'select tag_id from book_tag')).toEqual(linked ? ['maths'] : []);
    }
  });

  it('writes an edit of the inverse side where the owning side is not loaded', async () => {
    const stored = await store();
    await db.orm.transaction(async (em) => {
      const book = em.getReference(Book, stored.book.id);
      (await em.find(Tag, 'maths', { load: ['books'] }))!.books.push(book);
      (await em.find(Publisher, stored.publisher.id, { load: ['books'] }))!.books.push(book);
    });
    expect(await db.sql('select tag_id, publisher_id from book_tag, book')).toEqual([
      { tag_id: 'maths', publisher_id: stored.publisher.id },
    ]);
    await db.orm.transaction(async (em) => void (await em.find(Tag, 'maths', { load: ['books'] }))!.books.pop());
    expect(await db.sql('select tag_id from book_tag')).toEqual([]);
  });

  it('brings a one-to-one into step from its owning side, and puts out the old partner', async () => {
    const { id } = await db.orm.transaction((em) =>
      em.persist(Object.assign(new Author('Ada'), { profile: new Profile('old') })),
    );
    await db.orm.transaction(async (em) => {
      const author = (await em.find(Author, id, { load: ['profile'] }))!;
      const profile = em.persist(Object.assign(new Profile('new'), { author }));
      await em.flush();
      expect(author.profile).toBe(profile);
    });
    expect(await db.sql('select bio, author_id from profile')).toEqual([{ bio: 'new', author_id: id }]);
  });

  it.each([
    [
      'its own side and a collection',
      (book: Book, bob: Author, cy: Author) => ((book.author = bob), cy.books.push(book)),
    ],
    ['two collections', (book: Book, bob: Author, cy: Author) => (bob.books.push(book), cy.books.push(book))],
    ['a new child and a collection', (_: Book, bob: Author, cy: Author) => cy.books.push(new Book('New', bob))],
  ])('refuses edits that disagree: %s', async (_, edit) => {
    await storeAuthor(db, 'Ada', 'Notes');
    await storeAuthor(db, 'Bob');
    await storeAuthor(db, 'Cy');
    const work = db.orm.transaction(async (em) => {
      const [ada, bob, cy] = await em.findAll(Author, {}, { load: ['books'], sort: ['name'] });
      edit(ada.books[0], bob, cy);
    });
    await expect(work).rejects.toThrow(/The edits to Book\.author and Author\.books disagree/);
    expect(await storedBooks(db)).toEqual(['Notes by Ada']);
  });
});
