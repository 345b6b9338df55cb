import type { PersistenceContext } from '../context/persistence-context.js';
import type { BeginOptions, DataSource } from '../store/store.js';
import type { Scope } from './scope.js';

/* Chooses between the primary and a replica. Only a store that has replicas comes here. */

/** A context keeps to one replica, so that a page, its count and its relations agree. */
const replicas = new WeakMap<PersistenceContext, DataSource>();
const writers = new WeakSet<PersistenceContext>();

/** The scope's context, and the open ones that it was started in: together they are one request. */
function contextsAround(start: Scope): PersistenceContext[] {
  const contexts: PersistenceContext[] = [];
  for (let scope: Scope | undefined = start; scope; scope = scope.outer) {
    if (scope.context.open) contexts.push(scope.context);
  }
  return contexts;
}

/** The scope may write, and no replica can be trusted to have that yet. */
export function keepOnPrimary(scope: Scope): void {
  for (const context of contextsAround(scope)) writers.add(context);
}

/** Where work that is marked `readOnly` goes. */
export function sourceForReading(scope: Scope): DataSource {
  const { context, environment } = scope;
  if (contextsAround(scope).some((each) => writers.has(each))) return environment.store;
  let replica = replicas.get(context);
  if (!replica) replicas.set(context, (replica = environment.store.replica!()));
  return replica;
}

/** Where the transactions of a scope begin. */
export function routedFrom(scope: Scope): Pick<DataSource, 'begin'> {
  return {
    begin(options: BeginOptions) {
      // SQL of the user's own may write unseen, so every transaction that could have written counts.
      if (!options.readOnly) keepOnPrimary(scope);
      // A replica takes no part in the primary's checks for serializability.
      const fitsReplica = options.readOnly && options.isolation !== 'serializable';
      return (fitsReplica ? sourceForReading(scope) : scope.environment.store).begin(options);
    },
  };
}
