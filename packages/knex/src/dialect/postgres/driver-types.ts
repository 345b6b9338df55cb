import type { Socket } from 'node:net';

/* The parts of `pg` that Perdure uses. */

export interface PgField {
  readonly name: string;
  readonly dataTypeID: number;
}

/** pg's class for the wire protocol. */
export interface PgWire extends NodeJS.EventEmitter {
  readonly stream: Socket;
  readonly parsedStatements: Record<string, string>;
  readonly submittedNamedStatements?: Record<string, string>;
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
  close(statement: { type: 'S'; name: string }): void;
  bind(message: { statement: string; values: readonly unknown[]; valueMapper: (value: unknown) => unknown }): void;
  execute(): void;
  sync(): void;
}

/** The client calls these as the server's messages come. `pg-cursor` builds on the same ones. */
export interface PgQuery {
  name: string | undefined;
  readonly values: readonly unknown[];
  callback: (error: Error | null, result?: unknown) => void;
  submit(wire: PgWire): Error | null;
  handleRowDescription(message: { readonly fields: readonly PgField[] }): void;
  handleDataRow(message: { readonly fields: unknown[] }): void;
  handleCommandComplete(message: { readonly text: string }): void;
  handleReadyForQuery(): void;
}

export interface PgClient {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection: PgWire;
  getTransactionStatus(): 'I' | 'T' | 'E' | null;
  query(query: PgQuery): void;
}

export interface PgDriver {
  readonly Connection: new () => PgWire;
  readonly Query: new (text: string, values: readonly unknown[]) => PgQuery;
}
