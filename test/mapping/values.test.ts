import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { t, ValidationError } from 'perdure';
import { z } from 'zod';
import { describeDatabases } from '../support/index.js';
import { classNamed, entity } from './support.js';

class Cents {
  constructor(readonly amount: number) {}
}

const Sample = classNamed('Sample');
const types = {
  int: t.int(),
  float: t.float(),
  bigint: t.bigint(),
  decimal: t.decimal(5, 2),
  boolean: t.boolean(),
  string: t.string(3),
  char: t.char(3),
  text: t.text(),
  uuid: t.uuid(),
  timestamp: t.timestamp(),
  date: t.date(),
  time: t.time(),
  binary: t.binary(),
  enum: t.enum(['a', 'b']),
  json: t.json(z.unknown()),
  shaped: t.json(z.object({ n: z.number(), filled: z.string().default('x') })),
  email: t.string().validate(z.email()),
  awaited: t.int().validate(z.number().refine(async () => true)),
  cents: t.custom(t.int(), {
    toColumn(value: Cents) {
      if (!(value instanceof Cents)) throw new Error('expected Cents');
      return value.amount;
    },
    fromColumn: (amount) => new Cents(amount),
  }),
  yes: t.custom(t.char(1), { toColumn: (on: boolean) => (on ? 'Y' : 'N'), fromColumn: (text) => /y/i.test(text) }),
  code: t.custom(t.string(), {
    toColumn: (text: string) => text,
    fromColumn: (text) => text,
    equals: (a, b) => a.toLowerCase() === b.toLowerCase(),
  }),
};
const fields = Object.fromEntries(Object.entries(types).map(([name, field]) => [name, field.nullable()]));

const cyclic: any = { list: [] };
cyclic.list.push(cyclic);
const nested = (depth: number) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

