import { ConfigurationError, type EntityManagerFactory } from '@perdure/core';
import { CoreOrm, runtimeOf, type Metamodel } from '@perdure/core/internal';
import type { Knex } from 'knex';
import { withBoundKnex } from '../connection/bound-knex.js';
import type { KnexStore } from '../connection/knex-store.js';
import type { QueryEvent } from '../connection/query-listeners.js';
import { SqlTransaction } from '../connection/transaction.js';
import { openStore } from './open-store.js';
import type { OrmOptions } from './options.js';

/** A set of entities on one database. Make one for the whole process, and close it at the end. */
export interface Orm extends EntityManagerFactory {
  /** The Knex instance underneath. Its queries run outside any transaction of the ORM's. */
  readonly knex: Knex;

  /**
   * Flushes, and lends a Knex instance whose queries run in the current transaction, if there is one. It can be used
   * until `work` ends. A query that fails in it fails the transaction.
   *
   * @example
   * ```ts
   * const rows = await orm.withKnex((knex) => knex('author').where('age', '>', 30));
   * ```
   */
  withKnex<Result>(work: (knex: Knex) => Result): Promise<Awaited<Result>>;

  /**
   * Calls the listener after each statement, whether it succeeded or not. Returns a function that stops that.
   *
   * @example
   * ```ts
   * const stop = orm.onQuery(({ sql, durationMs }) => console.log(sql, durationMs));
   * ```
   */
  onQuery(listener: (event: QueryEvent) => unknown): () => void;
}

class KnexOrm extends CoreOrm implements Orm {
  readonly #store: KnexStore;

  constructor(metamodel: Metamodel, store: KnexStore, options: OrmOptions) {
    const { revealValues, onWarning, clock, currentUser, onEvent } = options;
    super(metamodel, store, { revealValues, onWarning, clock, currentUser, onEvent });
    this.#store = store;
    const runtime = runtimeOf(this);
    store.heldByCaller = () => runtime.heldTransactions();
  }

  get knex(): Knex {
    return this.#store.knex;
  }

  async withKnex<Result>(work: (knex: Knex) => Result): Promise<Awaited<Result>> {
    if (typeof work !== 'function')
      throw new ConfigurationError('withKnex takes a function, which is given the Knex instance.');
    const { knex, pool } = this.#store;
    return await runtimeOf(this).withExecutor((executor) =>
      withBoundKnex(knex, pool, executor instanceof SqlTransaction ? executor : undefined, work),
    );
  }

  onQuery(listener: (event: QueryEvent) => unknown): () => void {
    if (typeof listener !== 'function')
      throw new ConfigurationError('onQuery takes a function, which is given each statement.');
    return this.#store.listeners.add(listener);
  }
}

/**
 * Checks the options and the mappings, and connects once, so that any mistake shows at start-up.
 *
 * @example
 * ```ts
 * const orm = await createOrm({ url: 'postgres://localhost/shop', entities });
 * ```
 */
export async function createOrm(options: OrmOptions): Promise<Orm> {
  const { store, metamodel } = await openStore(options);
  const orm = new KnexOrm(metamodel, store, options);
  try {
    await options.check?.(orm);
  } catch (error) {
    await orm.close();
    throw error;
  }
  return orm;
}
