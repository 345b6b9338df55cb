import type { Column } from '@perdure/core/internal';
import { encodeWith, type Codecs } from '../../values/codecs.js';
import type { Ddl } from '../ddl.js';
import { enumLength, quoteWith } from '../dialect.js';
import type { MysqlFacts } from './facts.js';

export function quoteIdentifier(name: string): string {
  return quoteWith('`', name);
}

const TYPES = {
  int: 'int',
  bigint: 'bigint',
  float: 'double',
  boolean: 'boolean',
  // MariaDB's own uuid type sorts in another order, and MySQL has none.
  uuid: 'char(36) character set ascii collate ascii_general_ci',
  // A `timestamp` column would end in 2038.
  timestamp: 'datetime(6)',
  date: 'date',
  time: 'time(6)',
  json: 'json',
  array: 'json',
};

/** A column of unlimited length cannot be part of a key. */
function isKey(column: Column): boolean {
  const { primaryKey, foreignKeys } = column.table;
  return primaryKey.includes(column) || foreignKeys.some((key) => key.columns.includes(column));
}

export function mysqlDdl(facts: MysqlFacts, codecs: Codecs): Ddl {
  const exactText = `character set utf8mb4 collate ${facts.exactCollation}`;
  const columnType = (column: Column): string => {
    const { storage } = column;
    switch (storage.kind) {
      case 'decimal':
        return `decimal(${storage.precision ?? 65}, ${storage.scale ?? 30})`;
      case 'string':
        return `varchar(${storage.length}) ${exactText}`;
      case 'char':
        return `char(${storage.length}) character set utf8mb4 collate utf8mb4_bin`;
      case 'enum':
        return `varchar(${enumLength(storage.values)}) ${exactText}`;
      case 'text':
        return `${isKey(column) ? 'varchar(255)' : 'longtext'} ${exactText}`;
      case 'binary':
        return isKey(column) ? 'varbinary(255)' : 'longblob';
      default:
        return TYPES[storage.kind];
    }
  };
  const tableOptions = ' engine = InnoDB default character set utf8mb4';

  return {
    columnType,
    identityColumn: (column) => `${columnType(column)} not null auto_increment`,
    identityDeclaresPrimaryKey: false,
    literal(value, storage) {
      const encoded = encodeWith(codecs.encoder(storage), value);
      let literal = Buffer.isBuffer(encoded) ? `x'${encoded.toString('hex')}'` : String(encoded);
      if (typeof encoded === 'string') {
        literal = quoteWith("'", facts.backslashEscapes ? encoded.replaceAll('\\', '\\\\') : encoded);
      }
      // MySQL takes the default of a long column only as an expression.
      return ['text', 'json', 'binary'].includes(storage.kind) ? `(${literal})` : literal;
    },
    createSequence: ({ name }) =>
      facts.mariadb
        ? `create sequence ${quoteIdentifier(name)}`
        : `create table ${quoteIdentifier(name)} (id int primary key, last_id bigint not null)${tableOptions}`,
    dropSequence: ({ name }) => `drop ${facts.mariadb ? 'sequence' : 'table'} if exists ${quoteIdentifier(name)}`,
    tableOptions,
    transactional: false,
    altersForeignKeys: true,
    notNullOnComputedColumns: !facts.mariadb,
    foreignKeyChecks: { off: 'set foreign_key_checks = 0', on: 'set foreign_key_checks = 1' },
    dropsTablesTogether: false,
    sizeLimits: { rowBytes: 65_535, pageBytes: 8126, indexBytes: 3072 },
  };
}
