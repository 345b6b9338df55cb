import { ConfigurationError } from '../errors/index.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import type { Store } from '../store/store.js';
import type { TransactionOptions } from '../transaction/options.js';
import { Contexts } from './contexts.js';
import type { EntityManager, EntityManagerFactory, StandaloneEntityManager } from './entity-manager.js';
import type { CoreOptions } from './options.js';
import { attachRuntime } from './runtime-port.js';
import { Runtime } from './runtime.js';
import { ScopedEntityManager } from './scoped-entity-manager.js';

/** The part of an ORM that is the same over any store. */
export class CoreOrm implements EntityManagerFactory {
  readonly em: EntityManager;
  readonly #contexts: Contexts;

  constructor(metamodel: Metamodel, store: Store, options: CoreOptions) {
    this.#contexts = new Contexts(metamodel, store, options);
    this.em = ScopedEntityManager.for(this.#contexts, undefined);
    store.tracing.orm = this;
    attachRuntime(this, new Runtime(this.#contexts));
  }

  transaction<Result>(
    callback: (em: EntityManager) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result> {
    return this.em.transaction(callback, options);
  }

  async withContext<Result>(callback: (em: EntityManager) => Result | Promise<Result>): Promise<Result> {
    if (typeof callback !== 'function') throw new ConfigurationError('withContext() takes a callback.');
    const contexts = this.#contexts;
    const { current } = contexts;
    // A new context would put the callback's writes outside the transaction that its caller has open.
    if (current?.transaction && current.isOpen) return callback(ScopedEntityManager.for(contexts, current));
    return contexts.withContext((scope) => callback(ScopedEntityManager.for(contexts, scope)));
  }

  createEntityManager(): StandaloneEntityManager {
    const contexts = this.#contexts;
    const scope = contexts.open();
    return Object.assign(ScopedEntityManager.for(contexts, scope), { close: () => contexts.end(scope, true) });
  }

  close(): Promise<void> {
    return this.#contexts.close();
  }
}
