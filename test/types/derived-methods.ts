import { expectTypeOf } from 'expect-type';
import {
  createRepository,
  derived,
  type DeclaredMethods,
  type DerivedMethod,
  type NullMeans,
  type QueryDeclaration,
  type Page,
  type Slice,
} from 'perdure';
import { Author, orm, type Book } from './derived-model.js';

export async function results(): Promise<void> {
  const authors = createRepository(orm, Author, {
    queries: {
      readDistinctByName: derived(),
      findOneByEmail: derived(),
      findFirstByOrderByAgeDesc: derived(),
      getTop3ByActiveTrueOrderByAddressCityName: derived(),
      findPageByAge: derived(),
      searchSliceByAge: derived(),
      streamByAge: derived(),
      countByAge: derived(),
      existsByAge: derived(),
      removeByAge: derived(),
    },
    methods: (base) => ({ countAdults: () => base.countByAge(18) }),
  });
  expectTypeOf(await authors.readDistinctByName('Ada')).toEqualTypeOf<Author[]>();
  expectTypeOf(await authors.findOneByEmail(null)).toEqualTypeOf<Author | null>();
  expectTypeOf(await authors.findFirstByOrderByAgeDesc()).toEqualTypeOf<Author | null>();
  expectTypeOf(await authors.getTop3ByActiveTrueOrderByAddressCityName()).toEqualTypeOf<Author[]>();
  expectTypeOf(await authors.findPageByAge(1, { size: 1 })).toEqualTypeOf<Page<Author>>();
  expectTypeOf(await authors.searchSliceByAge(1, { size: 1 })).toEqualTypeOf<Slice<Author>>();
  expectTypeOf(authors.streamByAge(1, { chunkSize: 5 })).toEqualTypeOf<AsyncIterableIterator<Author>>();
  expectTypeOf(await authors.countAdults()).toEqualTypeOf<number>();
  expectTypeOf(await authors.existsByAge(1)).toEqualTypeOf<boolean>();
  expectTypeOf(await authors.removeByAge(1)).toEqualTypeOf<number>();

  const load = ['books'] as const;
  const [listed] = await authors.readDistinctByName('Ada', { load: ['books'], sort: ['-age'], limit: 1, lock: 'read' });
  expectTypeOf(listed!.books.at(0)).toEqualTypeOf<Book | undefined>();
  void (await authors.findOneByEmail('a', { load }))?.books.length;
  void (await authors.findFirstByOrderByAgeDesc({ load }))?.books.length;
  void (await authors.findPageByAge(1, { size: 1, load })).content[0]?.books.length;
  void (await authors.searchSliceByAge(1, { size: 1, load })).content[0]?.books.length;
  for await (const author of authors.streamByAge(1, { load })) void author.books.length;
  // @ts-expect-error the books were not asked for
  void (await authors.findOneByEmail('a'))?.books.length;
  // @ts-expect-error Author has no `boks`
  await authors.findOneByEmail('a', { load: ['boks'] });
  // @ts-expect-error a limit would hide a second match
  await authors.findOneByEmail('a', { limit: 1 });
  // @ts-expect-error a page needs its request
  await authors.findPageByAge(1);
  // @ts-expect-error a count takes no options
  await authors.countByAge(1, {});
}

type Absent = null | undefined;

export function absentArguments(unknownMeaning: NullMeans): void {
  const authors = createRepository(orm, Author, {
    queries: {
      countByNameAndAgeIn: derived({ nullMeans: 'ignored' }),
      countByNameAndEmail: derived({ nullMeans: ['ignored', 'is-null'] }),
      countByAgeBetween: derived({ nullMeans: [undefined, 'ignored'] }),
      countByAgeAndBorn: derived({ nullMeans: 'ignored', blank: [true, false] }),
      countByAge: derived({ nullMeans: unknownMeaning }),
    },
  });
  expectTypeOf(authors.countByNameAndAgeIn).parameters.toEqualTypeOf<[string | Absent, readonly number[] | Absent]>();
  expectTypeOf(authors.countByNameAndEmail).parameters.toEqualTypeOf<[string | Absent, string | null]>();
  expectTypeOf(authors.countByAgeBetween).parameters.toEqualTypeOf<[number, number | Absent]>();
  expectTypeOf(authors.countByAgeAndBorn).parameters.toEqualTypeOf<[number | '' | Absent, Date | Absent]>();
  expectTypeOf(authors.countByAge).parameters.toEqualTypeOf<[number]>();
  // @ts-expect-error there is no such meaning
  derived({ nullMeans: 'ignore' });
}

