import { expectTypeOf } from 'expect-type';
import {
  createRepository,
  parsePageRequest,
  type Lazy,
  type Page,
  type Repository,
  type ScrollWindow,
  type Slice,
} from 'perdure';

class Author {
  id!: number;
  name = '';
  age = 0;
  books: Book[] = [];
}

class Editor extends Author {
  desk = 0;
}

class Book {
  id!: number;
  title = '';
  price = '0.00';
  sold = 0n;
  printedAt = new Date();
  keywords: string[] = [];
  author!: Author;
  editor: Editor | null = null;
  tags: Lazy<Tag[]> = [];
}

class Tag {
  id = '';
}

declare const orm: object;
declare const ada: Author;
const authors = createRepository(orm, Author);
const books = createRepository(orm, Book);
expectTypeOf(authors).toExtend<Repository<Author>>();

export async function finders(): Promise<void> {
  expectTypeOf(await authors.findById(1)).toEqualTypeOf<Author | null>();
  expectTypeOf(await authors.findByIdOrThrow(1)).toEqualTypeOf<Author>();
  expectTypeOf(await authors.findOne({ name: 'x' })).toEqualTypeOf<Author | null>();
  expectTypeOf(await authors.findAll({}, { sort: ['-age'], limit: 1, lock: 'write' })).toEqualTypeOf<Author[]>();
  expectTypeOf(await authors.findPage({}, { size: 1 })).toEqualTypeOf<Page<Author>>();
  expectTypeOf(await authors.findSlice({}, { size: 1 })).toEqualTypeOf<Slice<Author>>();
  expectTypeOf(await authors.scroll({}, { size: 1, before: 'end' })).toEqualTypeOf<ScrollWindow<Author>>();
  expectTypeOf(await authors.count((a) => a.age.gt(1))).toEqualTypeOf<number>();
  expectTypeOf(await authors.save(new Editor())).toEqualTypeOf<Editor>();

  const page = await authors.findPage((a) => a.age.gt(1), { size: 1, load: ['books.tags'], sort: ['name'] });
  expectTypeOf(page.content[0]!.books[0]!.tags).toExtend<Tag[]>();
  for await (const book of books.stream({}, { load: ['tags'] })) expectTypeOf(book.tags).toExtend<Tag[]>();
  expectTypeOf((await books.findByIdOrThrow(1)).tags).not.toExtend<Tag[]>();

  // @ts-expect-error the id is a number
  await authors.findById('1');
  // @ts-expect-error Book has no `tgas`
  await authors.findById(1, { load: ['books.tgas'] });
  // @ts-expect-error a title is not a relation
  await books.findPage({}, { size: 1, load: ['title'] });
  // @ts-expect-error there is no such property
  await authors.scroll({}, { size: 1, sort: ['nmae'] });
  // @ts-expect-error a page needs a size
  await authors.findPage({}, { page: 0 });
  // @ts-expect-error undefined is not a filter
  await authors.count(undefined);
}

export async function writes(): Promise<void> {
  expectTypeOf(await books.updateWhere({ id: 1 }, { title: 'x', author: 7, editor: null })).toEqualTypeOf<number>();
  expectTypeOf(await books.upsert({ title: 'x', author: ada }, { on: ['title', 'author'] })).toEqualTypeOf<Book>();
  expectTypeOf(await books.upsert([new Book(), { id: 1 }])).toEqualTypeOf<Book[]>();
  await authors.deleteAll();
  await authors.deleteById(1, { version: 3, mustExist: true });

  // @ts-expect-error a tag is not an author
  await authors.save(new Tag());
  // @ts-expect-error only no argument at all means all
  await authors.deleteAll(undefined);
  // @ts-expect-error a title is never null
  await books.updateWhere({ id: 1 }, { title: null });
  // @ts-expect-error there is no such property
  await books.updateWhere({ id: 1 }, { titel: 'x' });
  // @ts-expect-error there is no such property
  await books.upsert({ title: 'x' }, { on: ['titel'] });
}

export async function projections(): Promise<void> {
  expectTypeOf(
    await books.select(['title', 'keywords', 'author.age', 'editor.name'], (b) => b.price.lt('1')),
  ).toEqualTypeOf<{ title: string; keywords: string[]; 'author.age': number; 'editor.name': string | null }[]>();
  expectTypeOf(
    await books.aggregate({
      n: { count: '*' },
      total: { sum: 'price' },
      sold: { sum: 'sold' },
      age: { avg: 'author.age' },
      last: { max: 'printedAt' },
    }),
  ).toEqualTypeOf<{ n: number; total: string | null; sold: bigint | null; age: number | null; last: Date | null }>();
  expectTypeOf(
    await books.aggregate({ n: { count: '*' } }, (b) => b.id.gt(1), {
      groupBy: ['editor.name'],
      having: (group) => group.n.gt(1),
      sort: ['-n', 'editor.name'],
    }),
  ).toEqualTypeOf<{ n: number; 'editor.name': string | null }[]>();

  // @ts-expect-error there is no such property
  await books.select(['author.nmae']);
  // @ts-expect-error a collection has many values
  await authors.select(['books']);
  // @ts-expect-error dates have no sum
  await books.aggregate({ x: { sum: 'printedAt' } });
  // @ts-expect-error a count is a number
  await books.aggregate({ n: { count: '*' } }, {}, { groupBy: ['title'], having: (group) => group.n.gt('1') });
  // @ts-expect-error the rows have no price
  await books.aggregate({ n: { count: '*' } }, {}, { groupBy: ['title'], sort: ['price'] });
}

export async function pageRequests(): Promise<void> {
  const request = parsePageRequest('', { sortable: ['title', 'author.name'], defaultSort: ['-title'] });
  await books.findPage({}, { ...request, load: ['tags'] });
  // @ts-expect-error an author has no title
  await authors.findPage({}, request);
}

export async function ownMethods(): Promise<void> {
  const custom = createRepository(orm, Author, {
    methods: (base) => ({
      findAdults: () => base.findAll((a) => a.age.gte(18)),
      count: async () => String(await base.count()),
    }),
  });
  expectTypeOf(await custom.findAdults()).toEqualTypeOf<Author[]>();
  expectTypeOf(await custom.count()).toEqualTypeOf<string>();
  expectTypeOf(await custom.findById(1)).toEqualTypeOf<Author | null>();
  expectTypeOf(authors).not.toHaveProperty('findAdults');

  // @ts-expect-error a function is not a declared query
  createRepository(orm, Author, { queries: { findByName: () => [] } });
}
