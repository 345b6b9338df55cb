import { PerdureError } from '@perdure/core';

/** Sends one statement as it is, always on the same connection. */
export type RunSql = (sql: string) => Promise<{ readonly columns: readonly string[]; readonly rows: unknown[][] }>;

/** The rows of a query, as objects. The caller vouches for their type. */
export async function rowsOf<Row>(run: RunSql, sql: string): Promise<Row[]> {
  const { columns, rows } = await run(sql);
  return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])) as Row);
}

export async function valueOf(run: RunSql, sql: string): Promise<unknown> {
  return (await run(sql)).rows[0]?.[0];
}

/** Undefined if the database refuses the statement. A lost connection is still an error. */
export async function unlessRefused<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof PerdureError && error.code !== 'CONNECTION') return undefined;
    throw error;
  }
}