describeDatabases('values', { entities: [entity(Sample, fields)] }, (db) => {
  const save = (values: object): Promise<any> =>
    db.orm.transaction((em) => em.persist(Object.assign(new Sample(), values)));
  const load = (id: number): Promise<any> => db.orm.transaction((em) => em.find(Sample, id));
  const updatesAfter = async (id: number, edit: (sample: any) => unknown) => {
    const sent = await db.capture(() => db.orm.transaction(async (em) => void edit(await em.find(Sample, id))));
    return sent.filter(({ sql }) => /^update/i.test(sql)).length;
  };

  it.each<[keyof typeof types, unknown[], RegExp]>([
    ['int', ['1', 1n, NaN, Infinity, 1.5, true], /expected a whole number/],
    ['int', [2 ** 31, -(2 ** 31) - 1], /t\.bigint\(\)/],
    ['float', [NaN, -Infinity, '1', Object(1)], /finite number/],
    ['bigint', [1, '1'], /expected a bigint/],
    ['bigint', [2n ** 63n, -(2n ** 63n) - 1n], /2\^63/],
    ['decimal', [1.5, '', '.', '-', '1e2', ' 1', '1,5', 'NaN', '1\n', '١'], /such as '12\.50'/],
    ['decimal', ['0.001'], /more than 2 decimals/],
    ['decimal', ['1000', '-1000.00'], /more than 3 digits/],
    ['boolean', [1, 'true'], /expected a boolean/],
    ['string', [1, { toString: () => 'a' }, ['a']], /expected a string/],
    ['string', ['abcd', '🙂🙂🙂🙂', 'abc '], /longer than 3 characters/],
    ['char', ['a '], /ends with a space/],
    ['text', ['a\0b'], /NUL/],
    ['text', ['\ud83d', 'a\ude42'], /surrogate/],
    ['uuid', ['', '0123456789abcdef0123456789abcdef', '{01234567-89ab-cdef-0123-456789abcdef}'], /expected a UUID/],
    ['timestamp', ['2024-01-01T00:00:00Z', 0, Object.create(Date.prototype)], /expected a Date/],
    ['timestamp', [new Date(NaN)], /invalid Date/],
    ['timestamp', [new Date('0000-12-31T23:59:59.999Z'), new Date('+010000-01-01T00:00:00Z')], /years 1 to 9999/],
    ['date', [new Date(0), '2024-3-1', '2024-03-01T00:00:00'], /expected a date/],
    ['date', ['2023-02-29', '1900-02-29', '2024-04-31', '2024-13-01', '2024-01-00'], /calendar/],
    ['date', ['0000-01-01'], /years 1 to 9999/],
    ['time', ['24:00:00', '12:60:00', '23:59:60', '12:00', '12:00:00Z', '12:00:00.'], /HH:MM:SS/],
    ['time', ['12:00:00.0000001'], /microsecond/],
    ['binary', ['ab', [1], new ArrayBuffer(1), new Uint16Array(1)], /expected a Uint8Array/],
    ['enum', ['A', 0], /one of: a, b/],
    [
      'json',
      [new Date(0), { a: NaN }, [undefined], new Array(1), 1n, new Map(), new Cents(1), { f() {} }],
      /plain JSON data/,
    ],
    ['json', [{ a: '\0' }, { '\0': 1 }], /NUL/],
    ['json', [cyclic], /contains itself/],
    ['json', [nested(101), nested(3000)], /nested more than/],
    ['shaped', [{ n: '1' }], /expected number/],
    ['email', ['nobody'], /email/],
    ['awaited', [1], /asynchronous/],
    ['cents', [1], /expected Cents/],
    ['cents', [new Cents(0.5)], /whole number/],
  ])('that do not fit are refused before any SQL: %s, case %#', async (name, values, message) => {
    for (const value of values) {
      let error: any;
      const sent = await db.capture(() => save({ [name]: value }).catch((thrown) => (error = thrown)));
      expect(error).toBeInstanceOf(ValidationError);
      expect(error.issues.map((issue: any) => [issue.entity, issue.path[0]])).toEqual([['Sample', name]]);
      expect(error.message).toMatch(message);
      expect(sent).toEqual([]);
    }
  });

  it('are all reported, with their paths and without themselves', async () => {
    const error = await save({ string: 'hunter2', uuid: 'hunter2', json: { a: [0, { b: NaN }] }, shaped: {} }).catch(
      (thrown) => thrown,
    );
    expect(error.issues.map((issue: any) => issue.path)).toEqual([
      ['string'],
      ['uuid'],
      ['json', 'a', 1, 'b'],
      ['shaped', 'n'],
    ]);
    expect(error.message).not.toContain('hunter2');
  });

  it.each<[keyof typeof types, unknown, unknown]>([
    ['int', -0, 0],
    ['decimal', '+001.5000', '1.50'],
    ['decimal', '-.0', '0.00'],
    ['string', '🙂🙂🙂', '🙂🙂🙂'],
    ['uuid', '01234567-89AB-CDEF-0123-456789ABCDEF', '01234567-89ab-cdef-0123-456789abcdef'],
    ['time', '12:00:00.250000000', '12:00:00.25'],
    ['time', '12:00:10.0', '12:00:10'],
    ['date', '2000-02-29', '2000-02-29'],
    ['json', { a: undefined, b: null }, { b: null }],
    ['json', nested(30), nested(30)],
    ['shaped', { n: 1, extra: true }, { n: 1, extra: true }],
  ])('have one stored spelling, and another is no change: %s, case %#', async (name, given, stored) => {
    const { id } = await save({ [name]: given });
    expect((await load(id))[name]).toEqual(stored);
    expect(await updatesAfter(id, (sample) => (sample[name] = given))).toBe(0);
  });

  it('keep their amount when a decimal is respelled', async () => {
    const spelling = fc.tuple(fc.integer({ min: -99_999, max: 99_999 }), fc.nat(2), fc.nat(2));
    for (const [cents, before, after] of fc.sample(spelling, { seed: 1, numRuns: 15 })) {
      const text = `${cents < 0 ? '-' : ''}${'0'.repeat(before)}${Math.abs(cents) / 100}${cents % 100 ? '' : '.'}${'0'.repeat(after)}`;
      const { id } = await save({ decimal: text });
      expect(await db.sql('select "decimal" as d from sample where id = ?', [id])).toEqual([
        { d: (cents / 100).toFixed(2) },
      ]);
    }
  });

  it('in JSON are stored as deep as the database allows, and never cut', async () => {
    expect((await load((await save({ json: nested(31) })).id)).json).toEqual(nested(31));
    const outcome = await save({ json: nested(32) }).then(
      async ({ id }) => (await load(id)).json,
      (error) => error.code,
    );
    const isMariaDb = db.name === 'mysql' && /mariadb/i.test(String((await db.sql('select version() as v'))[0]!.v));
    expect(outcome).toEqual(isMariaDb ? 'CHECK_VIOLATION' : nested(32));
  });

  it('may come from another realm', async () => {
    const { id } = await save(
      runInNewContext('({ timestamp: new Date(5), binary: new Uint8Array([7]), json: { a: [{}] } })'),
    );
    const { timestamp, binary, json } = await load(id);
    expect([timestamp.getTime(), [...binary], json]).toEqual([5, [7], { a: [{}] }]);
  });

  it.each<[string, (sample: any) => unknown, number]>([
    ['a Date set in place', (sample) => sample.timestamp.setTime(1), 1],
    ['a byte', (sample) => (sample.binary[1] = 9), 1],
    ['a member deep in JSON', (sample) => sample.json.list[0].push(2), 1],
    ['a key removed from JSON', (sample) => delete sample.json.empty, 1],
    ['an object for an array in JSON', (sample) => (sample.json.list[0] = { 0: 1 }), 1],
    ['a custom value changed in place', (sample) => (sample.cents.amount += 1), 1],
    ['an equal Date', (sample) => (sample.timestamp = new Date(0)), 0],
    ['equal bytes in a Buffer', (sample) => (sample.binary = Buffer.from([1, 2])), 0],
    ['JSON with its keys in another order', (sample) => (sample.json = { empty: null, list: [[1]] }), 0],
    ['an equal custom value', (sample) => (sample.cents = new Cents(5)), 0],
    ['a custom value that its own equality accepts', (sample) => (sample.code = 'AB'), 0],
    ['a custom value stored in a spelling that the conversion does not write', () => {}, 0],
  ])('are compared by content: %s', async (_, edit, updates) => {
    const json = { list: [[1]], empty: null };
    const { id } = await save({
      timestamp: new Date(0),
      binary: new Uint8Array([1, 2]),
      json,
      cents: new Cents(5),
      code: 'ab',
    });
    await db.sql(`update sample set yes = 'y'`);
    expect(await updatesAfter(id, edit)).toBe(updates);
  });

  it('are loaded from JSON without its schema, so that old documents stay readable', async () => {
    const { id } = await save({});
    await db.sql(`update sample set shaped = '{"old": 1}'`);
    expect((await load(id)).shaped).toEqual({ old: 1 });
    expect(await updatesAfter(id, (sample) => (sample.int = 1))).toBe(1);
  });
});
