import { expectTypeOf } from 'expect-type';
import type { EntityData, IdOf, Lazy, Loaded, LoadPath } from 'perdure';

declare class Author {
  private secret: string;
  id: number;
  name: string;
  born: Date | null;
  books: Book[];
  drafts: Lazy<Book[]>;
  mentor: Lazy<Author | null>;
  aliases: Lazy<string[]>;
  greet(): string;
}

declare class Book {
  id: number;
  title: string;
  author: Author;
  tags: Lazy<Tag[]>;
}

declare class Tag {
  label: string;
}

declare class Line {
  book: Book;
  position: number;
}

declare function find<Path extends string = never>(options?: {
  load?: readonly LoadPath<Author, Path>[];
}): Loaded<Author, Path>;

export function loadPaths(dynamic: string[]): void {
  find({ load: ['books', 'books.author.mentor.drafts.tags', 'aliases'] });
  find({ load: dynamic });
  // @ts-expect-error Book has no `tgas`
  find({ load: ['books', 'books.tgas'] });
  // @ts-expect-error a value is not a relation
  find({ load: ['name'] });
  // @ts-expect-error nor is a method
  find({ load: ['greet'] });
  // @ts-expect-error nothing lies below a tag
  find({ load: ['books.tags.label'] });
  expectTypeOf<LoadPath<Author, 'books.'>>().toEqualTypeOf<'books.author' | 'books.tags'>();
}

export function loaded(book: Book): void {
  expectTypeOf(find()).toEqualTypeOf<Author>();
  expectTypeOf(find({ load: ['books.author'] })).toEqualTypeOf<Author>();

  const author = find({ load: ['books.tags', 'drafts.tags', 'mentor.aliases'] });
  expectTypeOf(author).toExtend<Author>();
  expectTypeOf(author.books.flatMap((each) => each.tags)).toEqualTypeOf<Tag[]>();
  expectTypeOf(author.drafts.filter((each) => each.tags.length > 0).flatMap((each) => each.tags)).toEqualTypeOf<
    Tag[]
  >();
  expectTypeOf(author.mentor?.aliases.length).toEqualTypeOf<number | undefined>();
  for (const draft of author.drafts) draft.tags = [...draft.tags, new Tag()];
  author.books.push(book);
  author.drafts.push(book);
  // @ts-expect-error the aliases were not asked for
  void author.aliases.length;
  // @ts-expect-error the tags may not be loaded
  void book.tags.length;
}

export function staysAssignable<T, Paths extends string>(entity: Loaded<T, Paths>): T {
  return entity;
}

export function ids(book: Book): void {
  expectTypeOf(7).toExtend<IdOf<Author>>();
  expectTypeOf('7').not.toExtend<IdOf<Author>>();
  expectTypeOf({ id: 7, name: 'part of a composite key' }).toExtend<IdOf<Author>>();
  expectTypeOf('maths').toExtend<IdOf<Tag>>();
  expectTypeOf({ book: 1, position: 2 }).toExtend<IdOf<Line>>();
  expectTypeOf({ book, position: 2 }).toExtend<IdOf<Line>>();
  expectTypeOf({ book, position: '2' }).not.toExtend<IdOf<Line>>();
}

export function data(book: Book): EntityData<Author>[] {
  return [
    { id: 1, born: null, mentor: null, aliases: ['A'], drafts: [book, { id: 2, tags: [{ label: 'maths' }] }] },
    // @ts-expect-error a title is text
    { books: [{ title: 1 }] },
    // @ts-expect-error a method is not data
    { greet: () => '' },
  ];
}
