import fc from 'fast-check';
import { createRepository, derived, example, nativeQuery, query, type Orm } from 'perdure';
import { sized, timeLimitMs } from '../load/size.js';
import { describeServers } from '../support/describe-servers.js';
import { describeDatabases } from '../support/index.js';
import { entities, Person } from './model.js';

/** It is in every hostile text, and must never be in the text of a statement. */
const MARK = 'zq9';
const PIECES = [
  ...`'"\`\\;?%_()é😀\n `,
  '--',
  '/*',
  '*/',
  '#',
  '$1',
  '$$',
  ':name',
  '\\?',
  '??',
  "' or '1'='1",
  '{table}',
  '__proto__',
  '$&',
];
const runs = { numRuns: sized(25, 2000), seed: 6 };

const pieces = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 });
const hostileText = fc.tuple(pieces, pieces).map(([before, after]) => [...before, MARK, ...after].join(''));

/** What a JSON body can hold where a text is expected, and what drivers take for SQL. */
const NOT_TEXTS: unknown[] = [
  ...[
    '{}',
    '{"$ne":null}',
    '{"name":"Ada"}',
    '{"__proto__":{"polluted":1}}',
    '{"kind":"literal","value":1}',
    '{"length":1,"0":"Ada"}',
    '[["Ada"]]',
    '[{"name":1}]',
  ].map((text) => JSON.parse(text)),
  { toSqlString: () => `name or '${MARK}'` },
  { toPostgres: () => 'Ada' },
  { toString: () => 'Ada', toJSON: () => 'Ada' },
  Object.create(null),
];
/** MySQL finds 0 and false equal to any text that is no number. */
const OTHER_TYPES: unknown[] = [0, false, [], [0], ['Ada', 'Bob']];
const KEYS = [
  '__proto__',
  'constructor',
  'prototype',
  'toString',
  '__proto__.polluted',
  'parent.__proto__',
  'constructor.prototype.polluted',
  'name"',
  'name desc',
  'name,id',
  '1',
  '',
  '.',
  'parent..name',
];

const refusal = { code: expect.stringMatching(/^(INVALID_QUERY|VALIDATION)$/) };

// `npm run soak` provides no server.
const describeEach = sized<any>(describeDatabases, describeServers) as typeof describeDatabases;

