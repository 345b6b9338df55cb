import { expectTypeOf } from 'expect-type';
import {
  allOf,
  and,
  anyOf,
  createRepository,
  everything,
  example,
  not,
  optional,
  or,
  spec,
  sql,
  type Condition,
  type Lazy,
  type Path,
  type Sort,
  type Specification,
  type Where,
} from 'perdure';

class Money {
  constructor(readonly cents: bigint) {}
}

class Address {
  city = '';
  zip: string | null = null;
}

class Author {
  id!: number;
  name = '';
  age = 0;
  active = true;
  email: string | null = null;
  role: 'admin' | 'user' = 'user';
  bornAt: Date | null = null;
  address: Address | null = null;
  nicknames: string[] = [];
  settings: { theme: { size: number }; ports: number[]; labels: Record<string, string>; extra: unknown } | null = null;
  books: Lazy<Book[]> = [];
  greet(): string {
    return this.name;
  }
}

class Editor extends Author {
  desk = 0;
}

class Book {
  id!: number;
  title = '';
  count = 0;
  price!: Money;
  author!: Author;
  sequel: Book | null = null;
}

declare const orm: object;
declare const ada: Author;
declare const form: { name?: string; age: number | null; roles?: Author['role'][]; role: Author['role'] | '' };
const authors = createRepository(orm, Author);
const books = createRepository(orm, Book);
const editors = createRepository(orm, Editor);

// Filter objects
void authors.findAll({ name: 'Ada', email: null, role: 'admin', address: { city: 'Oslo' }, age: optional(form.age) });
void books.findAll({ author: ada, sequel: 7, price: new Money(1n) });
// @ts-expect-error there is no such property
void authors.findAll({ nmae: 'Ada' });
// @ts-expect-error age is a number
void authors.findAll({ age: '36' });
// @ts-expect-error a name is never null
void authors.findAll({ name: null });
// @ts-expect-error an object holds no operators
void authors.findAll({ age: { gt: 3 } });
// @ts-expect-error a method is not a property
void authors.findAll({ greet: 'x' });
// @ts-expect-error a collection needs a function
void authors.findAll({ books: [] });
// @ts-expect-error an optional value has the property's type too
void authors.findAll({ age: optional(form.name) });
// @ts-expect-error undefined is not a filter
void authors.findAll(undefined);

// Paths
void authors.findAll((a) =>
  a.name
    .ignoreCase()
    .contains(optional(form.name))
    .and(a.age.between(1, optional(form.age))),
);
void authors.findAll((a) => a.role.in(optional(form.roles)).or(a.role.eq(optional(form.role, { blank: true }))));
void authors.findAll((a) =>
  a.email.in(['a', null]).and(a.bornAt.lt(new Date()), a.active.eq(true), a.email.eq(a.role)),
);
void authors.findAll((a) => a.address.zip.isNull().or(a.address.is({ city: 'Oslo' })));
void authors.findAll((a) =>
  a.books.some((b) => b.title.eq(a.name)).and(a.books.none({ count: 1 }), a.books.count().gt(a.age)),
);
void authors.findAll((a) => a.nicknames.contains('x').or(a.nicknames.every((name) => name.startsWith('a'))));
void authors.findAll((a) => a.settings.theme.size.gt(1).and(a.settings.ports.at(0).eq(80)));
void authors.findAll((a) => a.settings.labels.at('x').like('a%').and(a.settings.extra.at('x').at(0).eq(true)));
void authors.findAll((a) => a.instanceOf(Editor, (e) => e.desk.gt(1)));
void authors.findAll((a) => sql`${a.age} > ${3} and ${a.settings} is not null`);
void books.findAll((b) =>
  b.count.gt(1).and(b.price.gt(new Money(1n)), b.author.in([ada, 7]), b.sequel.author.eq(b.author)),
);
// @ts-expect-error there is no such property
void authors.findAll((a) => a.nmae === undefined);
// @ts-expect-error a number has no `contains`
expectTypeOf<Path<Author>['age']['contains']>();
// @ts-expect-error a boolean has no order
expectTypeOf<Path<Author>['active']['gt']>();
// @ts-expect-error members are reached with `some`
expectTypeOf<Path<Author>['books']['title']>();
// @ts-expect-error age is a number
void authors.findAll((a) => a.age.eq('3'));
// @ts-expect-error there is no such role
void authors.findAll((a) => a.role.in(['root']));
// @ts-expect-error only `blank` takes the empty text away
void authors.findAll((a) => a.role.eq(optional(form.role)));
// @ts-expect-error a value that may be undefined needs `optional`
void authors.findAll((a) => a.name.eq(form.name));
// @ts-expect-error null has no order
void authors.findAll((a) => a.age.gt(form.age));
// @ts-expect-error a path of another type
void authors.findAll((a) => a.age.eq(a.name));
// @ts-expect-error the id of an author is a number
void books.findAll((b) => b.author.eq('7'));
// @ts-expect-error a book has no name
void authors.findAll((a) => a.books.some({ name: 'x' }));
// @ts-expect-error a path is not a condition
void authors.findAll((a) => a.active);
// @ts-expect-error a boolean is not a condition
void authors.findAll((a) => !a.age.eq(1));
// @ts-expect-error a book is not an author
void authors.findAll((a) => a.instanceOf(Book));

