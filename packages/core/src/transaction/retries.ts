import { setTimeout as sleep } from 'node:timers/promises';
import { DeadlockError, OptimisticLockError, SerializationError, TransactionError } from '../errors/index.js';
import type { EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';

const FIRST_WAIT_MS = 8;
const LONGEST_WAIT_MS = 500;

/** Whether the same work may succeed on fresh state. The conflict may have been caught inside, and fail the commit. */
export function isConflict(error: unknown): boolean {
  const cause = error instanceof TransactionError ? error.cause : error;
  return cause instanceof DeadlockError || cause instanceof SerializationError || cause instanceof OptimisticLockError;
}

/** A random wait below a growing bound, so that the transactions that collided do not collide again. */
export function waitBeforeRetry(failures: number): Promise<void> {
  return sleep(Math.random() * Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (failures - 1)));
}

/**
 * A callback may edit an instance that was loaded before the transaction, in a shared context. The rollback detaches
 * that instance, so a retry that edits it again would commit without the edit. Such a retry must not count.
 */
export class CapturedInstances {
  #held: Set<EntityRecord> | undefined;
  readonly #detached: EntityRecord[] = [];

  constructor(private readonly context: PersistenceContext) {}

  beforeFirstAttempt(): void {
    this.#held ??= new Set(this.context.identityMap.records());
  }

  readonly onRollback = (edited: readonly EntityRecord[]): void => {
    for (const record of edited) if (this.#held?.has(record)) this.#detached.push(record);
  };

  /** Whether this attempt has read, for itself, each row whose earlier instance was detached. */
  get allReadAgain(): boolean {
    return this.#detached.every(({ type, key }) => {
      const record = this.context.identityMap.get(type, key!);
      return record !== undefined && (record.loaded || record.removal !== undefined);
    });
  }
}
