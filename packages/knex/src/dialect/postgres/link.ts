import { randomBytes } from 'node:crypto';
import { memoize, type BeginOptions } from '@perdure/core/internal';
import { plainStatement, type RawResult, type Send, type Statement } from '../../sql/statement.js';
import type { Cursor, DriverError, Link } from '../driver.js';
import { PreparedStatements } from '../prepared-statements.js';
import type { PgClient, PgDriver } from './driver-types.js';
import type { StableSelects } from './stable-selects.js';
import { queryRunner, type RunQuery } from './text-query.js';

const MAX_PREPARED = 256;
const LONGEST_COMPILED = 10_000;
const CANCEL_TIMEOUT_MS = 2000;
const RESULT_TYPE_CHANGED = '0A000';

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
  readonly #query: RunQuery;

  /** Without `selects`, nothing is prepared. */
  constructor(
    private readonly client: PgClient,
    private readonly driver: PgDriver,
    private readonly selects: StableSelects | undefined,
  ) {
    this.#query = queryRunner(driver);
  }

  run(statement: Statement): Promise<RawResult> {
    return statement.sql.length > LONGEST_COMPILED && !statement.native
      ? this.#runInterpreted(statement)
      : this.#run(statement);
  }

  /** The server's JIT compiler takes many seconds over thousands of conditions, far longer than the query runs. */
  async #runInterpreted(statement: Statement): Promise<RawResult> {
    const ownsTransaction = !this.inTransaction();
    // A local setting never reaches another client of a pooler.
    await this.#query(this.client, plainStatement(`${ownsTransaction ? 'begin; ' : ''}set local jit = off`));
    const result = this.#run(statement);
    if (ownsTransaction) {
      const commit = (): Promise<unknown> => this.#query(this.client, plainStatement('commit'));
      await result.then(commit, () => commit().catch(() => undefined));
    }
    return result;
  }

  #run(statement: Statement): Promise<RawResult> {
    const { client, selects } = this;
    const { sql } = statement;
    // The result of a user's `select *` changes with the table, which no prepared statement survives.
    if (!selects || !statement.reusable || statement.native) return this.#query(client, statement);
    if (!sql.startsWith('select')) return this.#runPrepared(statement, sql);
    // Outside a transaction a result whose type has changed spoils nothing, so the select is just sent again.
    if (!this.inTransaction()) {
      return this.#runPrepared(statement, sql).catch((error: unknown) => {
        if ((error as DriverError).code !== RESULT_TYPE_CHANGED) throw error;
        return this.#query(client, statement);
      });
    }
    const text = selects.get(sql);
    if (text === undefined)
      return this.#query(client, statement, { onResult: (fields, count) => selects.learn(sql, fields, count) });
    return this.#runPrepared(statement, text);
  }

  #runPrepared(statement: Statement, text: string): Promise<RawResult> {
    const { client } = this;
    const prepared = preparedOn(client);
    const onError = (error: Error): void => {
      const { code = '' } = error as DriverError;
      if (code === '26000') prepared.forgetAll();
      // The types of its parameters were fixed when it was prepared, and may no longer suit the table.
      else if (/^(?:0A|22|42)/.test(code)) prepared.forget(text);
    };
    return this.#query(client, statement, { text, name: prepared.get(text), onError });
  }

  openCursor(statement: Statement): Cursor {
    const ownsTransaction = !this.inTransaction();
    let declared = false;
    return {
      read: async (size) => {
        if (!declared) {
          declared = true;
          if (ownsTransaction) await this.#query(this.client, plainStatement('begin'));
          await this.#query(this.client, {
            ...statement,
            sql: `declare perdure_rows no scroll cursor for ${statement.sql}`,
          });
        }
        return this.#query(this.client, { ...statement, sql: `fetch ${size} from perdure_rows`, bindings: [] });
      },
      close: async () => {
        if (!declared) return;
        // After an error there is no cursor to close, and the rollback that must follow would drop it anyway.
        await this.settle();
        const usable = this.client.getTransactionStatus() === 'T';
        if (ownsTransaction) await this.#query(this.client, plainStatement('commit'));
        else if (usable) await this.#query(this.client, plainStatement('close perdure_rows'));
      },
    };
  }

  /** An empty query is answered even in a transaction that has failed. */
  async settle(): Promise<void> {
    await this.#query(this.client, plainStatement(';'));
  }

  begin({ isolation, readOnly }: BeginOptions, send: Send): Promise<unknown> {
    return send(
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
