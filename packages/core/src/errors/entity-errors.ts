import { PerdureError, type ErrorDetails } from './perdure-error.js';

/** A property was read that has not been loaded. */
export class NotLoadedError extends PerdureError {
  override readonly name = 'NotLoadedError';
  readonly code = 'NOT_LOADED';
}

/** The operation is not allowed in the state that the instance is in. */
export class EntityStateError extends PerdureError {
  override readonly name = 'EntityStateError';
  readonly code = 'ENTITY_STATE';
}

/** A row that had to exist does not. */
export class EntityNotFoundError extends PerdureError {
  override readonly name = 'EntityNotFoundError';
  readonly code = 'ENTITY_NOT_FOUND';
}

/** A query for one result matched several. */
export class NonUniqueResultError extends PerdureError {
  override readonly name = 'NonUniqueResultError';
  readonly code = 'NON_UNIQUE_RESULT';
}

/** No order of statements satisfies the constraints. Nothing was written. */
export class FlushOrderError extends PerdureError {
  override readonly name = 'FlushOrderError';
  readonly code = 'FLUSH_ORDER';
}

/** Another writer changed (`'stale'`) or deleted (`'gone'`) a versioned row. */
export class OptimisticLockError extends PerdureError {
  override readonly name = 'OptimisticLockError';
  readonly code = 'OPTIMISTIC_LOCK';
  readonly reason: 'stale' | 'gone';

  constructor(message: string, details: ErrorDetails & { readonly reason: 'stale' | 'gone' }) {
    super(message, details);
    this.reason = details.reason;
  }
}
