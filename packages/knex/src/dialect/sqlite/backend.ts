import { isDate } from 'node:util/types';
import { ConfigurationError } from '@perdure/core';
import type { Backend, DriverError } from '../driver.js';
import { Catalog } from './catalog.js';
import { encodeTimestamp } from './codecs.js';
import { sqliteDialect } from './dialect.js';
import type { SqliteDatabase } from './driver-types.js';
import { readSqliteFault } from './faults.js';
import { registerFunctions } from './functions.js';
import { SqliteLink } from './link.js';

export const sqliteBackend: Backend = {
  driverName: 'better-sqlite3',
  singleConnection: true,
  connectionSettings(url) {
    const filename = url.replace(/^sqlite:(?:\/\/)?/i, '');
    if (filename === '' || filename.includes('?')) {
      throw new ConfigurationError('A SQLite URL is "sqlite:" and then a file or ":memory:". It takes no parameters.');
    }
    return { filename };
  },
  async configure(connection) {
    const database = connection as SqliteDatabase;
    registerFunctions(database);
    // The driver's default in WAL mode may lose the last commits when the power fails.
    database.exec('pragma foreign_keys = on; pragma synchronous = full');
    // The journal mode is kept in the file, so only that of a new one is Perdure's to choose.
    if (database.pragma('page_count', { simple: true }) === 0) useWriteAheadLog(database);
  },
  adaptClient(client) {
    // Knex would write a Date as a number, which does not sort among the texts that Perdure writes.
    client.prepBindings = (bindings) =>
      bindings?.map((value) => (isDate(value) ? encodeTimestamp(value.getTime()) : value));
  },
  async inspect(connection, _client, prepare = true) {
    const catalog = new Catalog();
    const adopt = (database: SqliteDatabase): SqliteDatabase => {
      registerFunctions(database);
      return (catalog.database = database);
    };
    // A file that is no database is not noticed until it is read.
    adopt(connection as SqliteDatabase).pragma('schema_version', { simple: true });
    return { dialect: sqliteDialect(catalog), link: (each) => new SqliteLink(adopt(each as SqliteDatabase), prepare) };
  },
  readFault: readSqliteFault,
};

function useWriteAheadLog(database: SqliteDatabase): void {
  try {
    database.exec('pragma journal_mode = wal');
  } catch (error) {
    // Another process is making the same file, and the mode is its choice.
    if ((error as DriverError).code !== 'SQLITE_BUSY') throw error;
  }
}
