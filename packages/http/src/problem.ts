import { PerdureError, type ErrorCode } from '@perdure/core';

/** A response to a failure, in the form of RFC 9457. It says nothing of tables, entities or values. */
export interface HttpProblem {
  readonly status: number;
  readonly title: string;
  /** Only there if the client can do something about the failure. */
  readonly code?: ErrorCode;
}

type Answer = readonly [status: number, title: string];

const INVALID_VALUE: Answer = [400, 'A value is missing or not allowed.'];
const BUSY: Answer = [503, 'The service is busy. Try again.'];

/** The other errors are mistakes in the server's code or set-up, or leave it unknown whether a retry is safe. */
const ANSWERS: Partial<Record<ErrorCode, Answer>> = {
  VALIDATION: INVALID_VALUE,
  NOT_NULL_VIOLATION: INVALID_VALUE,
  CHECK_VIOLATION: INVALID_VALUE,
  INVALID_QUERY: [400, 'The filter, sort or page is not valid.'],
  ENTITY_NOT_FOUND: [404, 'It does not exist.'],
  OPTIMISTIC_LOCK: [409, 'It has been changed or deleted since it was read.'],
  UNIQUE_VIOLATION: [409, 'A value that must be unique is already in use.'],
  FOREIGN_KEY_VIOLATION: [409, 'It refers to something that does not exist, or is still referred to.'],
  DEADLOCK: BUSY,
  SERIALIZATION: BUSY,
  LOCK_TIMEOUT: BUSY,
  CONNECTION: [503, 'The service is unavailable. Try again later.'],
};

/**
 * The status and body that answer one of Perdure's errors. For any other error it gives undefined.
 *
 * @example
 * ```ts
 * const problem = httpProblemOf(error);
 * if (problem) response.status(problem.status).json(problem);
 * ```
 */
export function httpProblemOf(error: unknown): HttpProblem | undefined {
  if (!(error instanceof PerdureError)) return undefined;
  const answer = ANSWERS[error.code];
  if (!answer) return { status: 500, title: 'The request could not be completed.' };
  return { status: answer[0], title: answer[1], code: error.code };
}
