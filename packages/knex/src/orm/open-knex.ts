import { ConfigurationError } from '@perdure/core';
import { knex as makeKnex, type Knex } from 'knex';
import type { Backend, KnexClient } from '../dialect/driver.js';
import { mysqlBackend } from '../dialect/mysql/backend.js';
import { postgresBackend } from '../dialect/postgres/backend.js';
import { sqliteBackend } from '../dialect/sqlite/backend.js';
import { DEFAULT_POOL_SIZE, type PoolOptions } from './options.js';

const BACKENDS: ReadonlyMap<string, Backend> = new Map([
  ['postgres', postgresBackend],
  ['postgresql', postgresBackend],
  ['mysql', mysqlBackend],
  ['mariadb', mysqlBackend],
  ['sqlite', sqliteBackend],
]);

export interface OpenKnex {
  readonly knex: Knex;
  readonly backend: Backend;
  readonly owned: boolean;
}

/** These are about a connection that the pool replaces, or repeat an error that is also thrown. */
const NEEDLESS_WARNING = /^(?:Connection Error|Acquire connection error)/;

export function openKnex(url: string, pool: PoolOptions, warn: (message: string) => void): OpenKnex {
  const backend = backendFor(url);
  const { min = 0, max = DEFAULT_POOL_SIZE, acquireTimeoutMs = 60_000, idleTimeoutMs = 30_000 } = pool;
  const config: Knex.Config = {
    client: backend.driverName,
    connection: backend.connectionSettings(url),
    useNullAsDefault: backend.singleConnection,
    compileSqlOnError: false,
    pool: {
      // An in-memory database lasts only as long as its connection.
      ...(backend.singleConnection ? { min: 1, max: 1 } : { min, max }),
      acquireTimeoutMillis: acquireTimeoutMs,
      idleTimeoutMillis: idleTimeoutMs,
      afterCreate(connection: object, done: (error: unknown) => void): void {
        backend.configure(connection, client).then(
          () => done(null),
          (error: unknown) => {
            // The pool never gets it, so nothing else would close it.
            void client.destroyRawConnection(connection).catch(() => undefined);
            done(error);
          },
        );
      },
    },
    log: {
      warn(message: unknown): void {
        if (!NEEDLESS_WARNING.test(String(message))) warn(String(message));
      },
      error: () => undefined,
    },
  };
  const knex = load(config, backend);
  const client = knex.client as KnexClient;
  backend.adaptClient?.(client);
  return { knex, backend, owned: true };
}

export function openReplica(
  url: string,
  index: number,
  primary: OpenKnex,
  pool: PoolOptions,
  warn: (message: string) => void,
): OpenKnex {
  if (primary.backend.singleConnection) throw new ConfigurationError('SQLite has no replicas. Leave out "replicas".');
  const option = `replicas[${index}]`;
  if (backendFor(url, option) !== primary.backend) {
    throw new ConfigurationError(
      `"${option}" is another kind of database than "url". Give the URL of a replica of it.`,
    );
  }
  return openKnex(url, pool, warn);
}

function load(config: Knex.Config, { driverName }: Backend): Knex {
  try {
    return makeKnex(config);
  } catch (cause) {
    throw new ConfigurationError(
      `The driver "${driverName}" could not be loaded. Install it: npm install ${driverName}`,
      { cause },
    );
  }
}

/** No message quotes the URL, which may hold a password. */
function backendFor(url: string, option = 'url'): Backend {
  const backend = BACKENDS.get(/^(\w+):/.exec(url)?.[1]?.toLowerCase() ?? '');
  if (!backend) {
    throw new ConfigurationError(
      `"${option}" must start with postgres://, postgresql://, mysql://, mariadb:// or sqlite:.`,
    );
  }
  if (!backend.singleConnection && !isServerUrl(url)) {
    throw new ConfigurationError(
      `"${option}" is not of the form scheme://user:password@host:port/database. ` +
        'Write a password that has / ? # or % in it with encodeURIComponent.',
    );
  }
  return backend;
}

function isServerUrl(url: string): boolean {
  // A socket's URL may have a user and no host.
  const withHost = url.replace('@/', '@host/');
  if (!/^\w+:\/\//.test(url) || !URL.canParse(withHost)) return false;
  // An @ after the host means that a password was cut short, and its rest would show up as a name in errors.
  const { pathname, search, hash } = new URL(withHost);
  return !/@/.test(pathname + hash) && !/^[^=]*@/.test(search);
}

export function borrowKnex(knex: Knex): OpenKnex {
  const client = knex.client as KnexClient;
  const backend = [...BACKENDS.values()].find(({ driverName }) => driverName === client.driverName);
  if (!backend) {
    throw new ConfigurationError(
      `Perdure cannot use Knex's "${client.driverName}" client. Use pg, mysql2 or better-sqlite3.`,
    );
  }
  if (client.transacting) throw new ConfigurationError('"knex" is a transaction. Give the instance that it came from.');
  if (!client.pool)
    throw new ConfigurationError('"knex" has no pool. Give an instance that has a connection, and is not destroyed.');
  if (backend.singleConnection && client.pool.max !== 1) {
    throw new ConfigurationError(
      'On SQLite a second writer would stop the whole process. Give "knex" a pool with max: 1.',
    );
  }
  return { knex, backend, owned: false };
}
