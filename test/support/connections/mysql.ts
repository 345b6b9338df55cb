import { createConnection, type FieldPacket } from 'mysql2/promise';
import { quoteIdentifier, readInteger, type Connection, type SqlRow } from './connection.js';

const LONGLONG = 0x08;
const NEWDECIMAL = 0xf6;

function holdsInteger(field: FieldPacket): boolean {
  // MySQL gives the sum of integers as a decimal, where the other databases give an integer.
  const isWholeSum = field.columnType === NEWDECIMAL && field.decimals === 0 && field.orgName === '';
  return field.columnType === LONGLONG || isWholeSum;
}

export async function connectToMysql(url: string): Promise<Connection> {
  const connection = await createConnection({
    uri: url,
    charset: 'utf8mb4',
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
    jsonStrings: true,
    multipleStatements: true,
    timezone: 'Z',
  });
  // A lost connection fails the next query. Without a listener it would also end the process.
  connection.on('error', () => undefined);
  // With ANSI_QUOTES, "order" is an identifier here as it is on the other databases.
  await connection.query(`set time_zone = '+00:00', sql_mode = concat_ws(',', nullif(@@sql_mode, ''), 'ANSI_QUOTES')`);

  async function sql(text: string, bindings: readonly unknown[] = []): Promise<SqlRow[]> {
    const [result, fields] = await connection.query(text, [...bindings]);
    if (!Array.isArray(result)) return [];
    const integers = fields.filter((field: FieldPacket | undefined) => field !== undefined && holdsInteger(field));
    const rows = result as SqlRow[];
    for (const row of rows) {
      for (const { name } of integers) {
        const value = row[name];
        if (typeof value === 'string') row[name] = readInteger(value);
      }
    }
    return rows;
  }

  async function emptyTables(): Promise<void> {
    const tables = await sql(`
      select table_name as name from information_schema.tables
      where table_schema = database() and table_type = 'BASE TABLE'`);
    const deletes = tables.map((table) => `delete from ${quoteIdentifier(String(table.name))}`);
    try {
      await connection.query(['set foreign_key_checks = 0', 'begin', ...deletes].join('; '));
    } finally {
      await connection.query('commit; set foreign_key_checks = 1');
    }
  }

  return { sql, emptyTables, close: () => connection.end() };
}
