import type { CapturedStatement, TestDatabase } from './test-database.js';

/** Each statement as its verb and first table, such as `insert book`: the same on every database. */
export function outline(statements: readonly CapturedStatement[]): string[] {
  return statements.map(({ sql }) => {
    const verb = /^\w+/.exec(sql)![0].toLowerCase();
    const table = (verb === 'update' ? /(?:^update|straight_join)\s+["`](\w+)/i : /\b(?:from|into)\s+["`](\w+)/i).exec(
      sql,
    )?.[1];
    return `${verb} ${table}`;
  });
}

/** The outline of the statements that `work` sends, without the reads. */
export async function writesOf(db: TestDatabase, work: () => unknown): Promise<string[]> {
  return outline(await db.capture(async () => work())).filter((line) => /^(insert|update|delete) /.test(line));
}

/** The first column of each row. */
export async function column(db: TestDatabase, sql: string, bindings?: unknown[]): Promise<unknown[]> {
  return (await db.sql(sql, bindings)).map((row) => Object.values(row)[0]);
}

/** A promise that the test settles, to put two transactions in a fixed order. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** Polls until `check` stops throwing, for what a server does in its own time. */
export async function eventually(check: () => unknown): Promise<void> {
  const deadline = performance.now() + 30_000;
  for (;;) {
    try {
      await check();
      return;
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
