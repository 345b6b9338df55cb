import { nativeQuery, PerdureError, query } from 'perdure';
import { tokenize, type Quoting } from '../../packages/declared/src/native/sql/tokenizer.js';
import { entities, fillLibrary, invalid } from '../queries/library.js';
import { Random } from '../queries/random/random.js';
import { describeDatabases } from '../support/index.js';
import { methodOf, startUpError } from './support.js';

const FLAGS = [
  'backslashEscapes',
  'escapeStrings',
  'dollarQuotes',
  'doubleQuotedStrings',
  'backtickIdentifiers',
  'bracketIdentifiers',
  'nestedComments',
  'hashComments',
  'questionOperators',
] as const;
const quotingWith = (isSet: (flag: string) => boolean) =>
  Object.fromEntries(FLAGS.map((flag) => [flag, isSet(flag)])) as Quoting;

const CHARACTERS = [
  ...'\'"`[]$\\/*-#:?{};().,eEa1_<=>|& \n\r\0é',
  '\ud83d',
  '😀',
  '$$',
  '$a$',
  '/*',
  '*/',
  '-- ',
  '{table}',
  ':x',
];
const WORDS = (
  'select distinct from where and or not in is null empty like escape between member of exists all any case when then else end join left fetch on as ' +
  'group by having order desc nulls last limit union with update set delete treat( type( count( sum( size( index( coalesce( cast( trim( lower( concat( ' +
  "( ) ( ) , . * + - / = <> < >= || [ ] ; a b t a.name a.age a.books b.price b.author b.tags b.publisher Author Book author string date :x :y 1 2.5 'x' '' true " +
  'constructor __proto__ toString'
).split(' ');

const ENTITY_SEEDS = [
  'select a from Author a join a.books b where b.price >= :x and a.name in :y order by b.title desc nulls last',
  'select a.name , count( b ) as n from Author a left join a.books b on b.pages > :x group by a having sum( b.price ) > 1 order by n',
  "select distinct case when a.age between :x and :y then 'x' else lower( a.name ) end as t , size( a.books ) as n from Author a",
  "from Book b left join fetch b.tags t where not exists ( select a from Author a where a = b.author and a.name like :x escape '!' )",
  'select coalesce( b.pages , 2.5 ) * - 1 from Book b where :x member of b.tags or b.price > all ( select a.age from Author a )',
  'update Book b set b.price = b.price + 1 , b.publisher = :x where b.author.age = :y',
  'delete from Book b where b.tags is empty and cast( b.pages as string ) in ( :x , :y )',
];
const NATIVE_SEEDS = [
  'with t as ( select * from author where age between :x and :y ) select * from t where not ( name = :x or id in ( :y ) ) order by 1 limit 5',
  'select case when a.age = :x then 1 end from author a join book b on b.author_id = a.id and :y is null group by 1 having count( * ) > :y',
  "update author set age = :x where name like concat( '%' , :y ) or 1 = 1",
];

/** Texts near valid ones get far further into a parser than random ones do. */
function mutated(random: Random, seeds: readonly string[]): string {
  const words = random.pick(seeds).split(' ');
  for (let edits = random.below(3); edits >= 0; edits--) {
    const additions = random.list(0, 2, () => random.pick(random.chance(90) ? WORDS : CHARACTERS));
    words.splice(random.below(words.length), random.below(3), ...additions);
  }
  return words.join(' ');
}

describe('the SQL tokenizer', () => {
  it('gives tokens that join back to any text, under any quoting', () => {
    const random = new Random(1);
    for (let round = 0; round < 2000; round++) {
      const text = random.list(0, 30, () => random.pick(CHARACTERS)).join('');
      const tokens = tokenize(
        text,
        quotingWith(() => random.chance(50)),
      );
      const isTidy = tokens.every((token) => token.text !== '' && text.startsWith(token.text, token.start));
      expect([tokens.map((token) => token.text).join(''), isTidy]).toEqual([text, true]);
    }
  });

  it.each([
    ["'a\\' :x ' :y '", [], [':x']],
    ["'a\\' :x ' :y", ['backslashEscapes'], [':y']],
    ["e'\\' :x' name'\\' :y", ['escapeStrings'], [':y']],
    ['$a$ :x $b$ $a$ :y a$b$ :z', ['dollarQuotes'], [':y', ':z']],
    ['/* /* */ :x */ :y', [], [':x', ':y']],
    ['/* /* */ :x */ :y', ['nestedComments'], [':y']],
    ['1--:x # :y\n:z -- :w', ['hashComments'], [':x', ':z']],
    ['"a"":x" `:y` [:z]', ['backtickIdentifiers'], [':z']],
    ['[:z] :x', ['bracketIdentifiers'], [':x']],
    ['a::text :b::int @c:=1 d[e:f] g=:h', [], [':b', ':h']],
  ])('finds the parameters of %j with %j', (text, flags: string[], expected) => {
    const tokens = tokenize(
      text,
      quotingWith((flag) => flags.includes(flag)),
    );
    expect(tokens.filter((token) => token.kind === 'parameter').map((token) => token.text)).toEqual(expected);
  });

  // At 1 MB, a pass over the rest of the text for each token would take hours.
  it.each(['/*', '$a', "''", "'\\", '[', ':', '{h-schema', '$a$ $b$', '-'])(
    'reads a long run of %s in one pass',
    (piece) => {
      const text = piece.repeat(2 ** 20 / piece.length);
      const tokens = tokenize(
        text,
        quotingWith(() => true),
      );
      expect(tokens.reduce((length, token) => length + token.text.length, 0)).toBe(text.length);
    },
  );
});

