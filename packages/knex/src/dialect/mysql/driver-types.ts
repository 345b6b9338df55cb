import type { Socket } from 'node:net';

/* The parts of mysql2 that Perdure uses. They are spelled out so that the package compiles without the driver. */

export interface MysqlField {
  readonly name: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  readonly extendedFormat?: string;
}

export interface MysqlHeader {
  readonly affectedRows: number;
  readonly insertId: number | string;
}

export type MysqlCallback = (error: Error | null, answer: unknown, fields: unknown) => void;

export interface MysqlConnection extends NodeJS.EventEmitter {
  readonly config: { readonly clientFlags: number; readonly typeCast: unknown };
  readonly serverStatus: number;
  readonly stream: Socket;
  query(options: object, callback?: MysqlCallback): NodeJS.EventEmitter;
  execute(options: object, callback?: MysqlCallback): NodeJS.EventEmitter;
  unprepare(options: object): void;
  format(sql: string, values: readonly unknown[]): string;
  pause(): void;
  resume(): void;
}

export interface MysqlDriver {
  readonly TypedParameter: { BIGINT(value: bigint): unknown };
}
