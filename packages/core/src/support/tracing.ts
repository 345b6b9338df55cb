import { tracingChannel } from 'node:diagnostics_channel';

/** What is told about each kind of work. These are the messages of the channels, so they are public. */
export interface Activities {
  statement: { readonly sql: string; readonly bindings: readonly unknown[] };
  flush: { readonly inserts: number; readonly updates: number; readonly deletes: number };
  transaction: { readonly isolation: string | undefined; readonly readOnly: boolean; readonly nested: boolean };
}

/** Each must call `run` once, and settle as it does. Unlike a subscriber, it can set the async context of the work. */
export type Interceptor = {
  readonly [Kind in keyof Activities]: (activity: Activities[Kind], run: () => Promise<void>) => Promise<void>;
};

const CHANNELS = {
  statement: tracingChannel('perdure.statement'),
  flush: tracingChannel('perdure.flush'),
  transaction: tracingChannel('perdure.transaction'),
};

/** Tells `diagnostics_channel` and the interceptors about the work of one ORM. */
export class Tracing {
  /** Goes into each message, since the channels are shared by the whole process. */
  orm: object | undefined;
  readonly #interceptors = new Set<Interceptor>();

  intercept(interceptor: Interceptor): () => void {
    this.#interceptors.add(interceptor);
    return () => void this.#interceptors.delete(interceptor);
  }

  /** Callers ask first, so that nothing is allocated while nobody listens. */
  isOn(kind: keyof Activities): boolean {
    return this.#interceptors.size > 0 || CHANNELS[kind].hasSubscribers;
  }

  async trace<Kind extends keyof Activities, Result>(
    kind: Kind,
    activity: Activities[Kind],
    work: () => Promise<Result>,
  ): Promise<Result> {
    // Returned through the channel, the result would show rows to every subscriber.
    let result!: Result;
    let run = async (): Promise<void> => void (result = await work());
    for (const interceptor of this.#interceptors) {
      const inner = run;
      run = () => interceptor[kind](activity, inner);
    }
    await CHANNELS[kind].tracePromise(run, { orm: this.orm, ...activity });
    return result;
  }
}
