import { KEYWORDS } from '../../packages/repository/src/derived/grammar.js';
import { Author, Book, entities, fillLibrary, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';
import { methodOf } from './support.js';

/** The keywords, the property, the arguments, and the authors that match. */
const CASES: [string[], string, unknown[], string][] = [
  [['', 'Equals'], 'Age', [36], 'Ada Dora'],
  [['', 'Equals'], 'Email', [null], 'Bob Dora'],
  [['Not'], 'Email', ['ada@example.com'], 'Bob Dora Émile'],
  [['Not'], 'Email', [null], 'Ada Émile'],
  [['Null'], 'Email', [], 'Bob Dora'],
  [['NotNull'], 'Email', [], 'Ada Émile'],
  [['True'], 'Active', [], 'Ada Bob Émile'],
  [['False'], 'Active', [], 'Dora'],
  [['Between'], 'Age', [17, 36], 'Ada Bob Dora'],
  [['LessThan', 'Before'], 'Age', [36], 'Bob'],
  [['LessThanEqual'], 'Age', [36], 'Ada Bob Dora'],
  [['GreaterThan', 'After'], 'Age', [36], 'Émile'],
  [['GreaterThanEqual'], 'Age', [36], 'Ada Dora Émile'],
  [['In'], 'Age', [[17, 52, 99]], 'Bob Émile'],
  [['In'], 'Age', [[]], ''],
  [['In'], 'Email', [['ada@example.com', null]], 'Ada Bob Dora'],
  [['NotIn'], 'Email', [['ada@example.com']], 'Bob Dora Émile'],
  [['NotIn'], 'Age', [[]], 'Ada Bob Dora Émile'],
  [['Like'], 'Name', ['_o%'], 'Bob Dora'],
  [['NotLike'], 'Email', ['%.com'], 'Bob Dora Émile'],
  [['StartingWith', 'StartsWith'], 'Email', ['e'], 'Émile'],
  [['EndingWith', 'EndsWith'], 'Name', ['b'], 'Bob'],
  [['EndingWith', 'EndsWith'], 'Name', ['o'], ''],
  [['Containing', 'Contains'], 'Name', ['d'], 'Ada'],
  [['Containing', 'Contains'], 'Name', ['_'], ''],
  [['NotContaining', 'NotContains'], 'Email', ['ada'], 'Bob Dora Émile'],
  [['Empty'], 'Books', [], 'Dora'],
  [['NotEmpty'], 'Books', [], 'Ada Bob Émile'],
  [['Regex', 'Matches', 'MatchesRegex'], 'Name', ['^[AB]'], 'Ada Bob'],
  [['Regex', 'Matches', 'MatchesRegex'], 'Name', [/^[ad]/i], 'Ada Dora'],
];

it('has a case for every keyword', () => {
  expect(new Set(CASES.flatMap(([keywords]) => keywords))).toEqual(new Set(['', ...Object.keys(KEYWORDS)]));
});

describeDatabases('the conditions of a derived query', { entities, keepRows: true }, (db) => {
  let rows;
  beforeAll(async () => {
    rows = await fillLibrary(db);
  });

  const authors = async (name, ...args) => namesOf(await methodOf(db.orm, Author, name)(...args)).join(' ');
  const books = async (name, ...args) => namesOf(await methodOf(db.orm, Book, name)(...args));

  it.each(CASES)('%j on %s with %j', async (keywords, property, args, expected) => {
    for (const keyword of keywords) {
      expect(await authors(`findBy${property}${keyword}`, ...args)).toBe(expected);
      expect(await authors(`findBy${property}Is${keyword}`, ...args)).toBe(expected);
    }
  });

  it('ignores case for one condition', async () => {
    expect(await authors('findByName', 'émile')).toBe('');
    expect(await authors('findByNameIgnoreCase', 'émile')).toBe('Émile');
    expect(await authors('findByNameNotIgnoringCase', 'ADA')).toBe('Bob Dora Émile');
    expect(await authors('findByNameContainingIgnoreCase', 'D')).toBe('Ada Dora');
    expect(await authors('findByNameInIgnoreCase', ['ADA', 'bob'])).toBe('Ada Bob');
    expect(await authors('findByNameIgnoreCaseAndEmail', 'ADA', 'ADA@example.com')).toBe('');
  });

  it('ignores case for all the conditions on text', async () => {
    expect(await authors('findByNameAndAgeAndEmailAllIgnoreCase', 'ADA', 36, 'ADA@example.com')).toBe('Ada');
    expect(await authors('findByNameOrBooksTitleAllIgnoringCaseOrderByAge', 'BOB', 'NOTES')).toBe('Ada Bob');
  });

  it('binds And tighter than Or', async () => {
    expect(await authors('findByNameOrAgeAndActiveFalse', 'Bob', 36)).toBe('Bob Dora');
    expect(await authors('findByAgeAndActiveFalseOrName', 36, 'Bob')).toBe('Bob Dora');
    expect(await authors('findByAgeBetweenAndNameOrAgeBetween', 30, 40, 'Ada', 50, 60)).toBe('Ada Émile');
  });

  it('takes a related entity as an instance or an id', async () => {
    const { ada, bob, north } = rows;
    expect(await books('findByAuthor', ada)).toEqual(['Notes', 'Notes II']);
    expect(await books('findByAuthor', bob.id)).toEqual(['100% Bob']);
    expect(await books('findByAuthorId', bob.id)).toEqual(['100% Bob']);
    expect(await books('findByAuthorIn', [ada, bob.id])).toEqual(['100% Bob', 'Notes', 'Notes II']);
    expect(await books('findByPublisher', null)).toEqual(['100% Bob', 'C:\\Émile']);
    expect(await books('findByPublisherNot', north)).toEqual(['100% Bob', 'C:\\Émile', 'Notes II']);
  });

  it('keeps rows whose to-one is missing, where they match', async () => {
    expect(await books('findByPublisherNameOrTitle', 'South', '100% Bob')).toEqual(['100% Bob', 'Notes II']);
    expect(await books('findByPublisherCountryNull')).toEqual(['100% Bob', 'C:\\Émile', 'Notes II']);
  });

  it('takes Containing on a collection for membership', async () => {
    expect(await books('findByTagsContaining', rows.maths)).toEqual(['Notes', 'Notes II']);
    expect(await books('findByTagsContainingAndTagsContaining', 'maths', 'poetry')).toEqual(['Notes II']);
    expect(await books('findByTagsNotContaining', 'maths')).toEqual(['100% Bob', 'C:\\Émile', 'a_b']);
  });

  it('asks other keywords of a member', async () => {
    expect(await books('findByTags', 'poetry')).toEqual(['Notes II', 'a_b']);
    expect(await books('findByTagsIn', [rows.maths, 'poetry'])).toEqual(['Notes', 'Notes II', 'a_b']);
  });

  it('speaks of one member within an And group, and gives each entity once', async () => {
    expect(await authors('findByBooksTitleStartingWith', 'Notes')).toBe('Ada');
    expect(await authors('findByBooksTitleAndAgeAndBooksPages', 'Notes', 36, 100)).toBe('Ada');
    expect(await authors('findByBooksTitleAndAgeAndBooksPages', 'Notes', 36, 300)).toBe('');
    expect(await authors('findByBooksTitleOrBooksPages', '100% Bob', 300)).toBe('Ada Bob');
    expect(await authors('findByBooksPagesAndBooksTagsContaining', 100, 'poetry')).toBe('Émile');
    expect(await authors('findByBooksTagsIdAndBooksTagsId', 'maths', 'poetry')).toBe('');
    expect(await authors('findByBooksPagesNull')).toBe('Bob Émile');
    expect(await books('findByAuthorBooksTitleAndAuthorBooksPages', 'Notes', 300)).toEqual([]);
    expect(await books('findByAuthorBooksPagesAndAuthorAge', 300, 36)).toEqual(['Notes', 'Notes II']);
  });
});
