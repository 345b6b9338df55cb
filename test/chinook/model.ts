import { defineEntity, t } from 'perdure';
import type { ChinookData } from '../support/index.js';

export class Genre {
  id!: number;
  name!: string;
}

export class MediaType {
  id!: number;
  name!: string;
}

export class Artist {
  id!: number;
  name!: string;
  albums: Album[] = [];
}

export class Album {
  id!: number;
  title!: string;
  artist!: Artist;
  tracks: Track[] = [];
}

export class Track {
  id!: number;
  name!: string;
  composer!: string;
  milliseconds!: number;
  bytes!: number;
  unitPrice!: string;
  album!: Album;
  mediaType!: MediaType;
  genre!: Genre;
  playlists: Playlist[] = [];
}

export class Playlist {
  id!: number;
  name!: string;
  tracks: Track[] = [];
}

class Person {
  id!: number;
  firstName!: string;
  lastName!: string;
  address!: string;
  city!: string;
  state!: string;
  country!: string;
  postalCode!: string;
  phone!: string;
  fax!: string;
  email!: string;
}

export class Employee extends Person {
  title!: string;
  birthDate!: Date;
  hireDate!: Date;
  reportsTo: Employee | null = null;
  reports: Employee[] = [];
}

export class Customer extends Person {
  company!: string;
  supportRep: Employee | null = null;
  invoices: Invoice[] = [];
}

export class Invoice {
  id!: number;
  invoiceDate!: Date;
  billingAddress!: string;
  billingCity!: string;
  billingState!: string;
  billingCountry!: string;
  billingPostalCode!: string;
  total!: string;
  customer!: Customer;
  lines: InvoiceLine[] = [];
}

export class InvoiceLine {
  id!: number;
  unitPrice!: string;
  quantity!: number;
  invoice!: Invoice;
  track!: Track;
}

/** With `generated`, the database numbers the rows; with `assigned`, they keep the ids of the data set. */
export function chinookEntities(ids: 'assigned' | 'generated' = 'assigned') {
  const id = ids === 'generated' ? t.int().id().generated() : t.int().id();
  const text = t.string(220);
  const money = t.decimal(10, 2);
  const person = {
    id,
    firstName: text,
    lastName: text,
    address: text,
    city: text,
    state: text,
    country: text,
    postalCode: text,
    phone: text,
    fax: text,
    email: text,
  };
  return [
    defineEntity(Genre, { fields: { id, name: text } }),
    defineEntity(MediaType, { fields: { id, name: text } }),
    defineEntity(Artist, {
      fields: {
        id,
        name: text,
        albums: t
          .oneToMany(() => Album)
          .mappedBy('artist')
          .cascade('all'),
      },
    }),
    defineEntity(Album, {
      fields: {
        id,
        title: text,
        artist: t.manyToOne(() => Artist),
        tracks: t
          .oneToMany(() => Track)
          .mappedBy('album')
          .cascade('all'),
      },
    }),
    defineEntity(Track, {
      fields: {
        id,
        name: text,
        composer: text,
        milliseconds: t.int(),
        bytes: t.int(),
        unitPrice: money,
        album: t.manyToOne(() => Album),
        mediaType: t.manyToOne(() => MediaType),
        genre: t.manyToOne(() => Genre),
        playlists: t.manyToMany(() => Playlist).mappedBy('tracks'),
      },
    }),
    defineEntity(Playlist, {
      fields: {
        id,
        name: text,
        tracks: t
          .manyToMany(() => Track)
          .joinTable({ name: 'playlist_track', column: 'playlist_id', inverseColumn: 'track_id' }),
      },
    }),
    defineEntity(Employee, {
      fields: {
        ...person,
        title: text,
        birthDate: t.timestamp(),
        hireDate: t.timestamp(),
        reportsTo: t.manyToOne(() => Employee).nullable(),
        reports: t.oneToMany(() => Employee).mappedBy('reportsTo'),
      },
    }),
    defineEntity(Customer, {
      fields: {
        ...person,
        company: text,
        supportRep: t.manyToOne(() => Employee).nullable(),
        invoices: t
          .oneToMany(() => Invoice)
          .mappedBy('customer')
          .cascade('all'),
      },
    }),
    defineEntity(Invoice, {
      fields: {
        id,
        invoiceDate: t.timestamp(),
        billingAddress: text,
        billingCity: text,
        billingState: text,
        billingCountry: text,
        billingPostalCode: text,
        total: money,
        customer: t.manyToOne(() => Customer),
        lines: t
          .oneToMany(() => InvoiceLine)
          .mappedBy('invoice')
          .cascade('all')
          .orphanRemoval(),
      },
    }),
    defineEntity(InvoiceLine, {
      fields: {
        id,
        unitPrice: money,
        quantity: t.int(),
        invoice: t.manyToOne(() => Invoice),
        track: t.manyToOne(() => Track),
      },
    }),
  ];
}

