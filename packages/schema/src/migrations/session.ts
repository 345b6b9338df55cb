import type { Orm } from '@perdure/knex';
import type { HeldConnection } from '@perdure/knex/internal';
import { knex as makeKnex, type Knex } from 'knex';
import { withEngine } from '../engines/connect.js';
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

/** The parts of Knex's client that are used here. Knex's version is pinned for them. */
interface Client {
  readonly config: Knex.Config;
  transacting: boolean;
  prepBindings(bindings: unknown): unknown;
  positionBindings(sql: string): string;
  query(connection: object, query: KnexQuery | string): Promise<unknown>;
}

const SHARED_FIELDS = ['version', 'isMariaDB', 'driver', 'connectionSettings'];

export function withSession<Result>(
  orm: Orm,
  caller: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return withEngine(orm, caller, (engine, run, connection) => {
    let interceptor: Interceptor | undefined;
    const knex = pinnedKnex(orm.knex, connection, (query, send) =>
      interceptor ? interceptor(query, send) : send(query),
    );
    const client = knex.client as Client;
    return work({
      engine,
      knex,
      run,
      async intercepting<Value>(given: Interceptor, task: () => Value): Promise<Awaited<Value>> {
        interceptor = given;
        try {
          return await task();
        } finally {
          interceptor = undefined;
        }
      },
      transaction: (task) =>
        engine.migrations.transaction(run, async () => {
          client.transacting = true;
          try {
            return await task();
          } finally {
            client.transacting = false;
          }
        }),
      spell({ sql, bindings = [], options }) {
        if (bindings.length === 0) return options?.text ?? client.positionBindings(sql);
        // It is compiled already, and a second time Knex would count a ? in a name as a placeholder.
        return Object.assign(knex.raw(''), { toSQL: () => ({ sql, bindings }) }).toQuery();
      },
    });
  });
}

/** A class, as Knex makes the clients of its migrator and its transactions from that of the first. */
function pinnedKnex(source: Knex, connection: HeldConnection, intercept: Interceptor): Knex {
  const original = source.client as Client;
  class PinnedClient extends (original.constructor as new (config: Knex.Config) => Client) {
    async acquireConnection(): Promise<object> {
      return connection.raw;
    }

    async releaseConnection(): Promise<void> {
      // The session releases it.
    }

    override prepBindings(bindings: unknown): unknown {
      return original.prepBindings(bindings);
    }

    override query(raw: object, given: KnexQuery | string): Promise<unknown> {
      return intercept(typeof given === 'string' ? { sql: given } : given, (query) =>
        connection
          .observe(query, () => super.query(raw, query))
          .catch((error: unknown) => unlessSavepointIsGone(error, query)),
      );
    }
  }
  const silent = (): void => undefined;
  const knex = makeKnex({
    ...original.config,
    client: PinnedClient as unknown as typeof Knex.Client,
    connection: undefined,
    pool: undefined,
    migrations: undefined,
    compileSqlOnError: false,
    // What the migrator logs, it throws too.
    log: { debug: silent, warn: silent, error: silent, deprecate: silent },
  });
  for (const name of SHARED_FIELDS) Reflect.set(knex.client as Client, name, Reflect.get(original, name));
  return Object.assign(knex, { userParams: source.userParams });
}

const NO_SUCH_SAVEPOINT = 1305;

/** MySQL's DDL ends the transaction, and its savepoints with it. Knex overlooks that, but only in the driver's errors. */
function unlessSavepointIsGone(error: unknown, { sql }: KnexQuery): undefined {
  const { errno } = ((error as Error).cause ?? {}) as { errno?: number };
  if (errno === NO_SUCH_SAVEPOINT && /^(?:release|rollback to) savepoint/i.test(sql)) return undefined;
  throw error;
}
