import { ConfigurationError } from '@perdure/core';
import type { Backend } from '../driver.js';
import { mysqlDialect } from './dialect.js';
import type { MysqlConnection } from './driver-types.js';
import type { MysqlFacts } from './facts.js';
import { readMysqlFault } from './faults.js';
import { MysqlLink } from './link.js';
import { applySettings, ask, missingSettings } from './session.js';

const FOUND_ROWS = 2;

export const mysqlBackend: Backend = {
  driverName: 'mysql2',
  singleConnection: false,
  // The last two are for the user's queries on `orm.knex`. Perdure's own bring their options with them.
  connectionSettings: (url) => ({ uri: url, timezone: 'Z', supportBigNumbers: true }),
  async configure(connection) {
    const settings = await missingSettings(connection as MysqlConnection);
    if (settings) await applySettings(connection as MysqlConnection, settings.needed);
  },
  async inspect(connection, client, prepare = true) {
    const facts = await readFacts(connection as MysqlConnection);
    return {
      dialect: mysqlDialect(facts),
      link: (each) => new MysqlLink(each as MysqlConnection, client, facts, prepare),
    };
  },
  readFault: readMysqlFault,
};

async function readFacts(connection: MysqlConnection): Promise<MysqlFacts> {
  const [row] = await ask(
    connection,
    'select database(), version(), @@max_allowed_packet, @@sql_mode, @@character_set_connection',
  );
  const [database, version, packet, mode, characterSet] = row as [string | null, string, string, string, string];
  if (database === null) {
    throw new ConfigurationError('The connection names no database. Name one, as in mysql://user@host/shop.');
  }
  if (characterSet !== 'utf8mb4') {
    throw new ConfigurationError(
      `The connection's character set is ${characterSet}, which loses characters. Set "charset" to utf8mb4.`,
    );
  }
  if ((connection.config.clientFlags & FOUND_ROWS) === 0) {
    throw new ConfigurationError(
      'The connection has the flag -FOUND_ROWS, so an update that changes nothing would seem to find no row. Remove it.',
    );
  }
  const [snapshots] = await ask(connection, "show session variables like 'innodb_snapshot_isolation'");
  const mariadb = /mariadb/i.test(version);
  const [major = 0, minor = 0] = version.split('.').map((part) => parseInt(part, 10));
  const modes = mode.split(',');
  return {
    mariadb,
    returning: mariadb && (major > 10 || minor >= 5),
    canIsolateSnapshots: snapshots?.[1] === 'OFF',
    maxPacketBytes: Number(packet),
    backslashEscapes: !modes.includes('NO_BACKSLASH_ESCAPES'),
    ansiQuotes: modes.includes('ANSI_QUOTES'),
    pipesMeanOr: !modes.includes('PIPES_AS_CONCAT'),
    exactCollation: mariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin',
  };
}
