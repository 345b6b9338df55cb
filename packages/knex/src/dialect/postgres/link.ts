import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { memoize, type BeginOptions } from '@perdure/core/internal';
import { plainStatement, type RawResult, type Send, type Statement } from '../../sql/statement.js';
import type { Cursor, DriverError, Link } from '../driver.js';
import { PreparedStatements } from '../prepared-statements.js';
import { describeColumn } from './codecs.js';
import type { StableSelects } from './stable-selects.js';

interface PgResult {
  readonly command: string;
  readonly rowCount: number | null;
  readonly rows: unknown[][];
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
}

/** pg's class for the wire protocol. */
interface PgWire extends NodeJS.EventEmitter {
  readonly stream: Socket;
  readonly parsedStatements: Record<string, string>;
  readonly submittedNamedStatements?: Record<string, string>;
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
  close(statement: { type: 'S'; name: string }): void;
}

export interface PgClient {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection: PgWire;
  getTransactionStatus(): 'I' | 'T' | 'E' | null;
  query(config: object, callback: (error: Error | null, result: PgResult | PgResult[]) => void): void;
}

export interface PgDriver {
  readonly Connection: new () => PgWire;
}

interface QueryOptions {
  /** In place of the statement's own. */
  readonly text?: string;
  /** Prepares it under this name. */
  readonly name?: string;
  readonly onFields?: (fields: PgResult['fields']) => void;
}

const keepText = (text: string): string => text;
/** Given with each query, so that neither the process's parsers nor a user's own matter. */
const TEXT_TYPES = { getTypeParser: () => keepText };

export function query(client: PgClient, statement: Statement, options: QueryOptions = {}): Promise<RawResult> {
  const { text = statement.sql, name, onFields } = options;
  return new Promise((resolve, reject) => {
    client.query({ text, values: statement.bindings, name, rowMode: 'array', types: TEXT_TYPES }, (error, answer) => {
      if (error) return reject(error);
      const { rows, rowCount, command, fields } = Array.isArray(answer) ? answer.at(-1)! : answer;
      onFields?.(fields);
      const columns = statement.native
        ? fields.map((field) => describeColumn(field.name, field.dataTypeID))
        : undefined;
      const affected = command === 'SELECT' || command === 'FETCH' ? 0 : (rowCount ?? 0);
      resolve({ rows, affected, columns, rolledBack: command === 'ROLLBACK' });
    });
  });
}

const MAX_PREPARED = 256;
const LONGEST_COMPILED = 10_000;
const CANCEL_TIMEOUT_MS = 2000;

const preparedOn = memoize((client: PgClient): PreparedStatements<string> => {
  // Behind a pooler that is told to keep statements, names from other clients share the session.
  const prefix = `perdure_${randomBytes(4).toString('hex')}_`;
  let count = 0;
  return new PreparedStatements(
    MAX_PREPARED,
    () => `${prefix}${count++}`,
    (name) => {
      // Unlike DEALLOCATE, this takes no round trip, and is no error if the statement was never made.
      const { connection } = client;
      connection.close({ type: 'S', name });
      Reflect.deleteProperty(connection.parsedStatements, name);
      Reflect.deleteProperty(connection.submittedNamedStatements ?? {}, name);
    },
  );
});

export class PostgresLink implements Link {
  /** Without `selects`, nothing is prepared. */
  constructor(
    private readonly client: PgClient,
    private readonly driver: PgDriver,
    private readonly selects: StableSelects | undefined,
  ) {}

  run(statement: Statement): Promise<RawResult> {
    return statement.sql.length > LONGEST_COMPILED && !statement.native
      ? this.#runInterpreted(statement)
      : this.#run(statement);
  }

  /** The server's JIT compiler takes many seconds over thousands of conditions, far longer than the query runs. */
  async #runInterpreted(statement: Statement): Promise<RawResult> {
    const ownsTransaction = !this.inTransaction();
    // A local setting never reaches another client of a pooler.
    await query(this.client, plainStatement(`${ownsTransaction ? 'begin; ' : ''}set local jit = off`));
    const result = this.#run(statement);
    if (ownsTransaction) {
      const commit = (): Promise<unknown> => query(this.client, plainStatement('commit'));
      await result.then(commit, () => commit().catch(() => undefined));
    }
    return result;
  }

  #run(statement: Statement): Promise<RawResult> {
    const { client, selects } = this;
    const { sql } = statement;
    // The result of a user's `select *` changes with the table, which no prepared statement survives.
    if (!selects || !statement.reusable || statement.native) return query(client, statement);
    const text = sql.startsWith('select') ? selects.get(sql) : sql;
    if (text === undefined) {
      return query(client, statement, {
        onFields: (fields) =>
          selects.learn(
            sql,
            fields.map((field) => field.dataTypeID),
          ),
      });
    }
    const prepared = preparedOn(client);
    return query(client, statement, { text, name: prepared.get(text) }).catch((error: unknown) => {
      const { code = '' } = error as DriverError;
      if (code === '26000') prepared.forgetAll();
      // The types of its parameters were fixed when it was prepared, and may no longer suit the table.
      else if (/^(?:0A|22|42)/.test(code)) prepared.forget(text);
      throw error;
    });
  }

  openCursor(statement: Statement): Cursor {
    const ownsTransaction = !this.inTransaction();
    let declared = false;
    return {
      read: async (size) => {
        if (!declared) {
          declared = true;
          if (ownsTransaction) await query(this.client, plainStatement('begin'));
          await query(this.client, { ...statement, sql: `declare perdure_rows no scroll cursor for ${statement.sql}` });
        }
        return query(this.client, { ...statement, sql: `fetch ${size} from perdure_rows`, bindings: [] });
      },
      close: async () => {
        if (!declared) return;
        // After an error there is no cursor to close, and the rollback that must follow would drop it anyway.
        await this.settle();
        const usable = this.client.getTransactionStatus() === 'T';
        if (ownsTransaction) await query(this.client, plainStatement('commit'));
        else if (usable) await query(this.client, plainStatement('close perdure_rows'));
      },
    };
  }

  /** An empty query is answered even in a transaction that has failed. */
  async settle(): Promise<void> {
    await query(this.client, plainStatement(';'));
  }

  async begin({ isolation, readOnly }: BeginOptions, send: Send): Promise<void> {
    await send(
      plainStatement(`begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`),
    );
  }

  inTransaction(): boolean {
    return this.client.getTransactionStatus() !== 'I';
  }

  /** The protocol's own request needs no free connection on the server, and a pooler passes it on. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client;
    const wire = new this.driver.Connection();
    return new Promise((resolve, reject) => {
      wire.on('connect', () => wire.cancel(processID, secretKey));
      wire.on('error', reject);
      wire.on('end', resolve);
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
      wire.stream.setTimeout(CANCEL_TIMEOUT_MS, () => wire.stream.destroy(new Error('The server did not answer.')));
    });
  }

  abort(): void {
    this.client.connection.stream.destroy();
  }
}
