import { plainStatement } from '../../sql/statement.js';
import type { Backend } from '../driver.js';
import { quoteIdentifier } from './ddl.js';
import { postgresDialect } from './dialect.js';
import type { PgClient, PgDriver } from './driver-types.js';
import { readPostgresFault } from './faults.js';
import { PostgresLink } from './link.js';
import { StableSelects } from './stable-selects.js';
import { queryRunner } from './text-query.js';

const FACTS = `select pg_backend_pid(), current_schema(), current_setting('standard_conforming_strings'),
  case when current_setting('server_encoding') <> 'UTF8' then null when lower(chr(201)) <> chr(233) then
    (select max(collname::text) from pg_collation where collname in ('pg_c_utf8', 'und-x-icu', 'C.utf8'))
  end`;

export const postgresBackend: Backend = {
  driverName: 'pg',
  singleConnection: false,
  connectionSettings: (url) => ({ connectionString: url, keepAlive: true, connectionTimeoutMillis: 10_000 }),
  async configure(connection, { driver }) {
    const query = queryRunner(driver as PgDriver);
    // PgBouncer keeps track of both for each client.
    await query(connection as PgClient, plainStatement(`set time zone 'UTC'; set datestyle = 'ISO'`));
  },
  async inspect(connection, { driver }, prepare) {
    const client = connection as PgClient;
    const { rows } = await queryRunner(driver as PgDriver)(client, plainStatement(FACTS));
    const [processId, schema, standardStrings, collation] = rows[0] as (string | null)[];
    // A pooler makes up the id that it gives its clients, and may run each transaction in another session.
    const prepares = prepare ?? Number(processId) === client.processID;
    const selects = prepares ? new StableSelects() : undefined;
    return {
      dialect: postgresDialect({
        defaultSchema: schema ?? undefined,
        standardStrings: standardStrings === 'on',
        foldingCollation: collation ? quoteIdentifier(collation) : undefined,
      }),
      link: (each) => new PostgresLink(each as PgClient, driver as PgDriver, selects),
    };
  },
  readFault: readPostgresFault,
};
