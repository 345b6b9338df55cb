import { createOrm, createSchema, type Orm, type OrmOptions } from 'perdure';
import { connectToServer } from './connections/server.js';
import { databaseNames, type DatabaseName } from './databases.js';
import { createScratchDatabase, type ScratchDatabase } from './scratch-database.js';
import { canStartServer, startServer, type ServerSettings, type ThrowawayServer } from './servers/index.js';

export interface ServerSuite {
  readonly entities: OrmOptions['entities'];
  readonly only?: readonly DatabaseName[];
  readonly settings?: Partial<Record<DatabaseName, ServerSettings>>;
}

/** A database on a server that the suite may harm. Only `name` can be read outside tests and hooks. */
export interface OwnDatabase extends Pick<ScratchDatabase, 'name' | 'url' | 'sql'> {
  /** SQLite has none. */
  readonly server: ThrowawayServer;
  /** Gives `sql` a new connection, after a restart of the server. */
  readonly reconnect: () => Promise<void>;
  /** An ORM that is closed after the test. */
  readonly openOrm: (options?: Partial<OrmOptions>) => Promise<Orm>;
}

/** `describe`, or else a skipped suite, and a line that says what it lacks. */
export function describeIf(available: boolean, lacking: string, title: string, body: () => void): void {
  if (!available) process.stderr.write(`Skipped "${title}": it needs ${lacking}.\n`);
  (available ? describe : describe.skip)(title, body);
}

/** As `describeDatabases`, but each suite starts a server of its own, and no ORM is open until a test opens one. */
export function describeServers(title: string, suite: ServerSuite, body: (db: OwnDatabase) => void): void {
  const { entities, only = databaseNames, settings = {} } = suite;
  for (const name of only) {
    describeIf(name === 'sqlite' || canStartServer(name), 'a server that it can start', `${title} on ${name}`, () => {
      let server: ThrowawayServer | undefined;
      let scratch: ScratchDatabase | undefined;
      const orms: Orm[] = [];
      const db: OwnDatabase = {
        name,
        get url() {
          return scratch!.url;
        },
        get server() {
          return server!;
        },
        sql: (text, bindings) => scratch!.sql(text, bindings),
        async reconnect() {
          if (name !== 'sqlite') scratch = { ...scratch!, ...(await connectToServer(name, db.url)) };
        },
        async openOrm(options) {
          const orm = await createOrm({ url: db.url, entities, ...options });
          orms.push(orm);
          return orm;
        },
      };

      beforeAll(async () => {
        if (name !== 'sqlite') server = await startServer(name, settings[name]);
        scratch = await createScratchDatabase(name, server?.url);
        const orm = await createOrm({ url: scratch.url, entities });
        await createSchema(orm).finally(() => orm.close());
      });
      beforeEach(() => scratch!.emptyTables());
      body(db);
      afterEach(() => Promise.all(orms.splice(0).map((orm) => orm.close())));
      afterAll(() => (server ? server.stop() : scratch?.drop()));
    });
  }
}