describeDatabases('hostile query texts', { entities, only: ['sqlite'], keepRows: true }, (db) => {
  beforeAll(() => fillLibrary(db));
  const VALUES = [undefined, null, 1, 2.5, '', 'Ada', [], [null, 1], true, new Date(0), {}];

  it.each([
    ['entity queries', query, ENTITY_SEEDS],
    ['native queries', nativeQuery, NATIVE_SEEDS],
  ] as const)('give results or PerdureErrors as %s', async (_, declare: any, seeds) => {
    const random = new Random(2);
    const outcomes = { refused: 0, failed: 0, ran: 0 };
    for (let round = 0; round < 2000; round++) {
      const text = mutated(random, seeds);
      const isWrite = /^(?:update|delete)/.test(text);
      const declared = declare(text, { nullMeans: random.pick(['ignored', 'is-null']) });
      const args = Object.fromEntries(
        ['x', 'y'].filter((name) => text.includes(`:${name}`)).map((name) => [name, random.pick(VALUES)]),
      );
      let stage: keyof typeof outcomes = 'refused';
      try {
        const method = methodOf(db, isWrite ? declared.modifying() : declared.page());
        stage = 'failed';
        await (isWrite ? method(args) : method(args, { size: 1 }));
        stage = 'ran';
      } catch (error) {
        if (!(error instanceof PerdureError)) throw new Error(`${text} with ${JSON.stringify(args)}`, { cause: error });
      }
      outcomes[stage]++;
    }
    expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(10);
  });

  const filling = (piece: string | ((index: number) => string), separator: string): string => {
    const make = typeof piece === 'string' ? () => piece : piece;
    const count = Math.floor(1_000_000 / (make(99_999).length + separator.length));
    return Array.from({ length: count }, (_, index) => make(index)).join(separator);
  };

  // Each has tens of thousands of parts, so that work for each pair of them would outlast the test's time limit.
  it.each([
    ['parameters', () => query(`from Author a where ${filling((index) => `a.age=:x${index}`, ' and ')}`)],
    ['selected values', () => query(`select ${filling((index) => `a.age x${index}`, ',')} from Author a group by a`)],
    ['joins', () => query(`from Author a ${filling((index) => `join fetch a.books b${index}`, ' ')}`)],
    ['sort keys', () => query(`select a from Author a join a.books b order by ${filling('b.title', ',')}`)],
    [
      'native negations',
      () => nativeQuery(`select * from author where ${filling('not', ' ')} age = :x`, { nullMeans: 'ignored' }),
    ],
    [
      'native clauses',
      () => nativeQuery(filling('select 1 where (:x=1)', ' union '), { enhancer: 'scanner', nullMeans: 'ignored' }),
    ],
  ])('reads a megabyte of %s in linear time', (_, declare) => {
    expect(startUpError(db, declare().page())).toBeUndefined();
  });

  it('rewrites a megabyte of native conditions in linear time', async () => {
    const text = `select * from author where ${filling('age=:x', ' or ')} or age = 17 and 1 = 1`;
    const sent = await db.capture(methodOf(db, nativeQuery(text, { nullMeans: 'ignored' }).many()));
    expect(sent.map(({ sql }) => sql)).toEqual(['select * from author where age = 17 and 1 = 1']);
  });

  const nested = (open: string, core: string, close: string, depth: number) =>
    open.repeat(depth) + core + close.repeat(depth);

  it.each([
    ['(', 'a.active', ')'],
    ['not ', 'a.active', ''],
    ['a.active or a.active and (', 'a.active', ')'],
    ['exists (from Author a where ', 'a.active', ')'],
    ['case when ', 'a.active', ' then true end'],
    ['0 < abs(1 + 2 * ', '1', ')'],
  ])('refuses %s… nested over 200 deep', (open, core, close) => {
    expect(startUpError(db, query(`from Author a where ${nested(open, core, close, 20_000)}`).many())).toMatchObject(
      invalid('at most 200 deep'),
    );
  });

  it('takes what is nested up to the limit', async () => {
    const deep = nested('exists (from Author a where a.active or not a.active and ', 'a.active', ')', 199);
    expect(startUpError(db, query(`from Author a where ${deep}`).many())).toBeUndefined();
    expect(await methodOf(db, query(`from Author a where ${nested('(', 'a.active', ')', 200)}`).many())()).toHaveLength(
      3,
    );
  });

  it.each([
    [() => query(`select ${'1 + '.repeat(20_000)}1 from Author a order by a.id`), 'at most 200 deep'],
    [() => query(`select ${nested('(', 'a.active', ' between false and true)', 50)} from Author a`), 'over 1000 times'],
    [() => query(`select b${'.author'.repeat(33)} from Book b`), 'at most 32 steps'],
    [() => query(`from Author a ${' '.repeat(2 ** 20)}`), 'at most 1 MB'],
    [() => nativeQuery(`select ${nested('(', '1', ')', 201)}`), 'at most 200 deep'],
    [() => nativeQuery(`select '${'é'.repeat(2 ** 19)}'`), 'at most 1 MB'],
  ])('names the limit for %s', (declare, limit) => {
    expect(startUpError(db, declare().many())).toMatchObject(invalid(limit));
  });
});
