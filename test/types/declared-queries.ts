import { expectTypeOf } from 'expect-type';
import { createRepository, nativeQuery, query, type Lazy, type Orm, type Page, type Slice } from 'perdure';
import { z } from 'zod';

class Author {
  id!: number;
  name = '';
  books: Lazy<Book[]> = [];
}

class Book {
  id!: number;
  title = '';
  author!: Author;
}

declare const orm: Orm;

const authors = createRepository(orm, Author, {
  queries: {
    all: query('from Author').many(),
    named: query('from Author where name = :name').one<{ name: string }>(),
    search: query('from Author where name = :name', { nullMeans: 'ignored' }).page<{ name?: string }>(),
    slice: nativeQuery('select * from author where id > :id').slice<{ id: number }>(),
    books: query('select b from Author a join a.books b').stream<object, Book>(),
    names: query('select name from Author').many<object, string>(),
    totals: query('select a as author, size(a.books) as books from Author a').page<
      object,
      { author: Author; books: number }
    >(),
    rename: query('update Author set name = :name').modifying<{ name: string }>(),
    purge: nativeQuery('delete from author').modifying(),
    checked: nativeQuery('select count(*) as n from author', { result: z.object({ n: z.number() }) }).one(),
    rows: nativeQuery('select id from author', { result: 'rows' }).many(),
    others: nativeQuery('select * from book', { result: Book, enhancer: { count: (sql) => sql } }).many(),
  },
});

export async function results(): Promise<void> {
  expectTypeOf(await authors.all()).toEqualTypeOf<Author[]>();
  expectTypeOf(await authors.named({ name: 'Ada' })).toEqualTypeOf<Author | null>();
  expectTypeOf(await authors.search({}, { size: 5, sort: ['-name'] })).toEqualTypeOf<Page<Author>>();
  expectTypeOf(await authors.slice({ id: 1 }, { size: 5 })).toEqualTypeOf<Slice<Author>>();
  expectTypeOf(authors.books({}, { sort: ['author.name'], chunkSize: 10 })).toEqualTypeOf<
    AsyncIterableIterator<Book>
  >();
  expectTypeOf(await authors.names({}, { sort: ['name'], limit: 3 })).toEqualTypeOf<string[]>();
  expectTypeOf(await authors.rename({ name: 'Ada' })).toEqualTypeOf<number>();
  expectTypeOf(await authors.purge()).toEqualTypeOf<number>();
  expectTypeOf(await authors.checked()).toEqualTypeOf<{ n: number } | null>();
  expectTypeOf(await authors.rows({}, { sort: ['id'] })).toEqualTypeOf<Record<string, unknown>[]>();
  expectTypeOf(await authors.others()).toEqualTypeOf<Book[]>();

  const loaded = await authors.all({}, { load: ['books'] });
  expectTypeOf(loaded[0]!.books.length).toEqualTypeOf<number>();
  const totals = await authors.totals({}, { size: 5, sort: ['-books', 'author.name'], load: ['author.books'] });
  expectTypeOf(totals.content[0]!.author.books.length).toEqualTypeOf<number>();
}

export async function mistakes(): Promise<void> {
  // @ts-expect-error the argument is required
  await authors.named();
  // @ts-expect-error name is text
  await authors.named({ name: 1 });
  // @ts-expect-error there is no `nmae`
  await authors.search({ nmae: 'Ada' }, { size: 5 });
  // @ts-expect-error a page needs its request
  await authors.search({});
  // @ts-expect-error Author has no `title`
  await authors.search({}, { size: 5, sort: ['title'] });
  // @ts-expect-error a row has no `name`
  await authors.totals({}, { size: 5, sort: ['name'] });
  // @ts-expect-error a single result has no order
  await authors.named({ name: 'Ada' }, { sort: ['name'] });
  // @ts-expect-error the books may not be loaded
  (await authors.all())[0]!.books.length;
  // @ts-expect-error the query does not say what it gives
  createRepository(orm, Author, { queries: { open: query('from Author') } });
  // @ts-expect-error only a native query has a count of its own
  query('from Author', { countQuery: 'select 1' });
  // @ts-expect-error there is no such enhancer
  nativeQuery('select 1', { enhancer: 'parser' });
}
