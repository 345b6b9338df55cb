import { allOf, and, anyOf, everything, not, optional, or, spec, sql } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { Author, Book, entities, fillLibrary, invalid, libraryOf, namesOf } from './library.js';

const ALL_AUTHORS = ['Ada', 'Bob', 'Dora', 'Émile'];

describeDatabases('filters', { entities, keepRows: true }, (db) => {
  let authors, books, saved;
  const who = async (where) => namesOf(await authors.findAll(where));
  const which = async (where) => namesOf(await books.findAll(where));
  const sqlOf = async (work) => (await db.capture(work)).map((statement) => statement.sql).join('\n');

  beforeAll(async () => {
    ({ authors, books } = libraryOf(db));
    saved = await fillLibrary(db);
  });

  describe('objects', () => {
    it('match each value, and null as IS NULL', async () => {
      expect(await who({ age: 36, active: true })).toEqual(['Ada']);
      expect(await who({ email: null })).toEqual(['Bob', 'Dora']);
      expect(await who({})).toEqual(ALL_AUTHORS);
    });

    it('take an instance, a reference or an id for a to-one, without a join', async () => {
      const { id } = saved.ada;
      for (const author of [saved.ada, authors.getReferenceById(id), id, { id }]) {
        expect(await which({ author })).toEqual(['Notes', 'Notes II']);
      }
      expect(await which({ publisher: null })).toEqual(['100% Bob', 'C:\\Émile']);
      expect(await sqlOf(() => books.findAll((b) => b.author.id.eq(id)))).not.toMatch(/join/i);
    });
  });

  describe('comparisons', () => {
    it('order numbers, and decimals by value', async () => {
      expect(await who((a) => a.age.gt(36))).toEqual(['Émile']);
      expect(await who((a) => a.age.gte(36))).toEqual(['Ada', 'Dora', 'Émile']);
      expect(await who((a) => a.age.lt(36))).toEqual(['Bob']);
      expect(await who((a) => a.age.lte(36))).toEqual(['Ada', 'Bob', 'Dora']);
      expect(await who((a) => a.age.between(17, 36))).toEqual(['Ada', 'Bob', 'Dora']);
      expect(await which((b) => b.price.lt('10'))).toEqual(['100% Bob', 'Notes II']);
      expect(await which((b) => b.price.gt('9.985').and(b.price.lt('9.995')))).toEqual(['100% Bob']);
      expect(await who((a) => a.age.lt(2 ** 40))).toEqual(ALL_AUTHORS);
    });

    it('take another path, where two nulls are equal', async () => {
      expect(await which((b) => b.pages.gt(b.author.age))).toEqual(['Notes', 'Notes II', 'a_b']);
      expect(await which((b) => b.title.contains(b.author.name))).toEqual(['100% Bob', 'C:\\Émile']);
      expect(await which((b) => b.author.email.eq(b.publisher.country))).toEqual(['100% Bob']);
      expect(await books.count((b) => b.author.email.ne(b.publisher.country))).toBe(4);
    });

    it('take lists with nulls, and empty ones', async () => {
      expect(await who((a) => a.email.in(['ada@example.com', null]))).toEqual(['Ada', 'Bob', 'Dora']);
      expect(await who((a) => a.email.notIn(['ada@example.com', null]))).toEqual(['Émile']);
      expect(await who((a) => a.email.in([]))).toEqual([]);
      expect(await who((a) => a.email.notIn([]))).toEqual(ALL_AUTHORS);
      expect(await which((b) => b.author.in([saved.bob, saved.ada.id]))).toEqual(['100% Bob', 'Notes', 'Notes II']);
    });
  });

  describe('nulls', () => {
    it('are true or false, never unknown', async () => {
      expect(await who((a) => a.email.ne('ada@example.com'))).toEqual(['Bob', 'Dora', 'Émile']);
      expect(await who((a) => a.email.notIn(['ada@example.com']))).toEqual(['Bob', 'Dora', 'Émile']);
      expect(await who((a) => a.email.ne(null))).toEqual(['Ada', 'Émile']);
      expect(await which((b) => b.pages.gt(100))).toEqual(['Notes II']);
      expect(await which((b) => not(b.pages.gt(100)))).toEqual(['100% Bob', 'C:\\Émile', 'Notes', 'a_b']);
      expect(await which((b) => not(not(b.pages.gt(100))))).toEqual(['Notes II']);
    });

    it('on the way keep their rows', async () => {
      expect(await which((b) => b.publisher.name.ne('North'))).toEqual(['100% Bob', 'C:\\Émile', 'Notes II']);
      expect(await which((b) => b.publisher.name.eq('South').or(b.price.eq('20')))).toEqual(['C:\\Émile', 'Notes II']);
      expect(await books.count((b) => b.publisher.country.isNull())).toBe(3);
    });

    it('cost nothing where a column cannot be null', async () => {
      const text = await sqlOf(() => authors.count((a) => not(a.age.gt(3).or(a.name.ne('x'))).and(a.id.notIn([1]))));
      expect(text).not.toMatch(/\bnull\b|\btrue\b|coalesce/i);
    });
  });

  describe('text', () => {
    it('is taken literally', async () => {
      expect(await which((b) => b.title.contains('%'))).toEqual(['100% Bob']);
      expect(await which((b) => b.title.contains('_'))).toEqual(['a_b']);
      expect(await which((b) => b.title.startsWith('C:\\'))).toEqual(['C:\\Émile']);
      expect(await which((b) => b.title.endsWith('s I_'))).toEqual([]);
      expect(await which((b) => b.title.endsWith('II'))).toEqual(['Notes II']);
      expect(await which((b) => b.author.name.contains(b.title))).toEqual([]);
      expect(await which((b) => b.title.startsWith(b.title))).toHaveLength(5);
    });

    it('has wildcards only in like, and patterns in matches', async () => {
      expect(await which((b) => b.title.like('N_tes%'))).toEqual(['Notes', 'Notes II']);
      expect(await which((b) => b.title.like('%\\%%'))).toEqual(['100% Bob']);
      expect(await which((b) => b.title.matches('^[0-9]+'))).toEqual(['100% Bob']);
      expect(await which((b) => b.title.matches(/notes$/i))).toEqual(['Notes']);
      await expect(books.findAll((b) => b.title.like('C:\\'))).rejects.toMatchObject(invalid('backslash'));
      await expect(books.findAll((b) => b.title.matches(/a/s))).rejects.toMatchObject(invalid('flags'));
    });

    it('is case-sensitive unless ignoreCase, which folds É too', async () => {
      for (const match of ['eq', 'contains', 'startsWith', 'endsWith', 'like', 'matches']) {
        expect(await who((a) => a.name[match]('éMILE'))).toEqual([]);
        expect(await who((a) => a.name.ignoreCase()[match]('éMILE'))).toEqual(['Émile']);
        expect(await who((a) => a.name.ignoreCase()[match]('emile'))).toEqual([]);
      }
      expect(await who((a) => a.name.ignoreCase().in(['ADA', 'ÉMILE']))).toEqual(['Ada', 'Émile']);
    });
  });

  describe('collections', () => {
    it('have some, every, none, isEmpty, contains and count', async () => {
      expect(await who((a) => a.books.some((b) => b.title.startsWith('Notes')))).toEqual(['Ada']);
      expect(await who((a) => a.books.some())).toEqual(['Ada', 'Bob', 'Émile']);
      expect(await who((a) => a.books.some({}))).toEqual(['Ada', 'Bob', 'Émile']);
      expect(await who((a) => a.books.none({ pages: 100 }))).toEqual(['Bob', 'Dora']);
      expect(await who((a) => a.books.isEmpty())).toEqual(['Dora']);
      expect(await who((a) => a.books.count().eq(2))).toEqual(['Ada', 'Émile']);
      expect(await which((b) => b.tags.contains(saved.poetry).and(b.tags.contains('maths')))).toEqual(['Notes II']);
    });

    it('fail every on a null, and pass it when empty', async () => {
      expect(await who((a) => a.books.every((b) => b.pages.gte(100)))).toEqual(['Ada', 'Dora']);
    });

    it('can speak of the entity outside', async () => {
      expect(await who((a) => a.books.some((b) => b.title.endsWith(a.name)))).toEqual(['Bob', 'Émile']);
    });

    it('are loaded whole, whatever the filter', async () => {
      const [ada] = await authors.findAll((a) => a.books.some({ title: 'Notes' }), { load: ['books'] });
      expect(namesOf(ada.books)).toEqual(['Notes', 'Notes II']);
    });
  });

  describe('specifications', () => {
    const adult = spec(Author, (a) => a.age.gte(18));
    const reachable = spec(Author, (a) => a.email.isNotNull());

    it('combine with each other, with objects and with functions', async () => {
      expect(await who(adult.and(reachable.not()))).toEqual(['Dora']);
      expect(await who(or(not(adult), { name: 'Ada' }))).toEqual(['Ada', 'Bob']);
      expect(await who(and(adult, (a) => a.age.lt(40), { active: true }))).toEqual(['Ada']);
      expect(await who((a) => a.active.eq(false).or(not(adult)))).toEqual(['Bob', 'Dora']);
      expect(await who(allOf([adult, reachable].map(not)))).toEqual(['Bob']);
    });

    it('match everything for allOf([]) and nothing for anyOf([])', async () => {
      expect(await who(allOf([]))).toEqual(ALL_AUTHORS);
      expect(await who(everything())).toEqual(ALL_AUTHORS);
      expect(await who(anyOf([]))).toEqual([]);
      expect(await who(anyOf([]).or({ name: optional(null) }))).toEqual([]);
    });

    it('are reused under a relation', async () => {
      expect(await which((b) => not(b.author.is(adult)))).toEqual(['100% Bob']);
      expect(await who((a) => a.books.some(spec(Book, { pages: 300 })))).toEqual(['Ada']);
      expect(await which((b) => b.publisher.is({ country: null }))).toEqual(['Notes II']);
    });

    it('can use one condition twice', async () => {
      const hasBoth = (a) => {
        const wrote = a.books.some({ pages: 100 });
        return wrote.and(a.age.gt(40)).or(wrote.not().and(a.age.lt(20)));
      };
      expect(await who(hasBoth)).toEqual(['Bob', 'Émile']);
    });
  });

  describe('optional', () => {
    it('drops its condition from and, or and not, and from the SQL', async () => {
      for (const absent of [null, undefined]) {
        const dropped = (a) => a.email.eq(optional(absent));
        expect(await who(dropped)).toEqual(ALL_AUTHORS);
        expect(await who(not(dropped))).toEqual(ALL_AUTHORS);
        expect(await who((a) => dropped(a).or(a.age.eq(17)))).toEqual(['Bob']);
        expect(await who((a) => not(dropped(a).and(a.age.gt(17))))).toEqual(['Bob']);
        expect(await sqlOf(() => authors.count({ email: optional(absent), age: 1 }))).not.toMatch(/email/);
      }
    });

    it('keeps a value that is there, however empty, unless blank', async () => {
      expect(await who({ active: optional(false) })).toEqual(['Dora']);
      expect(await who({ age: optional(0, { blank: true }) })).toEqual([]);
      expect(await who({ name: optional('') })).toEqual([]);
      expect(await who((a) => a.age.in(optional([])))).toEqual([]);
      expect(await who({ name: optional('', { blank: true }) })).toEqual(ALL_AUTHORS);
      expect(await who((a) => a.age.in(optional([], { blank: true })))).toEqual(ALL_AUTHORS);
    });

    it('takes with it a some, every, none or is that has no other condition', async () => {
      for (const quantifier of ['some', 'every', 'none']) {
        expect(await who((a) => a.books[quantifier]({ title: optional(null) }))).toEqual(ALL_AUTHORS);
      }
      expect(await books.count((b) => b.publisher.is({ name: optional(null) }))).toBe(5);
    });

    it('leaves a between the bound that it has', async () => {
      expect(await who((a) => a.age.between(optional(40), optional(null)))).toEqual(['Émile']);
      expect(await who((a) => a.age.between(optional(undefined), 20))).toEqual(['Bob']);
    });
  });

  describe('sql', () => {
    it('names columns by their paths and binds values', async () => {
      expect(await who((a) => sql`${a.age} % ${2} = 1`)).toEqual(['Bob']);
      const statements = await db.capture(async () => {
        expect(await which((b) => sql`${b.author.name} = ${"' or 1=1 --"}`)).toEqual([]);
      });
      expect(statements[0].bindings).toEqual(["' or 1=1 --"]);
    });

    it('keeps its own precedence, its question marks and two-valued logic', async () => {
      expect(await who((a) => sql`${a.age} = 17 or ${a.name} = 'Ada'`.and(a.age.gt(20)))).toEqual(['Ada']);
      expect(await who((a) => sql`${a.name} <> '?'`)).toEqual(ALL_AUTHORS);
      expect(await books.count((b) => not(sql`${b.pages} > 100`))).toBe(4);
      expect(await who((a) => sql`${a.age} > ${optional(null)}`)).toEqual(ALL_AUTHORS);
    });
  });

  describe('sorts', () => {
    const titles = async (sort) => (await books.findAll({}, { sort })).map((book) => book.title);

    it('take directions, paths, nulls and ignoreCase, and end with the id', async () => {
      expect(await titles(['-author.age', 'price'])).toEqual(['C:\\Émile', 'a_b', 'Notes II', 'Notes', '100% Bob']);
      const byPages = await books.findAll({}, { sort: [{ by: 'pages', desc: true, nulls: 'last' }] });
      expect(byPages.map((book) => book.pages)).toEqual([300, 100, 100, null, null]);
      expect(byPages[1].id).toBeLessThan(byPages[2].id);
      expect((await titles([{ by: 'title', ignoreCase: true }])).slice(0, 3)).toEqual(['100% Bob', 'a_b', 'C:\\Émile']);
    });

    it('keep the rows whose to-one is null, and put nulls where the database does', async () => {
      const publishers = (await books.findAll({}, { sort: ['publisher.name'] })).map((book) => book.publisher !== null);
      expect(publishers).toEqual(
        db.name === 'postgres' ? [true, true, true, false, false] : [false, false, true, true, true],
      );
    });
  });

  it('works in em.findAll too', async () => {
    const found = await db.orm.transaction((em) =>
      em.findAll(Author, (a) => a.age.gt(20), { sort: ['-age'], limit: 1 }),
    );
    expect(namesOf(found)).toEqual(['Émile']);
  });
});
