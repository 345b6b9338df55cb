import { createRepository, defineEntity, t } from 'perdure';
import { collect, invalid } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

class Event {
  at: Date | null = null;
  big: bigint | null = null;
  bytes: Uint8Array | null = null;
  day: string | null = null;
  text: string | null = null;
  time: string | null = null;
  token: string | null = null;
  constructor(public id: number) {}
}

const entities = [
  defineEntity(Event, {
    fields: {
      id: t.int().id(),
      at: t.timestamp().nullable(),
      big: t.bigint().nullable(),
      bytes: t.binary().nullable(),
      day: t.date().nullable(),
      text: t.text().nullable(),
      time: t.time().nullable(),
      token: t.uuid().nullable(),
    },
  }),
];

describeDatabases('scrolling', { entities }, (db) => {
  let events;
  const add = (...ids) => events.saveAll(ids.map((id) => new Event(id)));
  const summary = ({ content, hasNext }) => [content.map((event) => event.id), hasNext];

  async function walk(sort) {
    const ids = [];
    for (let window = { hasNext: true, cursor: null, content: [] }; window.hasNext && ids.length < 20;) {
      window = await events.scroll({}, { size: 1, sort, after: window.cursor });
      ids.push(...window.content.map((event) => event.id));
    }
    return ids;
  }

  beforeAll(() => {
    events = createRepository(db.orm, Event);
  });

  it('keeps its place while rows come and go, even the one that it stopped at', async () => {
    await add(10, 20, 30, 40, 50);
    const { cursor } = await events.scroll({}, { size: 2 });
    await events.deleteAllById([10, 20]);
    await add(5, 25);
    expect(summary(await events.scroll({}, { size: 2, after: cursor }))).toEqual([[25, 30], true]);
  });

  it('turns back with the same cursor, and starts from the end', async () => {
    await add(1, 2, 3, 4, 5);
    const last = await events.scroll({}, { size: 2, before: 'end' });
    const middle = await events.scroll({}, { size: 2, before: last.cursor });
    expect([last, middle].map(summary)).toEqual([
      [[4, 5], true],
      [[2, 3], true],
    ]);
    expect(summary(await events.scroll({}, { size: 2, before: middle.cursor }))).toEqual([[1], false]);
    expect(summary(await events.scroll({}, { size: 2, after: middle.cursor }))).toEqual([[4, 5], false]);
  });

  it('can wait at an empty window for new rows, or turn back from it', async () => {
    expect(await events.scroll({}, { size: 2 })).toEqual({ content: [], hasNext: false, cursor: null });
    await add(2, 3);
    const { cursor } = await events.scroll({}, { size: 2, after: '' });
    const pastEnd = await events.scroll(
      {},
      { size: 2, after: (await events.scroll({}, { size: 2, after: cursor })).cursor },
    );
    const beforeStart = await events.scroll({}, { size: 2, before: cursor });
    expect([pastEnd, beforeStart].map(summary)).toEqual([
      [[], false],
      [[], false],
    ]);
    expect(summary(await events.scroll({}, { size: 2, before: pastEnd.cursor }))).toEqual([[2, 3], false]);
    expect(summary(await events.scroll({}, { size: 2, after: beforeStart.cursor }))).toEqual([[2, 3], false]);
    await add(1, 4);
    expect(summary(await events.scroll({}, { size: 2, after: pastEnd.cursor }))).toEqual([[4], false]);
    expect(summary(await events.scroll({}, { size: 2, before: beforeStart.cursor }))).toEqual([[1], false]);
  });

  it('tells apart timestamps within one millisecond', async () => {
    const zone = db.name === 'postgres' ? '+00' : '';
    for (const [id, digits] of [
      [1, '300'],
      [2, '100'],
      [3, '200'],
      [4, '100'],
    ]) {
      await db.sql('insert into event (id, "at") values (?, ?)', [id, `2024-03-10 13:05:00.123${digits}${zone}`]);
    }
    expect(await walk(['at'])).toEqual([2, 4, 3, 1]);
    expect(await walk(['-at'])).toEqual([1, 3, 2, 4]);
    expect((await collect(events.stream({}, { sort: ['at'], chunkSize: 1 }))).map(({ id }) => id)).toEqual([
      2, 4, 3, 1,
    ]);
  });

  it.each([
    ['big', 2n ** 62n + 1n, 2n ** 62n],
    ['bytes', Uint8Array.of(0, 255), Uint8Array.of(0)],
    ['day', '2024-03-10', '0999-12-31'],
    ['text', `${'é'.repeat(3000)}b`, `${'é'.repeat(3000)}a`],
    ['time', '13:05:00.000001', '13:05:00'],
    ['token', 'b0000000-0000-4000-8000-000000000000', 'a0000000-0000-4000-8000-000000000000'],
  ])('carries a value of %s exactly', async (name, high, low) => {
    await events.saveAll(
      [high, low, null, high, low].map((value, id) => Object.assign(new Event(id), { [name]: value })),
    );
    expect(await walk([{ by: name, nulls: 'last' }])).toEqual([1, 4, 0, 3, 2]);
  });

  it('gives and reads the cursors of format 1, which users may have stored', async () => {
    await events.saveAll([1, 2, 3].map((id) => Object.assign(new Event(id), { at: new Date(id * 1000) })));
    const cursor = '1.WyJKOWJEdE04d19zbSIsWyIxOTcwLTAxLTAxIDAwOjAwOjAzIiwiMyJdLFsiMTk3MC0wMS0wMSAwMDowMDowMyIsIjMiXV0';
    expect((await events.scroll({}, { size: 1, sort: ['-at'] })).cursor).toBe(cursor);
    expect(summary(await events.scroll({}, { size: 5, sort: ['-at'], after: cursor }))).toEqual([[2, 1], false]);
  });

  it('refuses a cursor from another sort', async () => {
    await add(1, 2);
    const { cursor } = await events.scroll({}, { size: 1, sort: ['day'] });
    for (const sort of [[], ['-day'], ['time'], [{ by: 'day', nulls: 'first' }], ['day', '-id']]) {
      await expect(events.scroll({}, { size: 1, sort, after: cursor })).rejects.toMatchObject(invalid('another sort'));
    }
    expect(summary(await events.scroll({}, { size: 1, sort: [{ by: 'day' }, 'id'], after: cursor }))).toEqual([
      [2],
      false,
    ]);
  });

  it('refuses a damaged cursor without harm to the transaction', async () => {
    await add(1, 2);
    const sort = ['at', 'big', 'day'];
    const { cursor } = await events.scroll({}, { size: 1, sort });
    const [fingerprint] = JSON.parse(Buffer.from(cursor.slice(2), 'base64url').toString());
    const forged = (position) =>
      `1.${Buffer.from(JSON.stringify([fingerprint, null, position])).toString('base64url')}`;
    const damaged = [
      ...[7, {}, 'end', '1.', `2${cursor.slice(1)}`, cursor.slice(0, -3)],
      ...[null, [], ['soon', null, null, '1'], ['2024-13-45 00:00:00', null, null, '1'], [null, '1e3', null, '1']].map(
        forged,
      ),
      ...[
        [null, null, '2024-02-30', '1'],
        [null, null, null, '1 or 1=1'],
        [null, null, null, null],
      ].map(forged),
    ];
    await db.orm.transaction(async () => {
      for (const after of damaged) {
        await expect(events.scroll({}, { size: 1, sort, after })).rejects.toMatchObject({ code: 'INVALID_QUERY' });
      }
      await expect(events.scroll({}, { size: 1, sort, after: cursor, before: cursor })).rejects.toMatchObject(
        invalid('not both'),
      );
      expect(await events.count()).toBe(2);
    });
  });
});

