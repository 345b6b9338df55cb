import { ConfigurationError, TransactionError } from '@perdure/core';
import { checkOptions, runtimeOf, type Store, type StoreTransaction } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { SavepointPool } from './sandbox/savepoint-pool.js';
import { SharedConnection } from './sandbox/shared-connection.js';

/** The transaction that holds everything a test does. */
export interface TestTransaction {
  /** Undoes all of it, and gives the ORM its pool back. Calling it again does nothing. */
  rollback(): Promise<void>;
}

/** How a test transaction runs. */
export interface TestTransactionOptions {
  /** How long a transaction waits for another that sends nothing, before it fails. The default is 3000. */
  readonly waitMs?: number | undefined;
}

const DEFAULT_WAIT_MS = 3000;
const MAX_WAIT_MS = 2 ** 31 - 1;

const inTest = new WeakSet<Orm>();

/**
 * Puts all that the ORM does from now on, in any async context, into one transaction that is never committed. The
 * transactions of the code under test become savepoints in it, and take turns.
 *
 * @example
 * ```ts
 * let transaction: TestTransaction;
 * beforeEach(async () => (transaction = await beginTestTransaction(orm)));
 * afterEach(() => transaction.rollback());
 * ```
 */
export async function beginTestTransaction(orm: Orm, options?: TestTransactionOptions): Promise<TestTransaction> {
  const runtime = runtimeOf(orm);
  const { waitMs = DEFAULT_WAIT_MS } = checkOptions('beginTestTransaction()', options, ['waitMs']);
  if (typeof waitMs !== 'number' || !(waitMs > 0 && waitMs <= MAX_WAIT_MS))
    throw new ConfigurationError(`"waitMs" must be a number from 1 to ${MAX_WAIT_MS}.`);
  if (inTest.has(orm))
    throw new TransactionError(
      'This ORM is already in a test transaction. Await its rollback() first, and run such tests one at a time.',
    );
  if (runtime.heldTransactions().length > 0)
    throw new TransactionError('A test transaction cannot begin inside orm.transaction().');

  const real = runtime.store;
  inTest.add(orm);
  let root: StoreTransaction;
  try {
    root = await real.begin({ isolation: undefined, readOnly: false });
  } catch (error) {
    inTest.delete(orm);
    throw error;
  }

  const pool = new SavepointPool(new SharedConnection(root, () => runtime.heldTransactions(), waitMs));
  let ending: Promise<void> | undefined;
  const rollback = (): Promise<void> =>
    (ending ??= root.rollback().then(() => {
      restore();
      inTest.delete(orm);
    }));
  // It has no replica, which would not see the test's rows.
  const store: Store = {
    features: real.features,
    syntax: real.syntax,
    tracing: real.tracing,
    pool,
    begin: (beginOptions) => pool.begin(beginOptions),
    close: () => rollback().then(() => real.close()),
  };
  const restore = runtime.redirect(store, root);
  return { rollback };
}
