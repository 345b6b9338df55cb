/** A statement that was sent to the database, once it has succeeded or failed. */
export interface QueryEvent {
  readonly sql: string;
  /** The values, as the driver got them. */
  readonly bindings: readonly unknown[];
  readonly durationMs: number;
  /** Only there if the statement failed. */
  readonly error?: Error;
}

export type QueryListener = (event: QueryEvent) => unknown;

export class QueryListeners {
  /** Replaced, never changed, so that a listener may unsubscribe while it is called. */
  #subscriptions: readonly { readonly listener: QueryListener }[] = [];

  constructor(private readonly warn: (message: string) => void) {}

  get isEmpty(): boolean {
    return this.#subscriptions.length === 0;
  }

  add(listener: QueryListener): () => void {
    const subscription = { listener };
    this.#subscriptions = [...this.#subscriptions, subscription];
    return () => {
      this.#subscriptions = this.#subscriptions.filter((other) => other !== subscription);
    };
  }

  /** Never throws: the statement has run, whatever a listener makes of it. */
  report(event: QueryEvent): void {
    for (const { listener } of this.#subscriptions) {
      try {
        const result = listener(event) as Partial<Promise<unknown>> | null | undefined;
        void result?.then?.(undefined, this.#failed);
      } catch (error) {
        this.#failed(error);
      }
    }
  }

  readonly #failed = (error: unknown): void => {
    try {
      this.warn(`A listener given to onQuery threw: ${String(error)}`);
    } catch {
      // There is nowhere left to report it.
    }
  };
}