export const chinookClasses = {
  Genre,
  MediaType,
  Artist,
  Album,
  Track,
  Playlist,
  Employee,
  Customer,
  Invoice,
  InvoiceLine,
};
export type ChinookTable = keyof typeof chinookClasses;

/** For each foreign key of the data set: the table that it points at, the to-one, and the collection on the other side. */
export const chinookReferences: Record<string, [table: ChinookTable, property: string, inverse?: string]> = {
  ArtistId: ['Artist', 'artist', 'albums'],
  AlbumId: ['Album', 'album', 'tracks'],
  MediaTypeId: ['MediaType', 'mediaType'],
  GenreId: ['Genre', 'genre'],
  ReportsTo: ['Employee', 'reportsTo', 'reports'],
  SupportRepId: ['Employee', 'supportRep'],
  CustomerId: ['Customer', 'customer', 'invoices'],
  InvoiceId: ['Invoice', 'invoice', 'lines'],
  TrackId: ['Track', 'track'],
};

/** The property and value for a column of the data set that is no key. */
export function chinookField(column: string, value: any): [string, unknown] {
  const property = column[0]!.toLowerCase() + column.slice(1);
  if (column.endsWith('Date')) return [property, new Date(`${value}Z`)];
  return [property, column === 'UnitPrice' || column === 'Total' ? value.toFixed(2) : value];
}

/** One object graph of new instances, by table and by the id in the data set. Both sides of each relation are filled. */
export function buildChinook(data: ChinookData, ids: 'assigned' | 'generated' = 'assigned') {
  const rowsOf = (table: string) => (data as any)[table] as Record<string, any>[];
  const tables = Object.keys(chinookClasses) as ChinookTable[];
  const graph = Object.fromEntries(
    tables.map((table) => [
      table,
      new Map(rowsOf(table).map((row) => [row[`${table}Id`], new chinookClasses[table]()])),
    ]),
  ) as { [Table in ChinookTable]: Map<number, InstanceType<(typeof chinookClasses)[Table]>> };

  for (const table of tables) {
    for (const { [`${table}Id`]: id, ...columns } of rowsOf(table)) {
      const entity: any = graph[table].get(id);
      if (ids === 'assigned') entity.id = id;
      for (const [column, value] of Object.entries(columns)) {
        const reference = chinookReferences[column];
        if (!reference) {
          const [property, converted] = chinookField(column, value);
          entity[property] = converted;
        } else if (value !== null) {
          const [target, property, inverse] = reference;
          entity[property] = graph[target].get(value);
          if (inverse) entity[property][inverse].push(entity);
        }
      }
    }
  }
  for (const { PlaylistId, TrackId } of rowsOf('PlaylistTrack')) {
    const [playlist, track] = [graph.Playlist.get(PlaylistId)!, graph.Track.get(TrackId)!];
    playlist.tracks.push(track);
    track.playlists.push(playlist);
  }
  return { ...graph, all: tables.flatMap((table): object[] => [...graph[table].values()]) };
}
