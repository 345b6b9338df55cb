import type { BeginOptions } from '@perdure/core/internal';
import { ForwardingExecutor, type Call } from './forwarding-executor.js';
import { SavepointTransaction } from './savepoint-transaction.js';
import { Level } from './shared-connection.js';

/** Stands in for the pool. Each call has a savepoint, so that its failure does not end the test's transaction. */
export class SavepointPool extends ForwardingExecutor {
  async begin(options?: BeginOptions): Promise<SavepointTransaction> {
    const { shared } = this;
    const parent = shared.levelOfCaller(shared.top);
    const endTurn = await shared.takeTurn(parent, options?.deadline);
    try {
      await shared.root.savepoint();
    } catch (error) {
      endTurn();
      throw error;
    }
    return new SavepointTransaction(shared, new Level(parent), endTurn);
  }

  protected forward<Result>(call: Call<Result>): Promise<Result> {
    return this.#alone(call);
  }

  lend<Result>(use: Call<Result>): Promise<Result> {
    return this.#alone((transaction) => transaction.lend(use));
  }

  async #alone<Result>(call: (transaction: SavepointTransaction) => Promise<Result>): Promise<Result> {
    const transaction = await this.begin();
    let result: Result;
    try {
      result = await call(transaction);
    } catch (error) {
      await transaction.rollback();
      throw error;
    }
    await transaction.commit();
    return result;
  }
}