export async function inheritedSettings(): Promise<void> {
  const authors = createRepository(orm, Author, {
    nullMeans: 'ignored',
    blank: true,
    queries: {
      countByAge: derived(),
      countByAgeBetween: derived({ nullMeans: ['is-null', undefined], blank: false }),
      existsByAge: derived(),
      deleteByAge: derived(),
      deleteByAgeAndName: derived({ nullMeans: ['ignored', undefined] }),
      findByAge: derived(),
      findPageByAge: derived(),
      findOneByAge: derived(),
      findFirstByAge: derived(),
    },
  });
  expectTypeOf(authors.countByAge).parameters.toEqualTypeOf<[number | '' | Absent]>();
  expectTypeOf(authors.countByAgeBetween).parameters.toEqualTypeOf<[number, number | Absent]>();
  expectTypeOf(authors.existsByAge).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.deleteByAge).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.deleteByAgeAndName).parameters.toEqualTypeOf<[number | Absent, string]>();
  await authors.findByAge(undefined);
  await authors.findPageByAge(null, { size: 1 });
  // @ts-expect-error an ignored argument is still passed
  await authors.findByAge();
  // @ts-expect-error the repository's setting does not reach a single result
  await authors.findOneByAge(undefined);
  // @ts-expect-error nor the first
  await authors.findFirstByAge(undefined);
}

export function wrongNames(): void {
  const authors = createRepository(orm, Author, {
    queries: {
      findByNmae: derived(),
      findByBooksTitel: derived(),
      findByGreet: derived(),
      findByRhymesTrue: derived(),
      findByNameContainig: derived(),
      findByAgeContaining: derived(),
      findByAgeIgnoreCase: derived(),
      findByNameAnd: derived(),
      findByOrderByBooksTitle: derived(),
      findAuthorsByName: derived(),
      everyone: derived(),
      findByAgeBetween: derived({ nullMeans: ['ignored'] }),
    },
  });
  // @ts-expect-error it cannot be called
  authors.findByNmae('Ada');
  expectTypeOf(authors.findByNmae.problem).toEqualTypeOf<'no property fits at Nmae'>();
  expectTypeOf(authors.findByBooksTitel.problem).toEqualTypeOf<'no property fits at Titel'>();
  expectTypeOf(authors.findByBooksTitel.expected).toEqualTypeOf<'Id' | 'Title' | 'Author' | 'Editor' | 'Shelf'>();
  expectTypeOf(authors.findByGreet.problem).toEqualTypeOf<'no property fits at Greet'>();
  expectTypeOf(authors.findByRhymesTrue.problem).toEqualTypeOf<'no property fits at RhymesTrue'>();
  expectTypeOf(authors.findByNameContainig.problem).toEqualTypeOf<'Name cannot be followed by Containig'>();
  expectTypeOf(authors.findByAgeContaining.problem).toEqualTypeOf<'Age cannot be followed by Containing'>();
  expectTypeOf(authors.findByAgeIgnoreCase.problem).toEqualTypeOf<'Age is not text, so it has no case to ignore'>();
  expectTypeOf(authors.findByNameAnd.problem).toEqualTypeOf<'the name ends where a property should follow'>();
  expectTypeOf(authors.findByOrderByBooksTitle.problem).toExtend<`Title has many values${string}`>();
  expectTypeOf(authors.findAuthorsByName.problem).toEqualTypeOf<'findAuthorsBy is not how a query starts'>();
  expectTypeOf(authors.everyone.problem).toEqualTypeOf<'the name has no By'>();
  expectTypeOf(authors.findByAgeBetween.problem).toExtend<`${string}one entry for each argument, which makes 2`>();
}

/** A project that emits declarations has to name these for each repository that it exports. */
export function canBeNamed(): DeclaredMethods<
  Author,
  { findByName: QueryDeclaration<DerivedMethod<undefined, undefined>> },
  undefined,
  undefined
> {
  return createRepository(orm, Author, { queries: { findByName: derived() } });
}
