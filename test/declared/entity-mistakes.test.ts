import { nativeQuery, query } from 'perdure';
import { entities as library, invalid } from '../queries/library.js';
import { entities as zoo } from '../queries/random/zoo.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, startUpError } from './support.js';

describeDatabases('mistakes in declared queries', { entities: [...library, ...zoo], only: ['sqlite'] }, (db) => {
  it('names the method, the line, the column and the nearest name', () => {
    const error = startUpError(db, query('select a from Author a\n where a.nmae = :name').many());
    expect(error).toMatchObject({ code: 'INVALID_QUERY', entity: 'Author', property: 'nmae' });
    expect(error.message.split('\n')).toEqual([
      'In "run" of Author, at line 2, column 10: Author has no mapped property "nmae". Did you mean "name"?',
      '   where a.nmae = :name',
      '           ^',
    ]);
  });

  // The caret marks where the error must point.
  it.each([
    ['select a from ^Auther a', 'Did you mean "Author"?'],
    ['select ^autor from Author author', 'Did you mean "author"?'],
    ['select a from Author a where ^name = 1', 'Did you mean "a.name"?'],
    ['select a from Author a ^wehre a.age > 1', 'Did you mean WHERE?'],
    ['select a form ^Author a', 'Did you mean FROM?'],
    ['^selct a from Author a', 'Did you mean SELECT?'],
    ['select ^lowr(a.name) from Author a', 'Did you mean "lower"?'],
    ['select ^substring(a.name) from Author a', 'takes 2 to 3 arguments'],
    ['select cast(a.age as ^strng) from Author a', 'Did you mean "string"?'],
    ['select ^* from Author a', 'by its alias'],
    ['select ^new Summary(a.name) from Author a', 'plain objects'],
    ['from Author a where a.age >^', 'the query ends'],
    ["from Author a where a.name = ^'Ada", 'never closed'],
    ['from Author a where a.name = ^?1', 'Write :name'],
    ['from Author a where a.name = ^"Ada"', 'single quotes'],
    ['from Author a where a.name = ^null', 'IS NULL'],
    ['from Author a where a.name = ^0', 'a string is expected'],
    ['from Author a where a.name ^= a.age', 'cannot be compared'],
    ['from Author a where a.^age like :x', 'a string is expected'],
    ['from Author a where a.^name', 'a boolean is expected'],
    ['from Author a where a.books.^title = :x', 'Join it'],
    ['from Author a where a.^books is null', 'IS EMPTY'],
    ['from Author a where ^count(a) > 1', 'only in SELECT, HAVING and ORDER BY'],
    ['from Book b where b.author ^= b.publisher', 'never a Publisher'],
    ['from Book b where b.author ^in (select p from Publisher p)', 'never a Publisher'],
    ['from Book b where b.author ^= (select p from Publisher p)', 'never a Publisher'],
    ['from Author a join a.^name n', 'cannot be joined'],
    ['from Author a join ^Book b', 'Say with ON'],
    ['from Author a join a.books ^a', 'is taken'],
    ['from Author a ^right join a.books b', 'left join'],
    ['from Author a join fetch a.books b on b.price ^> 1', 'always whole'],
    ['select b from Author a join fetch a.^books b', 'does not select'],
    ['from Author a order by a.name ^limit 5', 'when calling the method'],
    ['from Author a order by ^1', 'not a constant'],
    ['select a.^name, count(a) as n from Author a', 'Add it to GROUP BY'],
    ['select a.age, b.^title from Author a join a.books b group by a', 'Add it to GROUP BY'],
    ['select ^a from Author a group by a.age', 'Add it to GROUP BY'],
    ['select a.age from Author a group by a.age having exists (from a.^books b)', 'Add it to GROUP BY'],
    ['select distinct a.age from Author a order by a.^name', 'With DISTINCT'],
    ['select a.name, ^count(a) from Author a group by a.name', 'a name with AS'],
    ['select a.id, b.^id from Author a join a.books b', 'Two values are called "id"'],
    ['from Animal a where a.^flies', 'treat(... as Bird).flies'],
    ['from Animal a where treat(a as Bird).^name = :x', 'inherits "name"'],
    ['from Animal a where type(a) = ^Keeper', 'expected one of Bird, Parrot, Fish'],
    ["from Fish f where f.water = ^'sweet'", 'must be one of: fresh, salt'],
    ["from Animal a where a.bornAt > ^'2024-02-30'", 'not a day'],
    ['select count(distinct ^p) from Pen p', 'several columns'],
    ['update Author a set a.^id = 1', 'cannot change'],
    ['update Author a set a.^version = 1', 'raised by every update'],
    ["update Book b set b.author.^name = 'x'", 'not a property of Book itself'],
    ['update Book b set b.author.^id = 1', 'not a property of Book itself'],
    ['update Author a set a.age = 1, ^age = 2', 'set twice'],
    ['update Author a set a.age = a.^name', 'a number is expected'],
    ['update Book b set b.author = b.^publisher', 'never a Publisher'],
  ])('refuses %s', (marked, problem) => {
    const declared = query(marked.replace('^', ''));
    const error = startUpError(db, marked.startsWith('update') ? declared.modifying() : declared.many());
    expect(error).toMatchObject(invalid(problem));
    expect(error.message).toContain(`column ${marked.indexOf('^') + 1}:`);
  });

  it.each([
    [() => query('delete from Author a').many(), '.modifying()'],
    [() => query('from Author a').modifying(), 'changes nothing'],
    [() => query(undefined as any).many(), 'needs its text'],
    [() => query('from Author a', { nullmeans: 'ignored' } as any).many(), 'Did you mean "nullMeans"?'],
    [() => query('from Author a where a.age = :age', { nullMeans: { aeg: 'ignored' } }).many(), 'Did you mean "age"?'],
    [() => query('from Author a'), 'not a finished query'],
    [() => nativeQuery('delete from author returning *').many(), '.modifying()'],
    [() => nativeQuery('with gone as (delete from author returning *) select * from gone').page(), '.modifying()'],
    [() => nativeQuery('select 1; select 2').many(), 'one statement'],
    [() => nativeQuery("select 'open").many(), 'never closed'],
    [() => nativeQuery('select (1').many(), 'never closed'],
    [() => nativeQuery('select * from author where id = ?').many(), 'Write :name'],
    [() => nativeQuery('select * from author for update skip locked').page(), 'no true total'],
    [() => nativeQuery('select 1', { countQuery: 'select 1' }).many(), 'only on .page()'],
    [() => nativeQuery('select 1', { countQuery: 'select :n' }).page(), 'no parameter :n'],
    [() => nativeQuery('select 1', { result: 'plain' as any }).many(), '"result" is'],
    [() => nativeQuery('select 1', { enhancer: 'parser' as any }).many(), '"enhancer" is'],
    [() => nativeQuery('select 1', { enhancer: { cuont: () => '' } as any }).many(), 'Did you mean "count"?'],
  ])('refuses %s', (declare, problem) => {
    expect(startUpError(db, declare())?.message).toContain(problem);
  });

  describe.each([
    [
      'an entity query',
      () => query('from Author a where a.age > :age and a.name = :name', { nullMeans: { name: 'ignored' } }),
    ],
    [
      'a native query',
      () => nativeQuery('select * from author where age > :age and name = :name', { nullMeans: { name: 'ignored' } }),
    ],
  ])('the arguments of %s', (_, declare) => {
    it.each([
      [{ age: 1, nmae: 'Ada' }, 'Did you mean "name"?'],
      [{}, ':age is undefined'],
      [{ age: null }, ':age is null'],
      [{ age: { gt: 1 } }, 'an object'],
      [{ age: NaN }, 'NaN'],
      [{ age: 1, name: ['Ada'] }, ':name'],
      [new Map([['age', 1]]), 'one object'],
      [36, 'one object'],
    ])('cannot be %p', async (args, problem) => {
      const sent = await db.capture(() =>
        expect(methodOf(db, declare().many())(args)).rejects.toMatchObject(invalid(problem)),
      );
      expect(sent).toEqual([]);
    });
  });
});
