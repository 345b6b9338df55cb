export { isLoaded } from '../context/unloaded.js';
export type { PendingChange } from '../flush/preview.js';
export type { EntityState } from '../lifecycle/states.js';
export type { Propagation, TransactionOptions } from '../transaction/options.js';
export type { EntityManager, EntityManagerFactory, StandaloneEntityManager } from './entity-manager.js';
export type { FindOptions, LoadOptions, SortedOptions } from './read-options.js';
