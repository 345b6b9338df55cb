interface Turn {
  /** Starts the task that waits for this one. */
  next: (() => void) | undefined;
}

const nothing = (): Promise<void> => Promise.resolve();

/** Runs tasks one at a time, in order. A task that finds the queue empty starts at once. */
export class TaskQueue {
  #last: Turn | undefined;

  get isIdle(): boolean {
    return this.#last === undefined;
  }

  /** Resolves when every task given so far has ended. */
  get drained(): Promise<void> | undefined {
    return this.isIdle ? undefined : this.run(nothing);
  }

  async run<Result>(task: () => Promise<Result>): Promise<Result> {
    const previous = this.#last;
    const turn: Turn = { next: undefined };
    this.#last = turn;
    try {
      if (previous) await new Promise<void>((resolve) => (previous.next = resolve));
      return await task();
    } finally {
      if (turn.next) turn.next();
      else this.#last = undefined;
    }
  }
}
