import { PerdureError } from './perdure-error.js';

/** An entity manager was used outside any open persistence context. */
export class NoContextError extends PerdureError {
  override readonly name = 'NoContextError';
  readonly code = 'NO_CONTEXT';
}

/** A transaction is missing, not allowed, over, timed out, or can no longer commit. */
export class TransactionError extends PerdureError {
  override readonly name = 'TransactionError';
  readonly code = 'TRANSACTION';
}

/** The connection was lost during COMMIT, so the work may or may not be stored. */
export class CommitUnknownError extends PerdureError {
  override readonly name = 'CommitUnknownError';
  readonly code = 'COMMIT_UNKNOWN';
}
