/* The parts of better-sqlite3 that Perdure uses. They are spelled out so that the package compiles without the driver. */

export interface SqliteStatement {
  readonly reader: boolean;
  readonly readonly: boolean;
  raw(on: boolean): this;
  safeIntegers(on: boolean): this;
  all(values: readonly unknown[]): unknown[][];
  iterate(values: readonly unknown[]): IterableIterator<unknown[]>;
  run(values: readonly unknown[]): { readonly changes: number };
  columns(): readonly { readonly name: string; readonly type: string | null }[];
}

export interface SqliteDatabase {
  readonly open: boolean;
  readonly memory: boolean;
  readonly inTransaction: boolean;
  prepare(sql: string): SqliteStatement;
  exec(sql: string): unknown;
  pragma(sql: string, options: { simple: true }): unknown;
  function(name: string, options: object, implementation: (...args: never[]) => unknown): unknown;
  aggregate(name: string, options: object): unknown;
}
