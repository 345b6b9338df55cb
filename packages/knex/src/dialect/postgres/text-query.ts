import { memoize } from '@perdure/core/internal';
import type { RawResult, Statement } from '../../sql/statement.js';
import { arrayText, describeColumn } from './codecs.js';
import type { PgClient, PgDriver, PgField, PgWire } from './driver-types.js';

export interface QueryOptions {
  /** In place of the statement's own. */
  readonly text?: string;
  /** Prepares it under this name. */
  readonly name?: string;
  /** Only an unprepared statement is sure to have its `fields`. */
  readonly onResult?: (fields: readonly PgField[], rowCount: number) => void;
  readonly onError?: (error: Error) => void;
}

export type RunQuery = (client: PgClient, statement: Statement, options?: QueryOptions) => Promise<RawResult>;

/** What the last command of a query gave. Tracing libraries read these names. */
interface Answer {
  fields: readonly PgField[];
  readonly rows: unknown[][];
  command: string | undefined;
  rowCount: number;
}

const NO_FIELDS: readonly PgField[] = [];
const NO_OPTIONS: QueryOptions = {};

const emptyAnswer = (): Answer => ({ fields: NO_FIELDS, rows: [], command: undefined, rowCount: 0 });
const isSimple = (value: unknown): boolean => typeof value !== 'object' || value === null;
// eslint-disable-next-line @typescript-eslint/no-base-to-string -- only simple values come here
const toParameter = (value: unknown): unknown => (value === null || value === undefined ? null : String(value));

/**
 * Runs statements with a query class that keeps each row as the server's text. So neither the process's parsers nor a
 * user's own matter, no row is copied, and a prepared statement need not have its result described each time.
 */
export const queryRunner: (driver: PgDriver) => RunQuery = memoize((driver) => {
  class TextQuery extends driver.Query {
    #answer = emptyAnswer();

    override submit(wire: PgWire): Error | null {
      const { name, values } = this;
      if (name === undefined || wire.parsedStatements[name] === undefined || !values.every(isSimple))
        return super.submit(wire);
      wire.stream.cork();
      try {
        wire.bind({ statement: name, values, valueMapper: toParameter });
        wire.execute();
        wire.sync();
      } finally {
        wire.stream.uncork();
      }
      return null;
    }

    override handleRowDescription({ fields }: { readonly fields: readonly PgField[] }): void {
      this.#current().fields = fields;
    }

    override handleDataRow({ fields }: { readonly fields: unknown[] }): void {
      this.#answer.rows.push(fields);
    }

    /** The tag is a command, and for some a count at the end: `INSERT 0 3`. */
    override handleCommandComplete({ text }: { readonly text: string }): void {
      const answer = this.#current();
      const space = text.indexOf(' ');
      answer.command = space < 0 ? text : text.slice(0, space);
      answer.rowCount = space < 0 ? 0 : Number(text.slice(text.lastIndexOf(' ') + 1)) || 0;
    }

    override handleReadyForQuery(): void {
      this.callback(null, this.#answer);
    }

    #current(): Answer {
      return this.#answer.command === undefined ? this.#answer : (this.#answer = emptyAnswer());
    }
  }

  return (client, { sql, bindings, native }, { text = sql, name, onResult, onError } = NO_OPTIONS) =>
    new Promise((resolve, reject) => {
      const query = new TextQuery(text, native || bindings.every(isSimple) ? bindings : bindings.map(spellList));
      query.name = name;
      query.callback = (error, answer) => {
        if (error) {
          onError?.(error);
          return reject(error);
        }
        const { rows, rowCount, command, fields } = answer as Answer;
        onResult?.(fields, rows.length);
        const columns = native ? fields.map((field) => describeColumn(field.name, field.dataTypeID)) : undefined;
        const affected = command === 'SELECT' || command === 'FETCH' ? 0 : rowCount;
        resolve({ rows, affected, columns, rolledBack: command === 'ROLLBACK' });
      };
      client.query(query);
    });
});

/** The driver takes several times as long over a long list. */
function spellList(value: unknown): unknown {
  return Array.isArray(value) && value.every(isSimple) ? arrayText(value) : value;
}
