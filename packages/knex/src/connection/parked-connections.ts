import { nextTick } from '@perdure/core/internal';

/**
 * Keeps connections that have just been given back until the end of the tick. Code that awaits one statement and
 * then sends another gets the same one again, without the two timers and twenty promises that Knex's pool takes.
 */
export class ParkedConnections<Connection> {
  readonly #parked: Connection[] = [];
  #isDue = false;

  constructor(private readonly giveBack: (connection: Connection) => void) {}

  take(): Connection | undefined {
    return this.#parked.pop();
  }

  /** It is called from a promise callback, so the tick ends after all those that follow from it. */
  park(connection: Connection): void {
    this.#parked.push(connection);
    if (this.#isDue) return;
    this.#isDue = true;
    nextTick(this.#endTick);
  }

  giveAllBack(): void {
    while (this.#parked.length > 0) this.giveBack(this.#parked.pop()!);
  }

  readonly #endTick = (): void => {
    this.#isDue = false;
    this.giveAllBack();
  };
}
