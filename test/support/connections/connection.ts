export type SqlRow = Record<string, unknown>;

/** A connection straight through a driver, so that what it reads does not depend on the code under test. */
export interface Connection {
  readonly sql: (text: string, bindings?: readonly unknown[]) => Promise<SqlRow[]>;
  readonly emptyTables: () => Promise<void>;
  readonly close: () => Promise<void>;
}

/** A number where that is exact, and text beyond 2^53. */
export function readInteger(value: string | bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
