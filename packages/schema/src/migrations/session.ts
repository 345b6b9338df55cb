import type { Orm } from '@perdure/knex';
import type { Knex } from 'knex';
import { engineOf } from '../engines/connect.js';
import type { Engine } from '../engines/engine.js';
import type { RunSql } from '../sql/rows.js';

/** What Knex passes to its client for one statement. */
export interface KnexQuery {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  readonly options?: { readonly text?: string };
}

export type Interceptor = (query: KnexQuery, send: (query: KnexQuery) => Promise<unknown>) => Promise<unknown>;

/** One connection, with a Knex that uses only that. So a lock that is lost with it stops the work too. */
export interface Session {
  readonly engine: Engine;
  readonly knex: Knex;
  /** Goes past the interceptor. */
  readonly run: RunSql;
  /** Runs `work` while each statement of `knex` goes through the interceptor. */
  intercepting<Result>(interceptor: Interceptor, work: () => Result): Promise<Awaited<Result>>;
  /** Runs `work` in the engine's transaction for migrations. Knex's own transactions become savepoints in it. */
  transaction<Result>(work: () => Promise<Result>): Promise<Result>;
  /** A statement as one could send it, with its values written in. */
  spell(query: KnexQuery): string;
}

/** The parts of Knex's client that are replaced here. Knex's version is pinned for them. */
interface Client {
  config: object;
  logger: object;
  transacting: boolean;
  acquireConnection(): Promise<object>;
  releaseConnection(connection: object): Promise<void>;
  positionBindings(sql: string): string;
  query(connection: object, query: KnexQuery | string): Promise<unknown>;
}

export async function withSession<Result>(
  orm: Orm,
  caller: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const engine = await engineOf(orm, caller);
  // The Knex that is lent here has a client of its own, whose statements are reported and whose errors are portable.
  return orm.withKnex(async (knex) => {
    const client = knex.client as Client;
    const release = client.releaseConnection.bind(client);
    const connection = await client.acquireConnection();
    try {
      return await work(pin(knex, connection, (orm.knex.client as Client).config, engine));
    } finally {
      await release(connection);
    }
  });
}

function pin(knex: Knex, connection: object, config: object, engine: Engine): Session {
  const client = knex.client as Client;
  const base = Object.getPrototypeOf(client) as Client;
  const send = (query: KnexQuery): Promise<unknown> =>
    base.query.call(client, connection, query).catch((error: unknown) => {
      // By this number Knex knows a savepoint that MySQL's DDL has ended.
      const { errno } = ((error as Error).cause ?? {}) as { errno?: number };
      throw errno === undefined ? error : Object.assign(error as Error, { errno });
    });
  let interceptor: Interceptor | undefined;

  // Knex makes the clients of its migrator and its transactions from `constructor.prototype`.
  const prototype = Object.assign(Object.create(base) as Client, {
    query(_: object, given: KnexQuery | string): Promise<unknown> {
      const query = typeof given === 'string' ? { sql: given } : given;
      return interceptor ? interceptor(query, send) : send(query);
    },
  });
  Object.setPrototypeOf(client, Object.assign(prototype, { constructor: { prototype } }));
  const silent = (): void => undefined;
  Object.assign(client, {
    config: { ...config, compileSqlOnError: false, migrations: undefined },
    // What the migrator logs, it throws too.
    logger: { debug: silent, warn: silent, error: silent, deprecate: silent },
    acquireConnection: async () => connection,
    releaseConnection: async () => undefined,
  });

  const run: RunSql = async (sql) => resultOf(await send({ sql }));
  return {
    engine,
    knex,
    run,
    async intercepting<Result>(given: Interceptor, work: () => Result): Promise<Awaited<Result>> {
      interceptor = given;
      try {
        return await work();
      } finally {
        interceptor = undefined;
      }
    },
    transaction: (work) =>
      engine.migrations.transaction(run, async () => {
        client.transacting = true;
        try {
          return await work();
        } finally {
          client.transacting = false;
        }
      }),
    spell: ({ sql, bindings = [], options }) =>
      bindings.length > 0
        ? knex.raw(sql, bindings as Knex.RawBinding[]).toString()
        : (options?.text ?? client.positionBindings(sql)),
  };
}

/** Each driver has its own way to give rows: as they are, first in a pair, or under `rows`. */
function resultOf(answer: unknown): Awaited<ReturnType<RunSql>> {
  const { response } = answer as { response: unknown[] | { rows?: unknown[] } };
  const isPair = Array.isArray(response) && (Array.isArray(response[0]) || response.includes(undefined));
  const list = isPair ? response[0] : Array.isArray(response) ? response : response.rows;
  const rows = Array.isArray(list) ? (list as object[]) : [];
  return { columns: Object.keys(rows[0] ?? {}), rows: rows.map((row): unknown[] => Object.values(row)) };
}
