import { Client, types } from 'pg';
import { readInteger, type Connection, type SqlRow } from './connection.js';

const { BOOL, BYTEA, FLOAT4, FLOAT8, INT2, INT4, INT8, OID } = types.builtins;

const parsers = new Map<number, (text: string) => unknown>([
  [BOOL, (text) => (text === 't' ? 1 : 0)],
  [BYTEA, (text) => Buffer.from(text.slice(2), 'hex')],
  [FLOAT4, Number],
  [FLOAT8, Number],
  [INT2, Number],
  [INT4, Number],
  [INT8, readInteger],
  [OID, Number],
]);

const quotedTextOrPlaceholder = /'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|\?/g;

function numberPlaceholders(text: string): string {
  let count = 0;
  return text.replace(quotedTextOrPlaceholder, (match) => (match === '?' ? `$${++count}` : match));
}

export async function connectToPostgres(url: string): Promise<Connection> {
  const client = new Client({
    connectionString: url,
    connectionTimeoutMillis: 10_000,
    types: { getTypeParser: (oid: number) => parsers.get(oid) ?? String },
  });
  // A lost connection fails the next query. Without a listener it would also end the process.
  client.on('error', () => undefined);
  await client.connect();
  await client.query(`set time zone 'UTC'`);

  // The driver deprecates a query that is sent while another runs.
  let previous: Promise<unknown> = Promise.resolve();

  async function sql(text: string, bindings: readonly unknown[] = []): Promise<SqlRow[]> {
    const statement = bindings.length > 0 ? numberPlaceholders(text) : text;
    const running = previous.then(() => client.query<SqlRow>(statement, [...bindings]));
    previous = running.catch(() => undefined);
    return [await running].flat().at(-1)?.rows ?? [];
  }

  async function emptyTables(): Promise<void> {
    const tables = await sql(`
      select c.oid::regclass::text as name from pg_class c join pg_namespace n on n.oid = c.relnamespace
      where c.relkind = 'r' and n.nspname !~ '^(pg_|information_schema$)'`);
    if (tables.length === 0) return;
    // Foreign keys are checked at the end of a statement, so one statement copes with cycles. TRUNCATE is far slower.
    const deletes = tables.map((table, index) => `d${index} as (delete from only ${String(table.name)})`);
    await sql(`with ${deletes.join(', ')} select 1`);
  }

  return { sql, emptyTables, close: () => client.end() };
}
