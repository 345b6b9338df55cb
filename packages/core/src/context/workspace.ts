import type { Executor } from '../store/store.js';
import type { PersistenceContext } from './persistence-context.js';

/** What an operation has while it is its turn in a context's queue. */
export interface Workspace {
  readonly context: PersistenceContext;
  readonly executor: Executor;
  /** Runs hooks. Their calls on the context go ahead of the queue, which would otherwise wait for them for ever. */
  runHooks(hooks: () => Promise<void>, options: { readonly flushing: boolean }): Promise<void>;
}
