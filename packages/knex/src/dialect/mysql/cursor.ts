import type { RawResult, ResultColumn } from '../../sql/statement.js';
import type { Cursor } from '../driver.js';
import type { MysqlConnection, MysqlField } from './driver-types.js';
import { describeFields } from './results.js';

/** The server sends all rows unasked, so the cursor holds them back by not reading from the socket. */
export class MysqlCursor implements Cursor {
  #rows: unknown[][] = [];
  #columns: readonly ResultColumn[] = [];
  #wanted = 0;
  #state: 'new' | 'open' | 'closing' | 'ended' = 'new';
  #error: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(
    private readonly connection: MysqlConnection,
    private readonly start: () => NodeJS.EventEmitter,
  ) {}

  async read(size: number): Promise<RawResult> {
    this.#wanted = size;
    if (this.#state === 'new') this.#open();
    if (this.#rows.length < size) await this.#receive();
    if (this.#error) throw this.#error;
    return { rows: this.#rows.splice(0, size), affected: 0, columns: this.#columns };
  }

  /** The connection is of no use until the rest has arrived. */
  async close(): Promise<void> {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    this.#rows = [];
    await this.#receive();
    if (this.#error) throw this.#error;
  }

  #open(): void {
    const command = this.start();
    this.#state = 'open';
    const end = (error?: Error): void => {
      this.connection.off('error', end);
      this.#error ??= error;
      this.#state = 'ended';
      this.#wake?.();
    };
    // The loss of the connection is told to the connection, not to the command.
    this.connection.on('error', end);
    command.on('error', end);
    command.on('end', () => end());
    command.on('fields', (fields: MysqlField[] | undefined) => {
      if (fields) this.#columns = describeFields(fields);
    });
    command.on('result', (row: unknown) => {
      if (this.#state !== 'open' || !Array.isArray(row) || this.#rows.push(row) < this.#wanted) return;
      this.connection.pause();
      this.#wake?.();
    });
  }

  async #receive(): Promise<void> {
    if (this.#state === 'ended') return;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      this.connection.resume();
    });
  }
}
