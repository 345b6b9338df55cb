import { expectTypeOf } from 'expect-type';
import { createRepository, derived } from 'perdure';
import { Author, Book, orm, Poet, type Shelf } from './derived-model.js';

export function keywords(): void {
  const authors = createRepository(orm, Author, {
    queries: {
      countByName: derived(),
      countByEmailEquals: derived(),
      countByAgeIs: derived(),
      countByEmailNot: derived(),
      countByEmailNull: derived(),
      countByEmailIsNotNull: derived(),
      countByActiveTrue: derived(),
      countByActiveFalse: derived(),
      countByAgeBetween: derived(),
      countByAgeLessThan: derived(),
      countByAgeLessThanEqual: derived(),
      countByEmailGreaterThan: derived(),
      countByAgeIsGreaterThanEqual: derived(),
      countByBornBefore: derived(),
      countByBornAfter: derived(),
      countByRoleIn: derived(),
      countByEmailNotIn: derived(),
      countByEmailLike: derived(),
      countByEmailNotLike: derived(),
      countByEmailStartingWith: derived(),
      countByEmailStartsWith: derived(),
      countByEmailEndingWith: derived(),
      countByEmailEndsWith: derived(),
      countByEmailContaining: derived(),
      countByEmailContains: derived(),
      countByEmailNotContaining: derived(),
      countByEmailNotContains: derived(),
      countByBooksEmpty: derived(),
      countByAliasesNotEmpty: derived(),
      countByNameRegex: derived(),
      countByNameMatches: derived(),
      countByNameMatchesRegex: derived(),
    },
  });
  expectTypeOf(authors.countByName).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailEquals).parameters.toEqualTypeOf<[string | null]>();
  expectTypeOf(authors.countByAgeIs).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.countByEmailNot).parameters.toEqualTypeOf<[string | null]>();
  expectTypeOf(authors.countByEmailNull).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByEmailIsNotNull).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByActiveTrue).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByActiveFalse).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByAgeBetween).parameters.toEqualTypeOf<[number, number]>();
  expectTypeOf(authors.countByAgeLessThan).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.countByAgeLessThanEqual).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.countByEmailGreaterThan).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByAgeIsGreaterThanEqual).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.countByBornBefore).parameters.toEqualTypeOf<[Date]>();
  expectTypeOf(authors.countByBornAfter).parameters.toEqualTypeOf<[Date]>();
  expectTypeOf(authors.countByRoleIn).parameters.toEqualTypeOf<[readonly ('writer' | 'editor')[]]>();
  expectTypeOf(authors.countByEmailNotIn).parameters.toEqualTypeOf<[readonly (string | null)[]]>();
  expectTypeOf(authors.countByEmailLike).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailNotLike).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailStartingWith).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailStartsWith).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailEndingWith).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailEndsWith).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailContaining).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailContains).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailNotContaining).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByEmailNotContains).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByBooksEmpty).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByAliasesNotEmpty).parameters.toEqualTypeOf<[]>();
  expectTypeOf(authors.countByNameRegex).parameters.toEqualTypeOf<[string | RegExp]>();
  expectTypeOf(authors.countByNameMatches).parameters.toEqualTypeOf<[string | RegExp]>();
  expectTypeOf(authors.countByNameMatchesRegex).parameters.toEqualTypeOf<[string | RegExp]>();
}

export function paths(): void {
  const authors = createRepository(orm, Author, {
    queries: {
      countByRole: derived(),
      countByRoleIgnoreCase: derived(),
      countByRoleIgnoringCaseAndAge: derived(),
      countByRoleOrAgeAllIgnoreCase: derived(),
      countByRoleStartingWith: derived(),
      countByActive: derived(),
      countByNickname: derived(),
      countByAddressCity: derived(),
      countByAddress_FloorLessThan: derived(),
      countByAliasesContaining: derived(),
      countByAliasesIn: derived(),
      countByBooksTitleAndBooksEditorName: derived(),
      countByAgeBetweenOrEmailNullAndName: derived(),
    },
  });
  expectTypeOf(authors.countByRole).parameters.toEqualTypeOf<['writer' | 'editor']>();
  expectTypeOf(authors.countByRoleIgnoreCase).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByRoleIgnoringCaseAndAge).parameters.toEqualTypeOf<[string, number]>();
  expectTypeOf(authors.countByRoleOrAgeAllIgnoreCase).parameters.toEqualTypeOf<[string, number]>();
  expectTypeOf(authors.countByRoleStartingWith).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByActive).parameters.toEqualTypeOf<[boolean]>();
  expectTypeOf(authors.countByNickname).parameters.toEqualTypeOf<[string | null]>();
  expectTypeOf(authors.countByAddressCity).parameters.toEqualTypeOf<[string | null]>();
  expectTypeOf(authors.countByAddress_FloorLessThan).parameters.toEqualTypeOf<[number]>();
  expectTypeOf(authors.countByAliasesContaining).parameters.toEqualTypeOf<[string]>();
  expectTypeOf(authors.countByAliasesIn).parameters.toEqualTypeOf<[readonly string[]]>();
  expectTypeOf(authors.countByBooksTitleAndBooksEditorName).parameters.toEqualTypeOf<[string, string | null]>();
  expectTypeOf(authors.countByAgeBetweenOrEmailNullAndName).parameters.toEqualTypeOf<[number, number, string]>();
}

export async function relatedEntities(author: Author, book: Book, shelf: Shelf): Promise<void> {
  const books = createRepository(orm, Book, {
    queries: { findByAuthor: derived(), findByEditorIn: derived(), findByShelf: derived() },
  });
  await books.findByAuthor(author);
  await books.findByAuthor(7);
  await books.findByEditorIn([author, 7, null]);
  await books.findByShelf(shelf);
  await books.findByShelf({ room: 'A', number: 1 });
  // @ts-expect-error an author's id is a number
  await books.findByAuthor('7');
  // @ts-expect-error every book has an author
  await books.findByAuthor(null);
  // @ts-expect-error a book is not an author
  await books.findByAuthor(book);

  const poets = createRepository(orm, Poet, { queries: { findByRhymesAndBooksContaining: derived() } });
  expectTypeOf(await poets.findByRhymesAndBooksContaining(true, book)).toEqualTypeOf<Poet[]>();
  await poets.findByRhymesAndBooksContaining(true, 1n);
  // @ts-expect-error a book's id is a bigint
  await poets.findByRhymesAndBooksContaining(true, 1);
}

export function longName(): void {
  const name =
    'countByBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThanOrBooksEditorAddressCityStartingWithIgnoreCaseOrAgeGreaterThan';
  const authors = createRepository(orm, Author, { queries: { [name]: derived() } });
  expectTypeOf<Parameters<(typeof authors)[typeof name]>['length']>().toEqualTypeOf<20>();
}
