import { ConfigurationError } from '../errors/index.js';
import type { Isolation } from '../store/store.js';
import { suggestName } from '../support/nearest-name.js';

const PROPAGATIONS = ['required', 'requires-new', 'nested', 'mandatory', 'supports', 'not-supported', 'never'] as const;
const ISOLATIONS: readonly Isolation[] = ['read committed', 'repeatable read', 'serializable'];
/** The longest delay that a timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** What a call does about the transaction that it is made in, or about there being none. */
export type Propagation = (typeof PROPAGATIONS)[number];

/**
 * How a transaction runs.
 *
 * @example
 * ```ts
 * await orm.transaction(transfer, { isolation: 'serializable', retries: 3, timeoutMs: 2000 });
 * ```
 */
export interface TransactionOptions {
  /** By default, the database's own. */
  readonly isolation?: Isolation | undefined;
  /** Refuses every write. */
  readonly readOnly?: boolean | undefined;
  /** Rolls back if the callback and its flush take longer, retries included. */
  readonly timeoutMs?: number | undefined;
  /** Rolls back when it is aborted. */
  readonly signal?: AbortSignal | undefined;
  /** `'required'` by default: join the current transaction, or start one. */
  readonly propagation?: Propagation | undefined;
  /**
   * How often to run the callback again after a deadlock, a serialization failure or an `OptimisticLockError`.
   * It counts only where this call starts the transaction.
   */
  readonly retries?: number | undefined;
}

const oneOf = (choices: readonly string[]): Rule => ({
  accepts: (value) => choices.includes(value as string),
  expected: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
});

interface Rule {
  readonly accepts: (value: unknown) => boolean;
  readonly expected: string;
}

const RULES = new Map<string, Rule>([
  ['isolation', oneOf(ISOLATIONS)],
  ['propagation', oneOf(PROPAGATIONS)],
  ['readOnly', { accepts: (value) => typeof value === 'boolean', expected: 'true or false' }],
  [
    'retries',
    { accepts: (value) => Number.isInteger(value) && (value as number) >= 0, expected: 'a whole number from 0' },
  ],
  [
    'signal',
    {
      accepts: (value) => typeof (value as AbortSignal | null)?.addEventListener === 'function',
      expected: 'an AbortSignal',
    },
  ],
  [
    'timeoutMs',
    {
      accepts: (value) => typeof value === 'number' && value > 0 && value <= MAX_TIMEOUT_MS,
      expected: `a number from 1 to ${MAX_TIMEOUT_MS}`,
    },
  ],
]);

export function checkTransactionArguments(callback: unknown, options: unknown): void {
  if (typeof callback !== 'function')
    throw new ConfigurationError('transaction() takes a callback first, and its options second.');
  if (typeof options !== 'object' || options === null)
    throw new ConfigurationError('The options of a transaction are an object.');
  for (const [name, value] of Object.entries(options)) {
    const rule = RULES.get(name);
    if (!rule)
      throw new ConfigurationError(`A transaction has no option "${name}". ${suggestName(name, RULES.keys())}`);
    if (value !== undefined && !rule.accepts(value))
      throw new ConfigurationError(`The transaction option "${name}" must be ${rule.expected}.`);
  }
}
