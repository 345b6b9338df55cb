import { defineEmbeddable, defineEntity, defineMappedSuperclass, t } from 'perdure';
import { classNamed, entity, mappingErrorOf } from './support.js';

const [Author, Book, Address, Base] = ['Author', 'Book', 'Address', 'Base'].map((name) => classNamed(name));
const toBook = t.manyToOne<any>(() => Book);
const toAuthor = t.manyToOne<any>(() => Author);
const oneBook = t.oneToOne<any>(() => Book);
const books = t.oneToMany<any>(() => Book);
const sharedBooks = t.manyToMany<any>(() => Book);

describe('a mistake in a relation', () => {
  it.each<[string, unknown, object, RegExp]>([
    ['an unmapped target', t.manyToOne(() => classNamed('Shelf')), {}, /Add defineEntity\(Shelf/],
    ['an embeddable as target', t.manyToOne(() => Address), {}, /Use t\.embedded\(\(\) => Address\)/],
    ['a mapped superclass as target', t.manyToOne(() => Base), {}, /mapped superclass with no table/],
    ['a class in place of a function', t.manyToOne(Book), {}, /\(\) => Book/],
    ['a target that is not loaded yet', t.manyToOne(() => undefined as any), {}, /returns no class/],
    ['a one-to-many that is not stored', books, {}, /Add mappedBy\(\).*joinColumn\(\) or joinTable\(\)/],
    ['a misspelt mappedBy', books.mappedBy('autor'), { author: toAuthor }, /Did you mean "author"/],
    ['mappedBy a field that is not mapped', books.mappedBy('author'), {}, /Map it as t\.manyToOne\(\(\) => Author\)/],
    ['mappedBy a value', books.mappedBy('id'), {}, /does not point back/],
    ['mappedBy a relation to another class', books.mappedBy('sequel'), { sequel: toBook }, /does not point back/],
    ['mappedBy the wrong kind', sharedBooks.mappedBy('author'), { author: toAuthor }, /must be t\.manyToMany/],
    [
      'mappedBy on both sides',
      oneBook.mappedBy('author'),
      { author: t.oneToOne<any>(() => Author).mappedBy('wrong') },
      /both have mappedBy/,
    ],
    ['mappedBy on a many-to-one', toBook.mappedBy('author'), { author: toAuthor }, /Remove mappedBy\(\)/],
    [
      'a column on the inverse side',
      books.mappedBy('author').joinColumn('a'),
      { author: toAuthor },
      /Book\.author decides/,
    ],
    [
      'onDelete on the inverse side',
      books.mappedBy('author').onDelete('cascade'),
      { author: toAuthor },
      /Book\.author decides/,
    ],
    [
      'an order column on an inverse many-to-many',
      sharedBooks.mappedBy('authors').orderColumn(),
      { authors: t.manyToMany(() => Author) },
      /Remove orderColumn\(\)/,
    ],
    ['two ways to store it', books.joinColumn().joinTable(), {}, /Remove joinTable\(\)/],
    ['a join column that the child maps', books.joinColumn('author_id'), { author: toAuthor }, /use mappedBy\(\)/],
    ['a join column for a many-to-many', sharedBooks.joinColumn(), {}, /several holders/],
    ['orphans of a many-to-many', sharedBooks.orphanRemoval(), {}, /Remove orphanRemoval\(\)/],
    ['orphans of a many-to-one', toBook.orphanRemoval(), {}, /Remove orphanRemoval\(\)/],
    ['an unknown cascade', toBook.cascade('delete' as any), {}, /"cascade\.0".*"remove"/],
    ['too many columns', toBook.column('a', 'b'), {}, /names the columns \(a, b\), but the key of Book is \(id\)/],
    ['a column that is the generated id', oneBook.column('id'), {}, /both be generated and come from a relation/],
    ['set null where null is not allowed', toBook.onDelete('set null'), {}, /Add nullable\(\)/],
    [
      'one column for both sides of a link',
      sharedBooks.joinTable({ column: 'a', inverseColumn: 'a' }),
      {},
      /Name them apart/,
    ],
    [
      'a misspelt option of the link table',
      sharedBooks.joinTable({ inverseColum: 'a' } as any),
      {},
      /Did you mean "inverseColumn"/,
    ],
    ['a link table with the name of an entity', sharedBooks.joinTable({ name: 'Book' }), {}, /which Book uses too/],
    ['an order by an unknown field', sharedBooks.orderBy('-titel'), { title: t.text() }, /Did you mean "title"/],
    ['an order by a relation', sharedBooks.orderBy('author'), { author: toAuthor }, /cannot be ordered by "author"/],
    ['two orders', sharedBooks.orderBy('id').orderColumn(), {}, /Remove orderBy\(\)/],
  ])('is named with its cure: %s', async (_, field, bookFields, message) => {
    const error = await mappingErrorOf([
      entity(Author, { wrong: field }),
      entity(Book, bookFields),
      defineEmbeddable(Address, {}),
      defineMappedSuperclass(Base, {}),
    ]);
    expect(error.message).toMatch(message);
    expect(error).toMatchObject({ entity: 'Author', property: 'wrong' });
  });

  it('is found where two collections are mapped by one field', async () => {
    const inverse = books.mappedBy('author');
    const error = await mappingErrorOf([
      entity(Author, { a: inverse, b: inverse }),
      entity(Book, { author: toAuthor }),
    ]);
    expect(error.message).toBe('Author.b and Author.a are both mapped by Book.author. Keep one of them.');
  });

  it('is found where a plain field and a relation both write a column', async () => {
    const error = await mappingErrorOf([entity(Author), entity(Book, { author: toAuthor, authorId: t.int() })]);
    expect(error.message).toMatch(/^Book\.authorId uses the column "author_id".*readOnly\(\)/);
  });

  it('is found where clearing a relation could change no column', async () => {
    const keyed = (fields: object) => defineEntity(Book, { fields: { authorId: t.int().id(), ...fields } } as any);
    expect((await mappingErrorOf([entity(Author), keyed({ author: toAuthor.nullable() })])).message).toMatch(
      /^Book\.author .*all its columns are part of the key/,
    );
    expect((await mappingErrorOf([entity(Author, { books: books.joinColumn() }), keyed({})])).message).toMatch(
      /^Author\.books .*Add orphanRemoval\(\)/,
    );
  });
});
