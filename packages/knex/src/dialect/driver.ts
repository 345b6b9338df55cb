import type { Readable } from 'node:stream';
import type { BeginOptions } from '@perdure/core/internal';
import type { Knex } from 'knex';
import type { RawResult, Send, Statement } from '../sql/statement.js';
import type { Dialect } from './dialect.js';

/** One kind of database, before anything is known of the server. */
export interface Backend {
  /** The npm package of the driver, which is also the name of Knex's client. */
  readonly driverName: string;
  /** It takes one writer at a time, and makes the whole process wait for the lock. */
  readonly singleConnection: boolean;
  connectionSettings(url: string): object;
  /** Sets up a new connection of a pool that Perdure made. */
  configure(connection: object, client: KnexClient): Promise<void>;
  /** Adapts a Knex client that Perdure made. */
  adaptClient?(client: KnexClient): void;
  /** Asks the server what it can do. Throws a `ConfigurationError` if the connection is unfit. */
  inspect(connection: object, client: KnexClient, prepare: boolean | undefined): Promise<Server>;
  readFault(error: DriverError): Fault;
}

export interface Server {
  readonly dialect: Dialect;
  /** Called once for each connection. */
  link(connection: object): Link;
}

/** Works one connection of a driver. It lets the driver's errors through as they are. */
export interface Link {
  /** Gives a user's connection the settings that Perdure needs, if it lacks them. */
  enter?(): Promise<void> | undefined;
  /** Undoes what `enter` and `begin` have set, before the connection goes back to the pool. */
  leave?(): Promise<void> | undefined;
  run(statement: Statement): Promise<RawResult>;
  openCursor(statement: Statement): Cursor;
  begin(options: BeginOptions, send: Send): Promise<unknown>;
  /** As of the server's last answer. */
  inTransaction(): boolean;
  /** Where an error comes before the state that it leaves, waits for that state. */
  settle?(): Promise<void>;
  /** Asks the server to stop the running statement. */
  cancel(): Promise<void>;
  /** Cuts the connection, so that a statement that does not answer fails. */
  abort(): void;
}

export interface Cursor {
  /** Fewer than `size` rows mean the end. */
  read(size: number): Promise<RawResult>;
  close(): Promise<void>;
}

/** The fields that the three drivers put on errors. */
export interface DriverError {
  readonly message: string;
  readonly code?: string;
  readonly errno?: number;
  readonly fatal?: boolean;
  readonly severity?: string;
  readonly sqlState?: string;
  readonly schema?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
  readonly detail?: string;
  readonly routine?: string;
}

export type FaultKind =
  | 'unique'
  | 'foreign-key'
  | 'not-null'
  | 'check'
  | 'deadlock'
  | 'serialization'
  | 'lock-timeout'
  | 'read-only'
  | 'connection'
  /** A trigger's or a procedure's own error. */
  | 'raised'
  | 'other';

/** A driver's error, in terms that all databases share. */
export interface Fault {
  readonly kind: FaultKind;
  /** The message without row values. */
  readonly message: string;
  /** A trigger or a procedure wrote the message, so it may hold anything, whatever its kind. */
  readonly authored?: boolean;
  readonly schema?: string | undefined;
  readonly table?: string | undefined;
  readonly columns?: readonly string[] | undefined;
  /** `table.a, table.b`, unquoted, so that only the mapping can tell where a name with a dot ends. */
  readonly qualifiedColumns?: string;
  readonly constraint?: string | undefined;
  /** The constraint is the primary key, which has no name of its own. */
  readonly primaryKey?: boolean;
}

/** What Knex passes to a client for one statement. */
export interface KnexQuery {
  sql: string;
  bindings?: readonly unknown[];
}

/** The parts of Knex's client that Perdure uses, some of which its types leave out. Knex's version is pinned for them. */
export interface KnexClient extends NodeJS.EventEmitter {
  driverName: string;
  driver: unknown;
  config: Knex.Config;
  pool?: { readonly max?: number; numPendingAcquires(): number };
  transacting?: boolean;
  acquireConnection(): Promise<object>;
  releaseConnection(connection: object): Promise<void>;
  destroyRawConnection(connection: object): Promise<unknown>;
  cancelQuery(connection: object): Promise<unknown>;
  positionBindings(sql: string): string;
  prepBindings(bindings: readonly unknown[] | undefined): readonly unknown[] | undefined;
  query(connection: object, query: KnexQuery | string): Promise<unknown>;
  _query(connection: object, query: never): Promise<unknown>;
  stream(connection: object, query: KnexQuery, stream: Readable, options: unknown): Promise<unknown>;
}

/** Replaces all from the first quote to the last, as a value may hold quotes itself. */
export function maskQuoted(message: string, quote: string): string {
  const [first, last] = [message.indexOf(quote), message.lastIndexOf(quote)];
  if (first < 0) return message;
  return `${message.slice(0, first)}${HIDDEN}${first === last ? '' : message.slice(last + 1)}`;
}

export const HIDDEN = '<hidden>';
