import { TransactionError } from '@perdure/core';
import type { StoreTransaction } from '@perdure/core/internal';
import { ForwardingExecutor, type Call } from './forwarding-executor.js';
import type { Level, SharedConnection } from './shared-connection.js';

/** A transaction of the code under test. It is a savepoint, and has a turn of the level above for as long as it lasts. */
export class SavepointTransaction extends ForwardingExecutor implements StoreTransaction {
  failure: Error | undefined;
  #cancelled = false;
  /** Its own, and those set inside it. */
  #savepoints = 1;
  #ending: Promise<void> | undefined;

  constructor(
    shared: SharedConnection,
    private readonly level: Level,
    private readonly endTurn: () => void,
  ) {
    super(shared);
    shared.levels.set(this, level);
  }

  protected forward<Result>(call: Call<Result>): Promise<Result> {
    return this.#inTurn(() => call(this.shared.root));
  }

  lend<Result>(use: Call<Result>): Promise<Result> {
    const { shared } = this;
    return this.#inTurn((level) => shared.lend(level, () => use(shared.root)));
  }

  savepoint(): Promise<void> {
    return this.#inTurn(async () => {
      await this.shared.root.savepoint();
      this.#savepoints++;
    });
  }

  releaseSavepoint(): Promise<void> {
    return this.#inTurn(() => this.#release());
  }

  async rollbackToSavepoint(): Promise<void> {
    const { shared } = this;
    if (this.#ending) return;
    await shared.inTurnWithoutLimit(shared.levelOfCaller(this.level), async () => {
      await this.#undo();
      if (!this.#cancelled) this.failure = shared.root.failure;
    });
  }

  async commit(): Promise<void> {
    try {
      await this.#inTurn(() => {
        this.level.open = false;
        return this.#release();
      });
    } finally {
      await this.rollback();
    }
  }

  /** After a commit, it has no savepoint left to undo. */
  rollback(): Promise<void> {
    this.level.open = false;
    return (this.#ending ??= this.shared.inTurnWithoutLimit(this.level, async () => {
      while (this.#savepoints > 0) await this.#undo();
      this.endTurn();
    }));
  }

  /** The running statement is left to finish: to stop it on the server could end the test's transaction. */
  async cancel(reason: Error): Promise<void> {
    this.#cancelled = true;
    this.failure = reason;
  }

  async #release(): Promise<void> {
    await this.shared.root.releaseSavepoint();
    this.#savepoints--;
  }

  #undo(): Promise<void> {
    this.#savepoints--;
    return this.shared.root.rollbackToSavepoint();
  }

  async #inTurn<Result>(task: (level: Level) => Promise<Result>): Promise<Result> {
    const { shared } = this;
    const level = shared.levelOfCaller(this.level);
    const endTurn = await shared.takeTurn(level);
    try {
      this.#assertUsable();
      return await task(level);
    } finally {
      if (shared.root.failure && level === this.level && this.level.open) await this.#takeFailure();
      endTurn();
    }
  }

  /** The failure is this transaction's alone, so one that it starts with `'requires-new'` must find the connection usable. */
  async #takeFailure(): Promise<void> {
    const { root } = this.shared;
    this.failure ??= root.failure;
    await this.#undo();
    // If the test's transaction itself is lost, every later statement says so.
    await root.savepoint().catch(() => undefined);
    this.#savepoints++;
  }

  #assertUsable(): void {
    const { failure } = this;
    if (!this.level.open)
      throw new TransactionError('The transaction has ended. Await all its work before it returns.');
    if (!failure) return;
    if (this.#cancelled) throw failure;
    throw new TransactionError(`The transaction failed earlier, and can only be rolled back: ${failure.message}`, {
      cause: failure,
    });
  }
}
