import type { ServerName } from '../databases.js';
import type { Connection, SqlRow } from './connection.js';
import { connectToMysql } from './mysql.js';
import { connectToPostgres } from './postgres.js';

export function connectToServer(name: ServerName, url: string): Promise<Connection> {
  return name === 'postgres' ? connectToPostgres(url) : connectToMysql(url);
}

/** Runs one statement on a connection that is opened for it. */
export async function runOnServer(name: ServerName, url: string, text: string): Promise<SqlRow[]> {
  const connection = await connectToServer(name, url);
  try {
    return await connection.sql(text);
  } finally {
    await connection.close();
  }
}
