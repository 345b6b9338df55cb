/** The stable identifier of each kind of failure. */
export type ErrorCode =
  | 'CONFIGURATION'
  | 'MAPPING'
  | 'VALIDATION'
  | 'NOT_LOADED'
  | 'ENTITY_STATE'
  | 'ENTITY_NOT_FOUND'
  | 'OPTIMISTIC_LOCK'
  | 'FLUSH_ORDER'
  | 'NO_CONTEXT'
  | 'TRANSACTION'
  | 'COMMIT_UNKNOWN'
  | 'INVALID_QUERY'
  | 'UNBOUNDED_WRITE'
  | 'NON_UNIQUE_RESULT'
  | 'DATABASE'
  | 'UNIQUE_VIOLATION'
  | 'FOREIGN_KEY_VIOLATION'
  | 'NOT_NULL_VIOLATION'
  | 'CHECK_VIOLATION'
  | 'DEADLOCK'
  | 'SERIALIZATION'
  | 'LOCK_TIMEOUT'
  | 'CONNECTION'
  | 'SCHEMA_MISMATCH'
  | 'MIGRATION';

/** What an error is about, and what caused it. */
export interface ErrorDetails {
  readonly entity?: string | undefined;
  readonly property?: string | undefined;
  readonly cause?: unknown;
}

/**
 * The base of every error that Perdure throws.
 *
 * @example
 * ```ts
 * if (error instanceof PerdureError && error.code === 'UNIQUE_VIOLATION') reply.status(409);
 * ```
 */
export abstract class PerdureError extends Error {
  abstract readonly code: ErrorCode;
  /** The name of the entity that the error is about, where there is one. */
  declare readonly entity?: string;
  /** The property that the error is about, where there is one. */
  declare readonly property?: string;

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    if (details.entity !== undefined) this.entity = details.entity;
    if (details.property !== undefined) this.property = details.property;
  }
}
