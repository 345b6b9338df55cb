import { buildChinook, chinookClasses, chinookEntities } from '../../chinook/model.js';
import { describeDatabases, readChinook } from '../../support/index.js';
import { checkRandomQueries } from './check.js';
import { worldOf, type Shape } from './world.js';

const person = { id: 'number', lastName: 'text', city: 'text', state: 'text', country: 'text' } as const;

// Without Track.playlists: going to and fro between tracks and playlists would take minutes for one question.
const fields: Record<keyof typeof chinookClasses, Shape['fields']> = {
  Genre: { id: 'number', name: 'text' },
  MediaType: { name: 'text' },
  Artist: { id: 'number', name: 'text', albums: { many: 'Album' } },
  Album: { title: 'text', artist: { one: 'Artist' }, tracks: { many: 'Track' } },
  Track: {
    name: 'text',
    composer: 'text',
    milliseconds: 'number',
    unitPrice: 'decimal',
    album: { one: 'Album' },
    genre: { one: 'Genre' },
    mediaType: { one: 'MediaType' },
  },
  Playlist: { id: 'number', name: 'text', tracks: { many: 'Track' } },
  Employee: { ...person, hireDate: 'timestamp', reportsTo: { one: 'Employee' }, reports: { many: 'Employee' } },
  Customer: { ...person, company: 'text', supportRep: { one: 'Employee' }, invoices: { many: 'Invoice' } },
  Invoice: {
    invoiceDate: 'timestamp',
    billingCity: 'text',
    total: 'decimal',
    customer: { one: 'Customer' },
    lines: { many: 'InvoiceLine' },
  },
  InvoiceLine: { unitPrice: 'decimal', invoice: { one: 'Invoice' }, track: { one: 'Track' } },
};

const shapes = Object.fromEntries(
  Object.entries(fields).map(([name, own]) => [
    name,
    { class: chinookClasses[name], key: ({ id }) => [id], fields: own },
  ]),
);

const data = readChinook();

if (data) {
  describeDatabases('random queries over Chinook', { entities: chinookEntities(), keepRows: true }, (db) => {
    let world;

    beforeAll(async () => {
      const { all } = buildChinook(data);
      await db.orm.transaction((em) => all.forEach((entity) => em.persist(entity)));
      // Without statistics, PostgreSQL plans as if the tables were still empty.
      if (db.name === 'postgres') await db.sql('analyze');
      world = await worldOf(db, shapes, all);
    });

    it.each([
      ['Artist', 8],
      ['Track', 3],
      ['Playlist', 4],
      ['Employee', 8],
      ['Customer', 8],
      ['Invoice', 6],
    ])('agree with plain JavaScript about each %s', (shape, cases) => checkRandomQueries(db, world, shape, cases));
  });
} else {
  it.skip('needs the Chinook data set: set PERDURE_CHINOOK to its folder', () => {});
}
