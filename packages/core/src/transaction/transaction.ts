import { TransactionError } from '../errors/index.js';
import type { FlushTarget } from '../flush/flush.js';
import type { BeginOptions, Executor, DataSource, StoreTransaction } from '../store/store.js';

/** A transaction, or a savepoint in one. */
export class Transaction implements FlushTarget {
  /** The database's side, once it has begun. */
  handle: StoreTransaction | undefined;
  /** A flush has sent something. */
  wrote = false;
  /** Where in the context's journal its own work starts. */
  journalMark = 0;
  /** Inner `'required'` calls that have not returned. */
  openJoins = 0;
  readonly afterCommit: (() => unknown)[] = [];
  /** Calls made from outside while it ran in a shared context. They were never part of it, so they outlive a rollback. */
  readonly bystanders: (() => void)[] = [];
  /** Throws if the time is up. Statements that never yield to the event loop would outrun a timer. */
  checkDeadline: (() => void) | undefined;

  #failure: { readonly cause: unknown } | undefined;
  #beginning: Promise<StoreTransaction> | undefined;
  #cancelling: Promise<void> | undefined;
  #ended = false;

  constructor(
    private readonly source: Pick<DataSource, 'begin'>,
    readonly options: BeginOptions,
    /** For a savepoint, the transaction or savepoint around it. */
    readonly parent?: Transaction,
  ) {
    this.handle = parent?.handle;
  }

  /** If it has not begun, its first statement begins it, so that work which sends nothing costs nothing. */
  get executor(): Executor {
    return (
      this.handle ??
      new Proxy({} as Executor, {
        get:
          (_, method: keyof Executor) =>
          async (...args: unknown[]): Promise<unknown> => {
            const handle = await this.begin();
            return (handle[method] as (...args: unknown[]) => unknown).apply(handle, args);
          },
      })
    );
  }

  async begin(): Promise<StoreTransaction> {
    if (this.handle) return this.handle;
    const handle = await (this.#beginning ??= this.source.begin(this.options));
    if (!this.#ended) return (this.handle = handle);
    await handle.rollback();
    throw new TransactionError('The transaction was given up while it waited for a connection.');
  }

  commit(): Promise<void> | undefined {
    this.#ended = true;
    return this.handle?.commit();
  }

  /** After a COMMIT that failed there is nothing left to roll back. */
  async rollBack(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    await this.#cancelling;
    await this.handle?.rollback();
  }

  /** Stops the statement that is running, and fails the whole transaction. */
  cancel(reason: Error): void {
    if (this.parent) return this.parent.cancel(reason);
    this.fail(reason);
    if (!this.#ended) this.#cancelling ??= this.handle?.cancel(reason);
  }

  beforeWrite(): void {
    if (this.options.readOnly) {
      throw new TransactionError(
        'This transaction is read-only, but entities were changed in it. Drop readOnly, or leave them as they are.',
      );
    }
    this.wrote = true;
  }

  /** From now on it can only roll back. */
  fail(cause: unknown): void {
    this.#failure ??= { cause };
  }

  assertHealthy(): void {
    this.checkDeadline?.();
    const failure = this.#failure ?? (this.handle?.failure && { cause: this.handle.failure });
    if (!failure) return this.parent?.assertHealthy();
    const reason = failure.cause instanceof Error ? ` (${failure.cause.name}: ${failure.cause.message})` : '';
    throw new TransactionError(
      `This transaction can only roll back, because something in it failed and the error was caught${reason}. ` +
        "To go on after a failure, run that part with propagation: 'nested'.",
      failure,
    );
  }
}
