import { maskQuoted, type DriverError, type Fault, type FaultKind } from '../driver.js';

const KINDS: readonly (readonly [RegExp, FaultKind])[] = [
  [/^SQLITE_CONSTRAINT_(?:UNIQUE|PRIMARYKEY|ROWID)$/, 'unique'],
  [/^SQLITE_CONSTRAINT_FOREIGNKEY$/, 'foreign-key'],
  [/^SQLITE_CONSTRAINT_NOTNULL$/, 'not-null'],
  [/^SQLITE_CONSTRAINT_CHECK$/, 'check'],
  [/^SQLITE_CONSTRAINT_TRIGGER$/, 'raised'],
  [/^SQLITE_BUSY_SNAPSHOT$/, 'serialization'],
  [/^SQLITE_(?:BUSY|LOCKED)/, 'lock-timeout'],
  [/^SQLITE_READONLY$/, 'read-only'],
];

export function readSqliteFault({ code = '', message }: DriverError): Fault {
  // `on delete restrict` reports itself as a trigger.
  if (message === 'FOREIGN KEY constraint failed') return { kind: 'foreign-key', message };
  if (message === 'The database connection is not open') return { kind: 'connection', message };
  const kind = KINDS.find(([pattern]) => pattern.test(code))?.[1] ?? 'other';
  const subject = / constraint failed: (.*)$/s.exec(message)?.[1];

  if (kind === 'check') return { kind, message, constraint: subject };
  if (subject === undefined) return { kind, message: kind === 'other' ? maskQuoted(message, "'") : message };
  const index = /^index '(.*)'$/s.exec(subject)?.[1];
  return index === undefined ? { kind, message, qualifiedColumns: subject } : { kind, message, constraint: index };
}
