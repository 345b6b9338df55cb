import { HIDDEN, maskQuoted, type DriverError, type Fault, type FaultKind } from '../driver.js';

const KINDS: Readonly<Record<string, FaultKind>> = {
  '23505': 'unique',
  '23503': 'foreign-key',
  '23001': 'foreign-key',
  '23502': 'not-null',
  '23514': 'check',
  '40P01': 'deadlock',
  '40001': 'serialization',
  '55P03': 'lock-timeout',
  '25006': 'read-only',
  P0001: 'raised',
};

export function readPostgresFault(error: DriverError): Fault {
  const { code = '', severity, schema, table, column, constraint } = error;
  if (severity === undefined) {
    // The server did not send it. A socket's errors have a code, and pg's own have only their text.
    const lost =
      /^E(?!RR_)|^ERR_(?:SSL|STREAM|SOCKET)/.test(code) || /connection|not queryable|timeout/i.test(error.message);
    return { kind: lost ? 'connection' : 'other', message: error.message };
  }
  // The severity is translated, so the classes that end a session are listed too. 08P01 is a malformed message.
  const fatal = severity === 'FATAL' || severity === 'PANIC' || /^(?:08(?!P01)|28|3D|57P|25P03|53300)/.test(code);
  const kind = fatal ? 'connection' : (KINDS[code] ?? (/^P0/.test(code) ? 'raised' : 'other'));
  // Data exceptions quote the value, or give it after a colon. The other classes name only objects.
  const message = code.startsWith('22')
    ? maskQuoted(error.message, '"').replace(/: .*/s, `: ${HIDDEN}`)
    : error.message;
  const columns = column === undefined ? keyColumns(error) : [column];
  return { kind, message, authored: error.routine === 'exec_stmt_raise', schema, table, constraint, columns };
}

/** From `Key (a, "B")=(...)`. Where the row is still referred to, those are the columns of the other table. */
function keyColumns({ detail = '' }: DriverError): string[] | undefined {
  if (detail.includes(') is still referenced') || detail.includes(') is referenced')) return undefined;
  const names = /^[^(]*\((.*?)\)=\(/s.exec(detail)?.[1]?.match(/"(?:[^"]|"")*"|[^, ][^,]*/g);
  return names?.map((name) => (name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name));
}