// Specifications
const adult = spec(Author, (a) => a.age.gte(18));
const cheap = spec(Book, { count: 0 });
expectTypeOf(adult).toEqualTypeOf<Specification<Author>>();
expectTypeOf(adult.and({ name: 'x' }, (a) => a.age.lt(3)).or(not(adult))).toEqualTypeOf<Specification<Author>>();
expectTypeOf(allOf([adult, { name: 'x' }])).toEqualTypeOf<Specification<Author>>();
expectTypeOf(or(adult, (a) => a.age.lt(3))).toEqualTypeOf<Specification<Author>>();
expectTypeOf(adult.and(spec(Editor, { desk: 1 }))).toEqualTypeOf<Specification<Editor>>();
expectTypeOf((a: Path<Author>) => not(and(a.age.eq(1), anyOf([a.age.eq(2)])))).returns.toEqualTypeOf<Condition>();
expectTypeOf(anyOf([])).toExtend<Where<Author>>();
export const seed: Specification<Author> = everything();
void editors.findAll(adult);
void authors.findAll(not({ name: 'x' }));
void authors.findAll(anyOf([{ name: 'x' }, (a) => a.age.eq(1)]));
void authors.findAll((a) => a.age.eq(1).or(adult));
void authors.deleteWhere(everything());
void books.findAll((b) => b.author.is(adult).and(b.author.books.some(cheap)));
// @ts-expect-error it is about books
void authors.findAll(cheap);
// @ts-expect-error it is about books
void adult.and(cheap);
// @ts-expect-error it is about books
void books.findAll((b) => b.author.is(cheap));
// @ts-expect-error not every author is an editor
void authors.findAll(spec(Editor, { desk: 1 }));
// @ts-expect-error there is no such property
void authors.findAll(not({ nmae: 'x' }));

// Examples
void example(Author, ada, { ignorePaths: ['books.author', 'id'], match: 'any' });
void example(Book, { title: null, author: { address: { city: 'x' }, books: [{ count: 1 }] } });
void example(Book, {}, { paths: { 'author.name': { strings: 'ending', transform: (name) => name.trim() } } });
// @ts-expect-error there is no such property
void example(Book, { author: { nmae: 'x' } });
// @ts-expect-error count is a number
void example(Book, { count: '1' });
// @ts-expect-error there is no such path
void example(Book, {}, { ignorePaths: ['author.nmae'] });

// Sorts
export const sort: Sort<Book> = [
  '-count',
  'author.address.city',
  'sequel.sequel.author.name',
  { by: 'title', nulls: 'last' },
];
// @ts-expect-error there is no such property
export const misspelt: Sort<Book> = ['-author.nmae'];
// @ts-expect-error a collection has many values
export const throughMany: Sort<Author> = ['books.title'];
