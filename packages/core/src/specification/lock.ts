import { InvalidQueryError } from '../errors/index.js';
import type { RowLock } from '../query/model.js';
import { booleanOption, choiceOption } from './options.js';

/**
 * Locks the rows that are read until the transaction ends.
 *
 * @example
 * ```ts
 * await jobs.findAll({ done: false }, { limit: 10, lock: 'write', skipLocked: true });
 * ```
 */
export interface LockOptions {
  readonly lock?: 'read' | 'write' | undefined;
  /** Leaves out the rows that another transaction has locked. */
  readonly skipLocked?: boolean | undefined;
  /** Throws a `LockTimeoutError` instead of waiting for another transaction. */
  readonly noWait?: boolean | undefined;
}

export const LOCK_OPTIONS = ['lock', 'skipLocked', 'noWait'] as const;

/** Reads the three lock options, and leaves any others to the caller. */
export function parseLock(options: { readonly [Name in keyof LockOptions]?: unknown } = {}): RowLock | undefined {
  const skipLocked = booleanOption('skipLocked', options.skipLocked);
  const noWait = booleanOption('noWait', options.noWait);
  if (options.lock === undefined) {
    if (skipLocked || noWait) throw new InvalidQueryError(`"skipLocked" and "noWait" need lock: 'read' or 'write'.`);
    return undefined;
  }
  if (skipLocked && noWait) throw new InvalidQueryError('Choose one of "skipLocked" and "noWait".');
  const mode = choiceOption('lock', options.lock, ['read', 'write'])!;
  if (skipLocked) return { mode, wait: 'skip-locked' };
  return { mode, wait: noWait ? 'no-wait' : 'wait' };
}
