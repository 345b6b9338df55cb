/** Runs tasks one at a time, in order. A task that finds the queue empty starts at once. */
export class TaskQueue {
  #waiting = 0;
  #last: Promise<void> | undefined;

  get isIdle(): boolean {
    return this.#waiting === 0;
  }

  /** Resolves when every task given so far has ended. */
  get drained(): Promise<void> | undefined {
    return this.isIdle ? undefined : this.#last;
  }

  async run<Result>(task: () => Promise<Result>): Promise<Result> {
    const previous = this.drained;
    let done!: () => void;
    this.#last = new Promise((resolve) => (done = resolve));
    this.#waiting++;
    try {
      if (previous) await previous;
      return await task();
    } finally {
      this.#waiting--;
      done();
    }
  }
}
