import type { StorageType } from '@perdure/core/internal';
import { encodeWith, type Codecs } from '../../values/codecs.js';
import type { Ddl } from '../ddl.js';
import { enumLength, quoteWith } from '../dialect.js';
import { isNarrowDecimal } from './codecs.js';

export function quoteIdentifier(name: string): string {
  return quoteWith('"', name);
}

/** A column of this type holds only Perdure's own spelling, so it can be compared as text, and by its index. */
export const TIMESTAMP_TYPE = 'timestamp_text';

// A name with "text" in it keeps SQLite from turning a value that looks like a number into one.
const TYPES = {
  int: 'integer',
  bigint: 'bigint',
  float: 'real',
  boolean: 'boolean',
  text: 'text',
  uuid: 'text',
  timestamp: TIMESTAMP_TYPE,
  date: 'date',
  time: 'time',
  json: 'json_text',
  array: 'json_text',
  binary: 'blob',
};

function columnType(storage: StorageType): string {
  switch (storage.kind) {
    case 'decimal': {
      const size = storage.precision === undefined ? '' : `(${storage.precision}, ${storage.scale ?? 0})`;
      return `${isNarrowDecimal(storage) ? 'decimal' : 'decimal_text'}${size}`;
    }
    case 'string':
      return `varchar(${storage.length})`;
    case 'char':
      return `char(${storage.length}) collate rtrim`;
    case 'enum':
      return `varchar(${enumLength(storage.values)})`;
    default:
      return TYPES[storage.kind];
  }
}

export function sqliteDdl(codecs: Codecs): Ddl {
  return {
    columnType: (column) => columnType(column.storage),
    // Without `autoincrement`, a new row may get the id of a deleted one, and be taken for it.
    identityColumn: () => 'integer not null primary key autoincrement',
    identityDeclaresPrimaryKey: true,
    literal(value, storage) {
      const encoded = encodeWith(codecs.encoder(storage), value);
      if (Buffer.isBuffer(encoded)) return `x'${encoded.toString('hex')}'`;
      return typeof encoded === 'string' ? quoteWith("'", encoded) : String(encoded);
    },
    createSequence: ({ name }) =>
      `create table ${quoteIdentifier(name)} (id integer primary key, last_id integer not null)`,
    dropSequence: ({ name }) => `drop table if exists ${quoteIdentifier(name)}`,
    tableOptions: '',
    transactional: true,
    altersForeignKeys: false,
    notNullOnComputedColumns: true,
    foreignKeyChecks: { off: 'pragma foreign_keys = off', on: 'pragma foreign_keys = on' },
    dropsTablesTogether: false,
    sizeLimits: undefined,
  };
}