class Reading {
  id!: number;
  level!: 'low' | 'mid' | 'high';
  value!: number;
}

const legacy = [
  defineEntity(Reading, { fields: { id: t.int().id(), level: t.enum(['low', 'mid', 'high']), value: t.float() } }),
];

describeDatabases(
  'keysets over columns that createSchema did not make',
  { entities: legacy, schema: false, only: ['mysql'] },
  (db) => {
    it('give every row once for an ENUM and a single-precision float', async () => {
      await db.sql(
        `create table reading (id int primary key, level enum('low', 'mid', 'high') not null, value float not null)`,
      );
      await db.sql(`insert into reading values (1, 'low', 1.1), (2, 'mid', 1.1), (3, 'high', 1.1), (4, 'high', 0.7)`);
      for (const sort of [['level'], ['-level'], ['value'], ['-value']]) {
        const found = await collect(createRepository(db.orm, Reading).stream({}, { sort, chunkSize: 1, limit: 20 }));
        expect(found.map(({ id }) => id).sort()).toEqual([1, 2, 3, 4]);
      }
    });
  },
);

describeDatabases(
  'keysets over a column that is not of its mapped type',
  { entities: legacy, schema: false, only: ['sqlite'] },
  (db) => {
    it('say so instead of repeating rows for ever', async () => {
      await db.sql('create table reading (id integer primary key, level text, value text)');
      await db.sql(`insert into reading values (1, 'low', '1.50'), (2, 'low', '1.50'), (3, 'low', '1.50')`);
      const readings = createRepository(db.orm, Reading).stream({}, { sort: ['value'], chunkSize: 2, limit: 20 });
      await expect(collect(readings)).rejects.toMatchObject(invalid('piece by piece'));
    });
  },
);
