import { ConfigurationError, InvalidQueryError, type EntityManager } from '@perdure/core';
import { runtimeOf, Tracing, type Store, type StoreTransaction } from '@perdure/core/internal';
import { SqlExecutor, type SqlTools, type Work } from '../connection/executor.js';
import { KnexStore } from '../connection/knex-store.js';
import type { QueryEvent } from '../connection/query-listeners.js';
import type { Orm } from '../orm/orm.js';
import type { Statement } from '../sql/statement.js';

const nothing = (): Promise<void> => Promise.resolve();

/** Stands in for a connection. It keeps the first statement, and stops the caller there. */
class Recorder extends SqlExecutor implements StoreTransaction {
  first: Statement | undefined;
  readonly failure = undefined;
  readonly commit = nothing;
  readonly rollback = nothing;
  readonly savepoint = nothing;
  readonly releaseSavepoint = nothing;
  readonly rollbackToSavepoint = nothing;
  readonly cancel = nothing;

  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- the inherited one is protected
  constructor(tools: SqlTools) {
    super(tools);
  }

  readonly #send = (statement: Statement): Promise<never> => {
    this.first ??= statement;
    return Promise.reject(new InvalidQueryError('Inside sqlOf, no statement is run.'));
  };

  lend(): Promise<never> {
    return Promise.reject(new InvalidQueryError("sqlOf cannot look into withKnex. Use the builder's own toSQL()."));
  }

  protected reading<Result>(work: Work<Result>): Promise<Result> {
    return work(this.#send);
  }

  protected writing<Result>(work: Work<Result>): Promise<Result> {
    return work(this.#send);
  }

  protected running<Result>(work: Work<Result>): Promise<Result> {
    return work(this.#send);
  }

  protected async openCursor(statement: () => Statement): Promise<never> {
    return this.#send(statement());
  }
}

/**
 * The first statement that a finder would send. Nothing is sent, and the current context stays as it is.
 *
 * @example
 * ```ts
 * const { sql, bindings } = await sqlOf(orm, () => authors.findAll((a) => a.age.gt(30)));
 * ```
 */
export async function sqlOf(
  orm: Orm,
  finder: (em: EntityManager) => unknown,
): Promise<Pick<QueryEvent, 'sql' | 'bindings'>> {
  const runtime = runtimeOf(orm);
  if (typeof finder !== 'function')
    throw new ConfigurationError('sqlOf takes a function that calls the finder: sqlOf(orm, () => authors.findAll()).');
  if (!(runtime.store instanceof KnexStore)) throw new ConfigurationError('sqlOf takes an ORM that createOrm made.');
  const { tools, features, syntax } = runtime.store;
  const recorder = new Recorder(tools);
  const tracing = new Tracing();
  const store: Store = { features, syntax, tracing, pool: recorder, begin: async () => recorder, close: nothing };
  const noStatement = new InvalidQueryError(
    'The function given to sqlOf sends no statement. It must return the call of a finder, and one that needs the database.',
  );
  try {
    return await runtime.rehearse(store, async () => {
      const result = (await finder(orm.em)) as Partial<AsyncIterable<unknown>> | null | undefined;
      await result?.[Symbol.asyncIterator]?.().next();
      throw noStatement;
    });
  } catch (error) {
    if (!recorder.first) throw error;
    return { sql: recorder.first.sql, bindings: recorder.first.bindings };
  }
}
