import type { MysqlConnection } from './driver-types.js';
import { queryOptions } from './results.js';

/** Runs a statement that is about the connection, not the user's data. */
export function ask(connection: MysqlConnection, sql: string, values: readonly unknown[] = []): Promise<unknown[][]> {
  return new Promise((resolve, reject) => {
    connection.query(queryOptions(connection, sql, values), (error, rows) =>
      error ? reject(error) : resolve(rows as unknown[][]),
    );
  });
}

export type SessionSettings = Readonly<Record<string, string | number>>;

export async function applySettings(connection: MysqlConnection, settings: SessionSettings): Promise<void> {
  const assignments = Object.keys(settings).map((name) => `session ${name} = ?`);
  await ask(connection, `set ${assignments.join(', ')}`, Object.values(settings));
}

/** What a session lacks, and what it had instead. Undefined if it lacks nothing. */
export async function missingSettings(
  connection: MysqlConnection,
): Promise<{ readonly needed: SessionSettings; readonly found: SessionSettings } | undefined> {
  const [row] = await ask(connection, 'select @@time_zone, @@system_time_zone, @@sql_mode, @@autocommit');
  const [zone, systemZone, mode, autocommit] = row!.map(String) as [string, string, string, string];
  const needed: Record<string, string | number> = {};
  const found: Record<string, string | number> = {};

  // A `timestamp` column is read and written in the session's zone, where an hour a year is ambiguous.
  if (!['+00:00', 'UTC'].includes(zone === 'SYSTEM' ? systemZone : zone)) {
    [needed.time_zone, found.time_zone] = ['+00:00', zone];
  }
  // Without strict mode, a value that does not fit is cut to size.
  const modes = mode.split(',').filter((name) => name !== '' && name !== 'EMPTY_STRING_IS_NULL');
  if (!modes.some((name) => name.startsWith('STRICT_'))) modes.push('STRICT_ALL_TABLES');
  if (modes.join() !== mode) [needed.sql_mode, found.sql_mode] = [modes.join(), mode];
  if (autocommit === '0') [needed.autocommit, found.autocommit] = [1, 0];

  return Object.keys(needed).length === 0 ? undefined : { needed, found };
}
