import { TransactionError } from '../errors/index.js';
import type { TransactionOptions } from './options.js';

/** The `timeoutMs` and `signal` of one call. */
export class Deadline {
  #error: TransactionError | undefined;
  readonly #listeners = new Set<(error: TransactionError) => void>();
  readonly #endsAt: number;
  readonly #timer: NodeJS.Timeout | undefined;

  static of(options: TransactionOptions): Deadline | undefined {
    return options.timeoutMs === undefined && !options.signal ? undefined : new Deadline(options);
  }

  private constructor(private readonly options: TransactionOptions) {
    const { timeoutMs, signal } = options;
    this.#endsAt = performance.now() + (timeoutMs ?? Infinity);
    if (timeoutMs !== undefined) this.#timer = setTimeout(this.#timeOut, timeoutMs);
    if (signal?.aborted) this.#abort();
    else signal?.addEventListener('abort', this.#abort);
  }

  readonly check = (): void => {
    if (performance.now() >= this.#endsAt) this.#timeOut();
    if (this.#error) throw this.#error;
  };

  /** Settles as `work` does, unless the deadline comes first. Then it calls `onExpiry`, and leaves `work` to itself. */
  race<Result>(work: Promise<Result>, onExpiry?: (error: TransactionError) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      const expire = (error: TransactionError): void => {
        onExpiry?.(error);
        reject(error);
      };
      if (this.#error) expire(this.#error);
      else this.#listeners.add(expire);
      work
        .then(resolve, reject)
        .finally(() => this.#listeners.delete(expire))
        .catch(reject);
    });
  }

  dispose(): void {
    clearTimeout(this.#timer);
    this.options.signal?.removeEventListener('abort', this.#abort);
  }

  readonly #timeOut = (): void => {
    this.#expire(
      new TransactionError(
        `The transaction took longer than its timeoutMs of ${this.options.timeoutMs!}, and was rolled back.`,
      ),
    );
  };

  readonly #abort = (): void => {
    this.#expire(
      new TransactionError('The transaction was aborted by its signal, and was rolled back.', {
        cause: this.options.signal!.reason,
      }),
    );
  };

  #expire(error: TransactionError): void {
    if (this.#error) return;
    this.#error = error;
    for (const listener of this.#listeners) listener(error);
  }
}
