import { AsyncLocalStorage } from 'node:async_hooks';
import { clearInterval, setInterval } from 'node:timers';
import { TransactionError } from '@perdure/core';
import type { BeginOptions, StoreTransaction } from '@perdure/core/internal';

/** The test's transaction, a savepoint in it, or a loan to `withKnex`. Savepoints form a stack, so work takes turns. */
export class Level {
  readonly depth: number;
  /** New work may still join its queue. */
  open = true;
  /** Resolves when all that have asked for a turn have had it. */
  last: Promise<unknown> = Promise.resolve();

  constructor(readonly parent?: Level) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  isWithin(other: Level): boolean {
    let level = this as Level;
    while (level.depth > other.depth) level = level.parent!;
    return level === other;
  }
}

/** Decides who may use the one connection of a test. */
export class SharedConnection {
  readonly top = new Level();
  /** The level of each transaction that the code under test has begun. */
  readonly levels = new WeakMap<StoreTransaction, Level>();
  readonly #loan = new AsyncLocalStorage<Level>();
  #turnsTaken = 0;

  constructor(
    readonly root: StoreTransaction,
    private readonly heldByCaller: () => readonly StoreTransaction[],
    private readonly waitMs: number,
  ) {}

  /** The innermost level that the calling code is in, from `outer` down. Waiting further out, it would wait for itself. */
  levelOfCaller(outer: Level): Level {
    let found = outer;
    for (const level of [this.#loan.getStore(), ...this.heldByCaller().map((held) => this.levels.get(held))]) {
      if (level?.open && level.depth > found.depth && level.isWithin(outer)) found = level;
    }
    return found;
  }

  /** Resolves, with the function that ends the turn, when all who asked before have had theirs. */
  async takeTurn(level: Level, deadline?: BeginOptions['deadline']): Promise<() => void> {
    const { ready, end } = this.#queueAt(level);
    let timer: NodeJS.Timeout | undefined;
    const stuck = new Promise<never>((_, reject) => {
      let seen = this.#turnsTaken;
      timer = setInterval(() => {
        if (seen === this.#turnsTaken) reject(this.#stuckError());
        seen = this.#turnsTaken;
      }, this.waitMs);
    });
    try {
      const waiting = Promise.race([ready, stuck]);
      await (deadline ? deadline.race(waiting) : waiting);
      this.#turnsTaken++;
      return end;
    } catch (error) {
      end();
      throw error;
    } finally {
      clearInterval(timer);
    }
  }

  /** For what must not fail: it waits however long it takes. */
  async inTurnWithoutLimit(level: Level, task: () => Promise<void>): Promise<void> {
    const { ready, end } = this.#queueAt(level);
    await ready;
    await task().finally(end);
  }

  /** Runs the user's code in a turn that the caller has. What that code asks of the ORM queues at a level below. */
  async lend<Result>(holder: Level, use: () => Promise<Result>): Promise<Result> {
    const level = new Level(holder);
    try {
      return await this.#loan.run(level, use);
    } finally {
      level.open = false;
      await level.last;
    }
  }

  #queueAt(level: Level): { readonly ready: Promise<unknown>; readonly end: () => void } {
    const ready = level.last;
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = resolve));
    level.last = ready.then(() => ended);
    return { ready, end };
  }

  #stuckError(): TransactionError {
    return new TransactionError(
      `This waited ${this.waitMs} ms for another transaction that sent nothing. In a test transaction they take turns, ` +
        'so one cannot wait for another. Run this test without beginTestTransaction, or raise its "waitMs".',
    );
  }
}
