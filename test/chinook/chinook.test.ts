import { describeDatabases, readChinook, shuffle } from '../support/index.js';
import {
  buildChinook,
  chinookClasses,
  chinookEntities,
  chinookField,
  chinookReferences,
  Customer,
  Playlist,
} from './model.js';

const data: any = readChinook();
const TABLES = {
  genre: 25,
  media_type: 5,
  artist: 275,
  album: 347,
  track: 3503,
  employee: 8,
  customer: 59,
  invoice: 412,
  invoice_line: 2240,
  playlist: 18,
  playlist_track: 8715,
};
const COLLECTIONS = {
  Artist: ['albums'],
  Album: ['tracks'],
  Track: ['playlists'],
  Playlist: ['tracks'],
  Employee: ['reports'],
  Customer: ['invoices'],
  Invoice: ['lines'],
};

if (!data) it.skip('needs the Chinook data set: set PERDURE_CHINOOK to its folder', () => {});

for (const ids of data ? (['assigned', 'generated'] as const) : []) {
  describeDatabases(`Chinook with ${ids} ids`, { entities: chinookEntities(ids), keepRows: true }, (db) => {
    const graph = buildChinook(data, ids);
    const count = async (table: string) => (await db.sql(`select count(*) as n from ${table}`))[0].n;
    const loadAll = async (em) => {
      for (const [table, entityClass] of Object.entries(chinookClasses))
        await em.findAll(entityClass, {}, { load: COLLECTIONS[table] });
    };

    it('stores all 15,607 rows, persisted in shuffled order, in one flush of under 100 statements', async () => {
      const statements = await db.capture(() =>
        db.orm.transaction((em) => {
          for (const entity of shuffle(graph.all, 7)) em.persist(entity);
        }),
      );
      expect(statements.length).toBeLessThan(100);
      expect(Object.values(TABLES).reduce((sum, rows) => sum + rows)).toBe(15607);
      for (const [table, rows] of Object.entries(TABLES)) expect([table, await count(table)]).toEqual([table, rows]);
    }, 60_000);

    it('gives each instance the id of its own row', async () => {
      const rows = await db.sql(
        'select t.id, t.name, t.bytes, a.title from track t join album a on a.id = t.album_id order by t.id',
      );
      const tracks = [...graph.Track.values()].sort((a, b) => a.id - b.id);
      expect(rows).toEqual(tracks.map(({ id, name, bytes, album }) => ({ id, name, bytes, title: album.title })));
    });

    it('reads every field back as it is in the data set, and then flushes nothing', async () => {
      await db.orm.transaction(async (em) => {
        await loadAll(em);
        const loaded = (table: string, sourceId: number): any =>
          em.getReference(chinookClasses[table], graph[table].get(sourceId).id);
        const differences: string[] = [];
        for (const table of Object.keys(chinookClasses)) {
          for (const { [`${table}Id`]: id, ...columns } of data[table]) {
            for (const [column, value] of Object.entries<any>(columns)) {
              const reference = chinookReferences[column];
              const [property, expected] = reference
                ? [reference[1], value && loaded(reference[0], value)]
                : chinookField(column, value);
              const actual = loaded(table, id)[property];
              if (expected instanceof Date ? actual.getTime() !== expected.getTime() : actual !== expected)
                differences.push(`${table} ${id} ${column}`);
            }
          }
        }
        expect(differences).toEqual([]);

        const idsOf = (members) => members.map((member) => member.id).sort();
        for (const [table, [property]] of Object.entries(COLLECTIONS)) {
          const sources = [...graph[table]];
          expect(sources.map(([id]) => idsOf(loaded(table, id)[property]))).toEqual(
            sources.map(([, entity]) => idsOf(entity[property])),
          );
        }
        expect(await db.capture(() => em.flush())).toEqual([]);
      });
    }, 60_000);

    it('loads a path of three steps with three statements more', async () => {
      const statements = await db.capture(() =>
        db.orm.transaction((em) => em.findAll(Playlist, {}, { load: ['tracks.album.artist'] })),
      );
      expect(statements).toHaveLength(4);
    });

    it('removes a customer with its invoices and their lines', async () => {
      const customer = graph.Customer.get(2)!;
      const lines = customer.invoices.flatMap((invoice) => invoice.lines);
      await db.orm.transaction(async (em) => em.remove((await em.find(Customer, customer.id))!));

      expect(customer.invoices).toHaveLength(7);
      expect(await db.sql('select id from invoice where customer_id = ?', [customer.id])).toEqual([]);
      expect([
        await count('customer'),
        await count('invoice'),
        await count('invoice_line'),
        await count('track'),
      ]).toEqual([58, 405, 2240 - lines.length, 3503]);
    });
  });
}
