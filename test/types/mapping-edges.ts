import { expectTypeOf } from 'expect-type';
import { serialize, zodForCreate, zodForPatch, type EntityData, type Lazy } from 'perdure';

declare class Author {
  id: number;
  name: string;
  email: string | null;
  views: bigint;
  born: Date;
  photo: Uint8Array;
  site: URL;
  address: { street: string; since: Date };
  aliases: string[];
  books: Lazy<Book[]>;
  mentor: Author | null;
  greet(): string;
}

declare class Book {
  id: number;
  title: string;
  author: Author;
}

declare const orm: object;
declare const author: Author;

const created = zodForCreate(orm, Author, {
  name: true,
  email: true,
  born: true,
  books: { title: true },
  mentor: { id: true },
}).parse({});
expectTypeOf(created).toEqualTypeOf<{
  name: string;
  born: Date;
  books: { title: string }[];
  email?: string | null;
  mentor?: { id: number } | null;
}>();
expectTypeOf(created).toExtend<EntityData<Author>>();

const patched = zodForPatch(orm, Author, {
  views: true,
  aliases: true,
  address: { street: true },
  books: { id: true, title: true },
}).parse({});
expectTypeOf(patched).toEqualTypeOf<{
  views?: bigint;
  aliases?: string[];
  address?: { street?: string };
  books?: { id?: number; title?: string }[];
}>();
expectTypeOf(patched).toExtend<EntityData<Author>>();

// @ts-expect-error there is no such property
zodForCreate(orm, Author, { name: true, nmae: true });
// @ts-expect-error nor in a book
zodForPatch(orm, Author, { books: { id: true, titel: true } });
// @ts-expect-error a method is not a field
zodForPatch(orm, Author, { name: true, greet: true });
// @ts-expect-error a value has no fields
zodForPatch(orm, Author, { name: { length: true } });

expectTypeOf(
  serialize(orm, author, {
    views: true,
    born: true,
    photo: true,
    site: true,
    address: true,
    mentor: { name: true },
    books: { id: true },
  }),
).toEqualTypeOf<{
  views: string;
  born: string;
  photo: string;
  site: string;
  address: { street: string; since: string };
  mentor: { name: string } | null;
  books: { id: number }[];
}>();
expectTypeOf(serialize(orm, [author], { email: true })).toEqualTypeOf<{ email: string | null }[]>();
expectTypeOf(serialize(orm, author.mentor, { id: true })).toEqualTypeOf<{ id: number } | null>();
expectTypeOf(serialize(orm, author).books?.[0]?.author?.views).toEqualTypeOf<string | undefined>();
expectTypeOf(serialize(orm, [author])[0]?.born).toEqualTypeOf<string | undefined>();
// @ts-expect-error there is no such property
serialize(orm, author, { id: true, nmae: true });
// @ts-expect-error methods are not data
serialize(orm, author).greet;
