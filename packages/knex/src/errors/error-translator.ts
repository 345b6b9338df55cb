import {
  CheckViolationError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  NotNullViolationError,
  PerdureError,
  SerializationError,
  TransactionError,
  UniqueViolationError,
} from '@perdure/core';
import type { Metamodel } from '@perdure/core/internal';
import { HIDDEN, type Backend, type DriverError, type Fault, type FaultKind } from '../dialect/driver.js';
import type { Statement } from '../sql/statement.js';
import { locateFault } from './locate-fault.js';

type ErrorClass = new (...args: ConstructorParameters<typeof DatabaseError>) => PerdureError;

/** For each kind: its class, what happened, and what to do. */
const WORDING: Record<FaultKind, readonly [ErrorClass, string, string]> = {
  unique: [UniqueViolationError, 'Another row already has this value', 'Use another value, or change that row.'],
  'foreign-key': [
    ForeignKeyViolationError,
    'A row refers to one that does not exist, or is still referred to',
    'Save the row that is missing, or first remove those that refer to this one.',
  ],
  'not-null': [NotNullViolationError, 'A column that needs a value got none', 'Give it one, or make it nullable.'],
  check: [CheckViolationError, 'A check constraint refused the row', 'Give values that pass it.'],
  deadlock: [DeadlockError, 'The transaction was ended to resolve a deadlock', 'Run it again, or set "retries".'],
  serialization: [SerializationError, 'The transaction conflicts with another', 'Run it again, or set "retries".'],
  'lock-timeout': [LockTimeoutError, 'Another transaction holds the lock', 'Try again once it has ended.'],
  'read-only': [TransactionError, 'The transaction or the database is read-only', 'Write without "readOnly".'],
  connection: [ConnectionError, 'The connection to the database was lost', 'Try again once it can be reached.'],
  raised: [DatabaseError, 'A trigger or a procedure refused the statement', ''],
  other: [DatabaseError, 'The database refused the statement', ''],
};

/** The fields of a driver's error that never hold a row's values. */
const SAFE_FIELDS = ['name', 'code', 'errno', 'sqlState', 'severity', 'schema', 'table', 'column', 'constraint'];
const SHORTEST_MASKED = 3;

type Sent = Pick<Statement, 'sql' | 'table'> & { readonly bindings?: readonly unknown[] | undefined };

/** Turns a driver's errors into ones that are the same on every database. */
export class ErrorTranslator {
  constructor(
    private readonly backend: Backend,
    private readonly metamodel: Metamodel,
    private readonly revealValues: boolean,
  ) {}

  translate(thrown: unknown, statement: Sent): PerdureError {
    if (thrown instanceof PerdureError) return thrown;
    const error = asDriverError(thrown);
    // Knex puts the SQL in front, where it could be taken for the database's words.
    if (error.message.startsWith(`${statement.sql} - `)) {
      Object.assign(error, { message: error.message.slice(statement.sql.length + 3) });
    }
    const fault = this.backend.readFault(error);
    const place = locateFault(this.metamodel, fault, statement.table);
    const [Class, problem, cure] = WORDING[fault.kind];

    const words = this.revealValues ? [error.message, error.detail].join(' ').trim() : withoutValues(fault, statement);
    const message = `${place ? `${place.label}: ` : ''}${problem} (${words}). ${cure}`.trim();
    const cause = this.revealValues ? error : safeCopy(error, words);
    return new Class(message, {
      entity: place?.entity,
      property: place?.property,
      constraint: fault.constraint,
      cause,
    });
  }
}

/** An error from getting a connection. Its text names the host, the user or the database, but no password. */
export function connectionFailure(thrown: unknown): PerdureError {
  if (thrown instanceof PerdureError) return thrown;
  const error = asDriverError(thrown);
  const message =
    (error as Partial<Error>).name === 'KnexTimeoutError'
      ? 'No connection became free in time. Raise "pool.max", or look for a transaction or a stream that does not end.'
      : `Could not connect to the database (${error.message || (error.code ?? 'no reason given')}). Check the URL, and that it is running.`;
  return new ConnectionError(message, { cause: safeCopy(error, error.message) });
}

function asDriverError(thrown: unknown): DriverError {
  const hasMessage = typeof (thrown as Partial<Error> | null | undefined)?.message === 'string';
  return hasMessage ? (thrown as DriverError) : new Error(String(thrown));
}

function withoutValues({ kind, message, authored }: Fault, { bindings = [] }: Sent): string {
  if (kind !== 'raised' && !authored) return message;
  // Its author's words are worth keeping, but they may quote what was sent.
  const values = bindings
    .flat()
    .filter((value) => typeof value !== 'object')
    .map(String);
  const quoted = values.filter((value) => value.length >= SHORTEST_MASKED && message.includes(value));
  return quoted.sort((a, b) => b.length - a.length).reduce((text, value) => text.replaceAll(value, HIDDEN), message);
}

/** A new error, as the old one also has values in its stack, and in fields such as `detail` and `sql`. */
function safeCopy(error: DriverError, message: string): Error {
  const fields = SAFE_FIELDS.map((name) => [name, Reflect.get(error, name) as unknown] as const);
  return Object.assign(new Error(message), Object.fromEntries(fields.filter(([, value]) => value !== undefined)));
}
