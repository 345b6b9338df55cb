import { DatabaseError } from '@perdure/core';
import { memoize, type BeginOptions } from '@perdure/core/internal';
import { plainStatement, type RawResult, type Send, type Statement } from '../../sql/statement.js';
import type { Cursor, DriverError, KnexClient, Link } from '../driver.js';
import { PreparedStatements } from '../prepared-statements.js';
import { MysqlCursor } from './cursor.js';
import type { MysqlCallback, MysqlConnection, MysqlDriver } from './driver-types.js';
import type { MysqlFacts } from './facts.js';
import { queryOptions, toResult } from './results.js';
import { applySettings, missingSettings, type SessionSettings } from './session.js';

/** A server takes 16,382 in all by default, from 151 connections. */
const MAX_PREPARED = 100;
const MAX_PARAMETERS = 65_535;
const IN_TRANSACTION = 1;
/** The statement cannot be prepared, or the server has too many that are. Either way, nothing has run. */
const NOT_PREPARED = [1295, 1461];

// The driver keeps the statements, but would keep 16,000 for each connection.
const preparedOn = memoize(
  (connection: MysqlConnection): PreparedStatements<string> =>
    new PreparedStatements(MAX_PREPARED, String, (sql) => connection.unprepare(queryOptions(connection, sql, []))),
);

export class MysqlLink implements Link {
  readonly #prepared: PreparedStatements<string> | undefined;
  #sessionIsFit = false;
  #toRestore: SessionSettings | undefined;

  constructor(
    private readonly connection: MysqlConnection,
    private readonly client: KnexClient,
    private readonly facts: MysqlFacts,
    prepares: boolean,
  ) {
    this.#prepared = prepares ? preparedOn(connection) : undefined;
  }

  enter(): Promise<void> | undefined {
    return this.#sessionIsFit ? undefined : this.#fitSession();
  }

  async #fitSession(): Promise<void> {
    const settings = await missingSettings(this.connection);
    this.#sessionIsFit = !settings;
    this.#toRestore = settings?.found;
    if (settings) await applySettings(this.connection, settings.needed);
  }

  leave(): Promise<void> | undefined {
    const settings = this.#toRestore;
    this.#toRestore = undefined;
    return settings && applySettings(this.connection, settings);
  }

  run(statement: Statement): Promise<RawResult> {
    return new Promise((resolve, reject) => {
      const finish: MysqlCallback = (error, answer, fields) =>
        error ? reject(error) : resolve(toResult(answer, fields, statement.native));
      const { sql, bindings, reusable } = statement;
      if (!this.#prepared || !reusable || bindings.length > MAX_PARAMETERS)
        return void this.#sendText(statement, finish);

      this.#checkSize(bindings.reduce((bytes: number, value) => bytes + packetBytes(value), 64));
      const { TypedParameter } = this.client.driver as MysqlDriver;
      // As text, which is how the driver would send it, a bigint is compared as a double.
      const values = bindings.map((value) =>
        typeof value === 'bigint' && BigInt.asIntN(64, value) === value ? TypedParameter.BIGINT(value) : value,
      );
      this.connection.execute(queryOptions(this.connection, this.#prepared.get(sql), values), (error, ...result) => {
        if (!NOT_PREPARED.includes((error as DriverError | null)?.errno ?? 0)) finish(error, ...result);
        else resolve(this.run({ ...statement, reusable: false }));
      });
    });
  }

  #sendText({ sql, bindings }: Statement, callback?: MysqlCallback): NodeJS.EventEmitter {
    const text = bindings.length === 0 ? sql : this.connection.format(sql, bindings);
    if (text.length * 3 >= this.facts.maxPacketBytes) this.#checkSize(Buffer.byteLength(text) + 1);
    return this.connection.query(queryOptions(this.connection, text, []), callback);
  }

  /** The server answers a packet that is too large by closing the connection. */
  #checkSize(bytes: number): void {
    if (bytes < this.facts.maxPacketBytes) return;
    throw new DatabaseError(
      `This statement has about ${bytes} bytes, and the server takes at most ${this.facts.maxPacketBytes}. ` +
        "Raise the server's max_allowed_packet, or send less at once.",
    );
  }

  openCursor(statement: Statement): Cursor {
    return new MysqlCursor(this.connection, () => this.#sendText(statement));
  }

  async begin({ isolation, readOnly }: BeginOptions, send: Send): Promise<void> {
    // Without it, repeatable read lets a transaction overwrite a change that it never saw.
    if (isolation === 'repeatable read' && this.facts.canIsolateSnapshots) {
      this.#toRestore = { ...this.#toRestore, innodb_snapshot_isolation: 0 };
      await applySettings(this.connection, { innodb_snapshot_isolation: 1 });
    }
    if (isolation) await send(plainStatement(`set transaction isolation level ${isolation}`));
    await send(plainStatement(readOnly ? 'start transaction read only' : 'begin'));
  }

  inTransaction(): boolean {
    return (this.connection.serverStatus & IN_TRANSACTION) !== 0;
  }

  async cancel(): Promise<void> {
    await this.client.cancelQuery(this.connection);
  }

  abort(): void {
    this.connection.stream.destroy(new Error('The connection was cut.'));
  }
}

function packetBytes(value: unknown): number {
  if (typeof value === 'string') return 12 + (value.length < 16 ? value.length * 3 : Buffer.byteLength(value));
  return 12 + (Buffer.isBuffer(value) ? value.length : 0);
}