describeEach('hostile input', { entities }, (db) => {
  let orm: Orm;
  let people: any;
  let stopListening: () => void;
  let sent: string[];
  const rows = () => db.sql('select "id", "name" from "person" order by "id"');
  const idsOf = (found: any): number[] => (found.content ?? found).map((person: Person) => person.id);
  const expectRefused = (label: unknown, work: () => unknown) =>
    expect((async () => [label, await work()])()).rejects.toMatchObject(refusal);

  beforeEach(async () => {
    orm = await db.openOrm();
    people = createRepository(orm, Person, {
      queries: {
        findByName: derived(),
        findByNameContaining: derived(),
        byEntityQuery: query('select p from Person p where p.name = :name').many(),
        bySql: nativeQuery(`select * from person where name = :name and '?' <> ':name'`).many(),
        pageBySql: nativeQuery('select * from person').page(),
      },
    });
    await people.saveAll([new Person(1, 'Ada'), new Person(2, 'Bob')]);
    sent = [];
    stopListening = orm.onQuery(({ sql }) => sent.push(sql));
  });
  afterEach(async () => {
    stopListening();
    expect(sent.filter((sql) => sql.includes(MARK))).toEqual([]);
    expect([Reflect.get({}, 'polluted'), Reflect.get(Person.prototype, 'polluted')]).toEqual([undefined, undefined]);
    expect(await rows()).toEqual([
      { id: 1, name: 'Ada' },
      { id: 2, name: 'Bob' },
    ]);
  });

  const finders: Record<string, (value: any) => Promise<unknown>> = {
    object: (name) => people.findAll({ name }),
    eq: (name) => people.findAll((p: any) => p.name.eq(name)),
    in: (name) => people.findAll((p: any) => p.name.in([name, 'nobody'])),
    contains: (name) => people.findAll((p: any) => p.name.ignoreCase().contains(name)),
    example: (name) => people.findAll(example(Person, { name }, { strings: 'starting' })),
    derived: (name) => people.findByName(name),
    'derived containing': (name) => people.findByNameContaining(name),
    'entity query': (name) => people.byEntityQuery({ name }),
  };
  const writers: Record<string, (value: any) => Promise<unknown>> = {
    insert: (name) => people.save(new Person(3, name)),
    merge: (name) => orm.transaction((em) => em.merge(Person, { id: 1, name })),
    upsert: (name) => people.upsert([{ id: 1, name }]),
    updateWhere: (name) => people.updateWhere({ id: 1 }, { name }),
    deleteWhere: (name) => people.deleteWhere({ name }),
  };

  it(
    'stays data when it is a text',
    async () => {
      const property = fc.asyncProperty(hostileText, async (name) => {
        await people.save(new Person(3, name));
        for (const [way, find] of Object.entries(finders)) expect([way, idsOf(await find(name))]).toEqual([way, [3]]);
        expect(idsOf(await people.bySql({ name }))).toEqual([3]);
        await people.updateWhere({ name }, { name: `c${name}` });
        await people.upsert([{ id: 4, name: `d${name}` }]);
        expect((await rows()).slice(2).map((row) => row.name)).toEqual([`c${name}`, `d${name}`]);
        // The cursor now holds it.
        const { cursor } = await people.scroll({}, { size: 3, sort: ['name'] });
        expect(idsOf(await people.scroll({}, { size: 3, sort: ['name'], after: cursor }))).toEqual([4]);
        expect(await people.deleteWhere((p: any) => p.name.endsWith(name))).toBe(2);
      });
      await fc.assert(property, runs);
    },
    timeLimitMs,
  );

  it('is refused when it stands in for a text or an id', async () => {
    const byId = { findById: people.findById, deleteById: people.deleteById, existsById: people.existsById };
    for (const value of [...NOT_TEXTS, ...OTHER_TYPES]) {
      for (const [way, use] of Object.entries({ ...finders, ...writers }))
        await expectRefused([way, value], () => use(value));
    }
    for (const value of [...NOT_TEXTS, [1], true, '1 or 1=1']) {
      for (const [way, use] of Object.entries(byId)) await expectRefused([way, value], () => use(value));
    }
    for (const name of NOT_TEXTS) await expectRefused(name, () => people.bySql({ name }));
  });

  it(
    'is refused when it is a key',
    async () => {
      const uses: Record<string, (key: any) => unknown> = {
        sort: (key) => people.findAll({}, { sort: [key] }),
        'sort by': (key) => people.findPage({}, { size: 1, sort: [{ by: key, desc: true }] }),
        nulls: (key) => people.findAll({}, { sort: [{ by: 'name', nulls: key }] }),
        'native sort': (key) => people.pageBySql({}, { size: 1, sort: [key] }),
        load: (key) => people.findAll({}, { load: [key] }),
        select: (key) => people.select([key], {}),
        limit: (key) => people.findAll({}, { limit: key }),
      };
      const asProperty: Record<string, (object: object) => unknown> = {
        filter: (object) => people.deleteWhere({ id: 1, ...object }),
        probe: (object) => people.findAll(example(Person, object)),
        changes: (object) => people.updateWhere({ id: 1 }, object),
        merge: (object) => orm.transaction((em) => em.merge(Person, { id: 1, ...object })),
        create: (object) => orm.transaction((em) => em.create(Person, { id: 3, name: 'x', ...object })),
        upsert: (object) => people.upsert([{ id: 1, name: 'x', ...object }]),
        options: (object) => people.findAll({}, object),
      };
      for (const key of [...KEYS, ...fc.sample(hostileText, runs), ...NOT_TEXTS]) {
        for (const [way, use] of Object.entries(uses)) await expectRefused([way, key], () => use(key));
        if (typeof key !== 'string') continue;
        const object = JSON.parse(`{${JSON.stringify(key)}:{"polluted":1}}`);
        for (const [way, use] of Object.entries(asProperty)) await expectRefused([way, key], () => use(object));
      }
    },
    timeLimitMs,
  );

  it(
    'stays a position, or is refused, when it is put into a cursor',
    async () => {
      const scroll = (after: unknown) => people.scroll({}, { size: 5, sort: ['name'], after });
      const { cursor } = await people.scroll({}, { size: 1, sort: ['name'] });
      const [fingerprint] = JSON.parse(Buffer.from(cursor.slice(2), 'base64url').toString());
      const forged = (position: unknown) =>
        `1.${Buffer.from(JSON.stringify([fingerprint, position, position])).toString('base64url')}`;
      expect(idsOf(await scroll(forged(['Ada', '1'])))).toEqual([2]);

      for (const text of fc.sample(hostileText, runs)) {
        expect(idsOf(await scroll(forged([`Az${text}`, '1'])))).toEqual([2]);
        for (const after of [text, `1.${text}`, forged(['Ada', text])]) await expectRefused(after, () => scroll(after));
      }
      for (const value of [...NOT_TEXTS.slice(0, 8), ...OTHER_TYPES]) {
        for (const after of [value, forged(value), forged([value, '1'])]) {
          await expectRefused(after, () => scroll(after));
        }
      }
      for (const id of ['1.5', '1e99', 'NaN', null]) await expectRefused(id, () => scroll(forged(['Ada', id])));
    },
    timeLimitMs,
  );
});
