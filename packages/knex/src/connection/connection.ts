import { ConnectionError, TransactionError, type PerdureError } from '@perdure/core';
import type { BeginOptions, Tracing } from '@perdure/core/internal';
import type { Cursor, KnexClient, KnexQuery, Link } from '../dialect/driver.js';
import type { ErrorTranslator } from '../errors/error-translator.js';
import { plainStatement, type RawResult, type Statement } from '../sql/statement.js';
import type { QueryListeners } from './query-listeners.js';

/** What Knex's pool looks at to tell whether a connection may be used again. */
interface Pooled {
  __knex__disposed?: unknown;
}

interface RoutedQuery extends KnexQuery {
  readonly run: () => Promise<RawResult>;
}

/**
 * A view of Knex's client for finished SQL. Statements still go through its `query`, so Knex's own events and debug
 * output see them, but their text is left alone, and the last step is Perdure's, which prepares them.
 */
export function routeThrough(client: KnexClient): KnexClient {
  return Object.assign(Object.create(client) as KnexClient, {
    config: withoutValuesInErrors(client),
    positionBindings: (sql: string) => sql,
    prepBindings: (bindings: unknown) => bindings,
    _query: (_connection: object, query: RoutedQuery) => query.run(),
  });
}

export function withoutValuesInErrors(client: KnexClient): object {
  return Object.create(client.config, { compileSqlOnError: { value: false } }) as object;
}

export interface ConnectionServices {
  readonly route: KnexClient;
  readonly listeners: QueryListeners;
  readonly tracing: Tracing;
  readonly errors: ErrorTranslator;
  readonly warn: (message: string) => void;
}

/** How long a connection has to answer, once its transaction has been given up. */
const GRACE_MS = 3000;

export const COMMIT = plainStatement('commit');
export const ROLLBACK = plainStatement('rollback');

/** One connection of the pool. Its statements are reported to listeners, and its errors are portable. */
export class Connection {
  /** It has been in the pool idle, where it may have died unnoticed. */
  reused = false;

  constructor(
    readonly raw: Pooled,
    readonly link: Link,
    private readonly services: ConnectionServices,
  ) {}

  get isBroken(): boolean {
    return Boolean(this.raw.__knex__disposed);
  }

  /** Keeps the pool from handing it out again. */
  discard(): void {
    this.raw.__knex__disposed ??= 'Perdure gave it up.';
  }

  /** Waits for `work`, but cuts the connection if that takes too long: a network may drop it without a word. Says whether it was in time. */
  async cutUnlessSettled(work: Promise<unknown>): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, GRACE_MS, false)));
    const inTime = await Promise.race([Promise.allSettled([work]).then(() => true), late]);
    clearTimeout(timer);
    if (!inTime) this.link.abort();
    return inTime;
  }

  /** Settles as `work` does, which is made to fail if it goes on for long after the deadline. */
  within(deadline: BeginOptions['deadline'], work: Promise<unknown>): Promise<unknown> {
    return deadline ? deadline.race(work).catch(() => this.cutUnlessSettled(work).then(() => work)) : work;
  }

  readonly send = (statement: Statement): Promise<RawResult> => {
    const { route, listeners, tracing } = this.services;
    const query: RoutedQuery = {
      sql: statement.sql,
      bindings: statement.bindings,
      run: () => this.link.run(statement),
    };
    const run = (): Promise<RawResult> => route.query(this.raw, query) as Promise<RawResult>;
    if (!listeners.isEmpty || tracing.isOn('statement')) return this.observe(statement, run);
    const fail = (thrown: unknown): Promise<never> => Promise.reject(this.translate(thrown, statement));
    try {
      return run().catch(fail);
    } catch (thrown) {
      return fail(thrown);
    }
  };

  observe<Result>(statement: KnexQuery | Statement, run: () => Promise<Result>): Promise<Result> {
    const { tracing } = this.services;
    if (!tracing.isOn('statement')) return this.#report(statement, run);
    const { sql, bindings = [] } = statement;
    return tracing.trace('statement', { sql, bindings }, () => this.#report(statement, run));
  }

  async #report<Result>(statement: KnexQuery | Statement, run: () => Promise<Result>): Promise<Result> {
    const { listeners } = this.services;
    const start = performance.now();
    let result: Result;
    try {
      result = await run();
    } catch (thrown) {
      const error = this.translate(thrown, statement);
      const { sql, bindings = [] } = statement;
      listeners.report({ sql, bindings, durationMs: performance.now() - start, error });
      throw error;
    }
    if (!listeners.isEmpty) {
      listeners.report({
        sql: statement.sql,
        bindings: statement.bindings ?? [],
        durationMs: performance.now() - start,
      });
    }
    return result;
  }

  translate(thrown: unknown, statement: KnexQuery | Statement): PerdureError {
    const error = this.services.errors.translate(thrown, statement);
    if (error instanceof ConnectionError) this.discard();
    return error;
  }

  /** Its statement is reported once, when the first rows have come. */
  openCursor(statement: Statement): Cursor {
    const cursor = this.link.openCursor(statement);
    const fail = (thrown: unknown): never => {
      throw this.translate(thrown, statement);
    };
    let started = false;
    return {
      read: (size) => {
        if (started) return cursor.read(size).catch(fail);
        started = true;
        return this.observe(statement, () => cursor.read(size));
      },
      close: () => cursor.close().catch(fail),
    };
  }

  /** Runs the user's SQL outside a transaction. One that it begins would not reach their next statement. */
  async standAlone<Result>(run: () => Promise<Result>): Promise<Result> {
    const result = await run();
    if (!this.link.inTransaction()) return result;
    throw new TransactionError('This SQL left a transaction open, which was rolled back. Use orm.transaction.');
  }

  /** Never rejects. A connection that may still be in a transaction is of no use to anyone else. */
  async rollBack(): Promise<void> {
    if (this.isBroken) return;
    try {
      await this.send(ROLLBACK);
    } catch {
      if (this.link.inTransaction()) this.discard();
    }
  }
}
