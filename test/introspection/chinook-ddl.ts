import type { DatabaseName } from '../support/index.js';

/** The tables of the Chinook sample database, as a person would write them. Parents come first. */
export function chinookDdl(database: DatabaseName): Record<string, string[]> {
  const [serial, text, stamp] = {
    postgres: ['serial', 'varchar', 'timestamp'],
    mysql: ['int auto_increment', 'varchar', 'datetime'],
    sqlite: ['INTEGER NOT NULL', 'NVARCHAR', 'DATETIME'],
  }[database];
  const address = (prefix = '') =>
    Object.entries({ Address: 70, City: 40, State: 40, Country: 40, PostalCode: 10 })
      .map(([name, length]) => `"${prefix}${name}" ${text}(${length})`)
      .join(', ');
  const phones = `"Phone" ${text}(24), "Fax" ${text}(24)`;

  const table = (name: string, columns: string, references: Record<string, string> = {}, key = `"${name}Id"`) => {
    const keys = Object.entries(references).map(
      ([column, target]) =>
        `, constraint "FK_${name}${column}" foreign key ("${column}") references "${target}" ("${target}Id") on delete no action on update no action`,
    );
    const id = key === `"${name}Id"` ? `${key} ${serial}, ` : '';
    return {
      [name]: [
        `create table "${name}" (${id}${columns}, constraint "PK_${name}" primary key (${key})${keys.join('')})`,
        ...Object.keys(references).map((column) => `create index "IFK_${name}${column}" on "${name}" ("${column}")`),
      ],
    };
  };
  return {
    ...table('Genre', `"Name" ${text}(120)`),
    ...table('MediaType', `"Name" ${text}(120)`),
    ...table('Artist', `"Name" ${text}(120)`),
    ...table('Album', `"Title" ${text}(160) not null, "ArtistId" int not null`, { ArtistId: 'Artist' }),
    ...table(
      'Track',
      `"Name" ${text}(200) not null, "AlbumId" int, "MediaTypeId" int not null, "GenreId" int, "Composer" ${text}(220),
       "Milliseconds" int not null, "Bytes" int, "UnitPrice" numeric(10,2) not null`,
      { AlbumId: 'Album', MediaTypeId: 'MediaType', GenreId: 'Genre' },
    ),
    ...table(
      'Employee',
      `"LastName" ${text}(20) not null, "FirstName" ${text}(20) not null, "Title" ${text}(30), "ReportsTo" int,
       "BirthDate" ${stamp}, "HireDate" ${stamp}, ${address()}, ${phones}, "Email" ${text}(60)`,
      { ReportsTo: 'Employee' },
    ),
    ...table(
      'Customer',
      `"FirstName" ${text}(40) not null, "LastName" ${text}(20) not null, "Company" ${text}(80), ${address()}, ${phones},
       "Email" ${text}(60) not null, "SupportRepId" int`,
      { SupportRepId: 'Employee' },
    ),
    ...table(
      'Invoice',
      `"CustomerId" int not null, "InvoiceDate" ${stamp} not null, ${address('Billing')}, "Total" numeric(10,2) not null`,
      { CustomerId: 'Customer' },
    ),
    ...table(
      'InvoiceLine',
      '"InvoiceId" int not null, "TrackId" int not null, "UnitPrice" numeric(10,2) not null, "Quantity" int not null',
      { InvoiceId: 'Invoice', TrackId: 'Track' },
    ),
    ...table('Playlist', `"Name" ${text}(120)`),
    ...table(
      'PlaylistTrack',
      '"PlaylistId" int not null, "TrackId" int not null',
      { PlaylistId: 'Playlist', TrackId: 'Track' },
      '"PlaylistId", "TrackId"',
    ),
  };
}
