import { PerdureError, type ErrorCode, type ErrorDetails } from './perdure-error.js';

/** The database refused a statement. Its subclasses mean the same on every database. */
export class DatabaseError extends PerdureError {
  override readonly name: string = 'DatabaseError';
  readonly code: ErrorCode = 'DATABASE';
  /** The name of the constraint, where the database gives it. */
  declare readonly constraint?: string;

  constructor(message: string, details: ErrorDetails & { readonly constraint?: string | undefined } = {}) {
    super(message, details);
    if (details.constraint !== undefined) this.constraint = details.constraint;
  }
}

/** Another row already has this id or unique value. */
export class UniqueViolationError extends DatabaseError {
  override readonly name = 'UniqueViolationError';
  override readonly code = 'UNIQUE_VIOLATION';
}

/** A row refers to one that is missing, or is still referred to. */
export class ForeignKeyViolationError extends DatabaseError {
  override readonly name = 'ForeignKeyViolationError';
  override readonly code = 'FOREIGN_KEY_VIOLATION';
}

/** A column that needs a value got none. */
export class NotNullViolationError extends DatabaseError {
  override readonly name = 'NotNullViolationError';
  override readonly code = 'NOT_NULL_VIOLATION';
}

/** A check constraint refused a row. */
export class CheckViolationError extends DatabaseError {
  override readonly name = 'CheckViolationError';
  override readonly code = 'CHECK_VIOLATION';
}

/** The database ended this transaction to resolve a deadlock. `retries` runs it again. */
export class DeadlockError extends DatabaseError {
  override readonly name = 'DeadlockError';
  override readonly code = 'DEADLOCK';
}

/** The transaction conflicts with a concurrent one. `retries` runs it again. */
export class SerializationError extends DatabaseError {
  override readonly name = 'SerializationError';
  override readonly code = 'SERIALIZATION';
}

/** A lock was not obtained in time, or at once under `noWait`. */
export class LockTimeoutError extends DatabaseError {
  override readonly name = 'LockTimeoutError';
  override readonly code = 'LOCK_TIMEOUT';
}

/** The database could not be reached, or the connection was lost. */
export class ConnectionError extends DatabaseError {
  override readonly name = 'ConnectionError';
  override readonly code = 'CONNECTION';
}
