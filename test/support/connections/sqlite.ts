import Database from 'better-sqlite3';
import { quoteIdentifier, readInteger, type Connection, type SqlRow } from './connection.js';

const plainDigits = new Intl.NumberFormat('en-US', { useGrouping: false, maximumFractionDigits: 20 });

/** The driver refuses booleans, and binds every number as a REAL. */
function toBinding(value: unknown): unknown {
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as boolean | number) : value;
}

function readValue(value: unknown, declaredType: string | null): unknown {
  if (typeof value !== 'number' && typeof value !== 'bigint') return value;
  const scale = /^(?:decimal|numeric)\s*\(\s*\d+\s*,\s*(\d+)\s*\)/i.exec(declaredType ?? '')?.[1];
  if (scale !== undefined) {
    // Padded and never rounded, which would hide a stored value that has more decimals than its column.
    const [whole = '', fraction = ''] = plainDigits.format(value).split('.');
    const decimals = fraction.padEnd(Number(scale), '0');
    return decimals === '' ? whole : `${whole}.${decimals}`;
  }
  return typeof value === 'bigint' ? readInteger(value) : value;
}

/** Gives a promise, as the other drivers do, and an error that passes `instanceof Error` inside Jest. */
function attempt<T>(work: () => T): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (error) {
    const { message, code } = error as { message: string; code?: string };
    return Promise.reject(Object.assign(new Error(message), { code }));
  }
}

export function connectToSqlite(file: string): Connection {
  // Waiting for a lock blocks the event loop, so a holder in this process could never let go.
  const database = new Database(file, { timeout: 1000 });
  database.defaultSafeIntegers(true);
  database.pragma('synchronous = off');

  function run(text: string, bindings: readonly unknown[] = []): SqlRow[] {
    const statement = database.prepare<unknown[], unknown[]>(text);
    const values = bindings.map(toBinding);
    if (!statement.reader) {
      statement.run(...values);
      return [];
    }
    const rows = statement.raw().all(...values);
    const columns = statement.columns();
    return Array.from(rows, (row) =>
      Object.fromEntries(columns.map(({ name, type }, index) => [name, readValue(row[index], type)])),
    );
  }

  function emptyTables(): void {
    const tables = run(`
      select name from pragma_table_list
      where schema = 'main' and type in ('table', 'virtual') and name not glob 'sqlite_*'`);
    database.pragma('foreign_keys = off');
    try {
      database.transaction(() => {
        for (const table of tables) database.exec(`delete from ${quoteIdentifier(String(table.name))}`);
      })();
    } finally {
      database.pragma('foreign_keys = on');
    }
  }

  return {
    sql: (text, bindings) => attempt(() => run(text, bindings)),
    emptyTables: () => attempt(emptyTables),
    close: () => attempt(() => void database.close()),
  };
}
