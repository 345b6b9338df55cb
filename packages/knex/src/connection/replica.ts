import { ConfigurationError } from '@perdure/core';
import type { Knex } from 'knex';
import type { PoolExecutor } from './pool-executor.js';

/** How long a replica that failed is left alone. */
const REST_MS = 1000;

export interface ReplicaSetup {
  /** For warnings, which must not quote a URL. */
  readonly label: string;
  readonly knex: Knex;
  /** Connects for the first time. It is called again if it fails. */
  readonly open: () => Promise<PoolExecutor>;
  readonly warn: (message: string) => void;
}

/** One read replica, and whether it answers. No request waits to find out that it is back. */
export class Replica {
  #pool: PoolExecutor | undefined;
  #state: 'new' | 'up' | 'down' | 'closed' = 'new';
  #nextProbeAt = 0;

  constructor(private readonly setup: ReplicaSetup) {}

  /** One that cannot be reached must not stop a service from starting, but a mistake in its settings does. */
  async start(): Promise<void> {
    try {
      await this.#probe();
    } catch (error) {
      if (error instanceof ConfigurationError) throw error;
      this.markDown(error);
    }
  }

  /** Undefined while it is down. */
  poolIfUp(): PoolExecutor | undefined {
    if (this.#state === 'up') return this.#pool;
    if (this.#state === 'down' && performance.now() >= this.#nextProbeAt) {
      this.#nextProbeAt = Infinity;
      this.#probe().catch((error: unknown) => this.markDown(error));
    }
    return undefined;
  }

  markDown(reason: unknown): void {
    if (this.#state === 'closed') return;
    this.#nextProbeAt = performance.now() + REST_MS;
    if (this.#state === 'down') return;
    this.#state = 'down';
    this.setup.warn(`${this.setup.label} is passed over until it answers. ${(reason as Error).message}`);
  }

  async #probe(): Promise<void> {
    this.#pool ??= await this.setup.open();
    await this.#pool.native({ text: ['select 1'], values: [] });
    if (this.#state !== 'closed') this.#state = 'up';
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    await this.#pool?.connections.close();
    await this.setup.knex.destroy();
  }
}
